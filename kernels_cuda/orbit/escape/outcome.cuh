// The test for escape, and what the pieces are told of an orbit that has ended.
#pragma once
#include "orbit/escape/derivative.cuh"

struct FROM_HOST Escape {
    int max_iter;
    real limit;  // a sample has escaped once escape_measure() passes this
};

struct Outcome {
    ints index, iterations;
    mask escaped;
    Complex z, c;
    ints z_step;           // the n of z: iterations - 1 if the escaping step overflowed
    reals measure_before;  // escape_measure() one step before the escape
    Derivative derivative;
};
