// The step, the test for escape, and what the pieces are told of an orbit that has ended.
#pragma once
#include "orbit/escape/derivative.cuh"

struct FROM_HOST Escape {
    int max_iter;
    real limit;  // a sample has escaped once escape_measure() passes this
    real far;    // squared: a step that overflows from beyond it does so for the size of z, and not at a pole
};

// Where infinity does not attract, orbits pass through it and go on. A large number stands for it.
INLINE Complex kept_finite(Complex z) {
    return select(norm(z) < ENORMOUS, z, Complex(real(SINGLE ? 0x1p50 : 0x1p400)));
}

INLINE Complex advanced(const Escape& e, const Turn& turn, Complex z, Complex c, Complex previous = Complex(real(0))) {
    const Complex next = step(turn, z, c, previous);
    if constexpr (THROUGH_INFINITY)
        if (const mask lost = !(norm(next) < ENORMOUS); any_lane(lost))
            return kept_finite(select(lost & (norm(z) > e.far), far_step(constants_of(turn), z, c), next));
    return next;
}

// Whether infinity does not attract for this c, so that nothing escapes.
INLINE mask is_held(const Constants& k, Complex c) {
    return THROUGH_INFINITY ? pull_of_infinity(k, c) < real(1) : mask(false);
}

INLINE mask is_bounded(const Escape& e, const Constants& k, Complex z, Complex c, mask held) {
    const mask within = (FLOAT32_LIMBS ? rough_norm(z) : escape_measure(k, z, c)) <= e.limit;
    return THROUGH_INFINITY ? within | held : within;
}

struct Outcome {
    ints index, iterations;
    mask escaped;
    Complex z, c;
    ints z_step;           // the n of z: iterations - 1 if the escaping step overflowed
    reals measure_before;  // escape_measure() one step before the escape
    Derivative derivative;
    Complex previous;  // the point before z, if the formula uses it
    ints m;            // the point of the reference, if there is one
};
