// The rule that stops Newton's method, and what the pieces are told of an orbit that has ended.
#pragma once
#include "maths/complex.cuh"

struct FROM_HOST Newton {
    int max_iter;
    real tolerance_squared;
    int root_count;
    const real* roots;  // [root_count][2]
};

struct Outcome {
    ints index, iterations;
    mask escaped;  // it converged
    Complex z;
    reals gap, gap_before;  // what the stopping rule measures, squared: at the end and a step earlier
};

struct NearestRoot {
    ints index;
    reals gap;  // squared

    INLINE NearestRoot(const Newton& newton, Complex z) : index(-1), gap(ENORMOUS) {
        for (int i = 0; i < newton.root_count; i++) {
            const reals to_root = norm(z - pair(newton.roots + 2 * i));
            index = select(to_root < gap, ints(i), index), gap = lesser(to_root, gap);
        }
    }
};
