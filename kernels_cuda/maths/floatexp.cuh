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
    return normalised({at_exponent(a, e) + at_exponent(b, e), e});
}
INLINE FloatExp operator-(FloatExp a) { return {-a.m, a.e}; }
INLINE FloatExp operator-(FloatExp a, FloatExp b) { return a + -b; }
INLINE FloatExp operator*(FloatExp a, FloatExp b) { return normalised({a.m * b.m, a.e + b.e}); }
INLINE FloatExp operator/(FloatExp a, FloatExp b) {
    return normalised({plain_quotient(a.m, b.m, norm(b.m)), a.e - b.e});
}
INLINE mask is_shorter(FloatExp a, FloatExp b, reals factor = real(1)) {  // than b, with its norm times the factor
    const ints e = greater(a.e, b.e);
    return rough_norm(at_exponent(a, e)) < rough_norm(at_exponent(b, e)) * rounded(factor);
}

// What a formula's offset is written in, so that the same text serves both types. A real number has a y of 0.
INLINE FloatExp widened(FloatExp w) { return w; }
INLINE FloatExp widened(Complex w) { return normalised({w, 0}); }
INLINE FloatExp widened(reals x) { return widened(Complex(x)); }
INLINE Complex narrowed(Complex w) { return w; }
template <class Value> INLINE FloatExp like(FloatExp, Value value) { return widened(value); }
template <class Other, class Value> INLINE Value like(Other, Value value) { return value; }
INLINE FloatExp like(FloatExp, FloatExp value) { return value; }
INLINE Complex like(Complex, FloatExp value) { return narrowed(value); }
INLINE Complex like(reals, FloatExp value) { return narrowed(value); }
INLINE FloatExp as_complex(FloatExp w) { return w; }
INLINE FloatExp real_part(FloatExp w) { return normalised({Complex(w.m.x), w.e}); }
INLINE FloatExp imaginary_part(FloatExp w) { return normalised({Complex(w.m.y), w.e}); }
INLINE FloatExp joined(FloatExp x, FloatExp y) { return x + FloatExp{{real(0), y.m.x}, y.e}; }
INLINE FloatExp conjugate(FloatExp w) { return {conjugate(w.m), w.e}; }
INLINE FloatExp absolute(FloatExp x) { return {Complex(absolute(x.m.x)), x.e}; }
INLINE FloatExp sign(FloatExp x) { return {Complex(sign(x.m.x)), 0}; }
INLINE FloatExp doubled(FloatExp w) { return {w.m, w.e + 1}; }
INLINE FloatExp square(FloatExp w) { return normalised({square(w.m), w.e + w.e}); }
INLINE FloatExp multiply_add(FloatExp a, FloatExp b, FloatExp c) { return FloatExp{a.m * b.m, a.e + b.e} + c; }
INLINE FloatExp square_add(FloatExp a, FloatExp c) { return multiply_add(a, a, c); }
