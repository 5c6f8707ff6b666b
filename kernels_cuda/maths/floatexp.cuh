// Complex numbers with an integer exponent, for offsets far below the range of `real`.
#pragma once
#include "maths/complex.cuh"

constexpr int ZERO_EXPONENT = -(1 << 28);

struct FloatExp {
    Complex m;
    ints e;
    template <class F> INLINE void each_word(F& f) { m.each_word(f), f(e); }
};

// The same number with the larger part of its mantissa in [1, 2).
INLINE FloatExp normalised(FloatExp w) {
    const ints by = exponent_of(larger_part(w.m));
    return {w.m * two_to(-by),
            select(by == -EXPONENT_BIAS, ints(ZERO_EXPONENT), greater(w.e + by, ints(ZERO_EXPONENT)))};
}

// The mantissa that w has at a larger exponent.
INLINE Complex at_exponent(FloatExp w, ints e) { return w.m * two_to(greater(w.e - e, ints(-EXPONENT_BIAS))); }
INLINE Complex narrowed(FloatExp w) { return w.m * power_of_two(w.e); }
INLINE FloatExp select(mask which, FloatExp yes, FloatExp no) {
    return {select(which, yes.m, no.m), select(which, yes.e, no.e)};
}

INLINE FloatExp operator+(FloatExp a, FloatExp b) {
    const ints e = greater(a.e, b.e);
    return {at_exponent(a, e) + at_exponent(b, e), e};
}
