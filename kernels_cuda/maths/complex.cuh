// Complex arithmetic on lanes. Compilers never contract here: every fma is written out, so a card
// and the host round alike.
#pragma once
#include "lanes/lanes.cuh"

struct Complex {
    reals x, y;
    Complex() = default;
    INLINE Complex(reals x, reals y) : x(x), y(y) {}
    INLINE explicit Complex(reals x) : x(x), y(real(0)) {}
    template <class F> INLINE void each_word(F& f) { f(x), f(y); }
};

INLINE Complex pair(const real* parts) { return {parts[0], parts[1]}; }
INLINE Complex select(mask which, Complex yes, Complex no) {
    return {select(which, yes.x, no.x), select(which, yes.y, no.y)};
}
INLINE reals dot(Complex a, Complex b) { return fused(a.x, b.x, addend(a.y, b.y)); }
INLINE reals norm(Complex z) { return dot(z, z); }
// From the first limbs, which is enough for a test or a logarithm. Past their range it is infinite, and not NaN.
INLINE floats rough_norm(Complex z) { return fused(rounded(z.x), rounded(z.x), rounded(z.y) * rounded(z.y)); }
INLINE floats plus_norm(Complex z, floats sum) {
    return fused(rounded(z.x), rounded(z.x), fused(rounded(z.y), rounded(z.y), sum));
}
INLINE Complex doubled(Complex z) { return {doubled(z.x), doubled(z.y)}; }
INLINE reals larger_part(Complex z) { return greater(absolute(z.x), absolute(z.y)); }
INLINE Complex conjugate(Complex z) { return {z.x, -z.y}; }

INLINE mask operator==(Complex a, Complex b) { return (a.x == b.x) & (a.y == b.y); }
INLINE Complex operator-(Complex a) { return {-a.x, -a.y}; }
INLINE Complex operator+(Complex a, Complex b) { return {a.x + b.x, a.y + b.y}; }
INLINE Complex operator+(Complex a, reals b) { return {a.x + b, a.y}; }
INLINE Complex operator+(reals a, Complex b) { return {a + b.x, b.y}; }
INLINE Complex operator-(Complex a, Complex b) { return {a.x - b.x, a.y - b.y}; }
INLINE Complex operator-(Complex a, reals b) { return {a.x - b, a.y}; }
INLINE Complex operator-(reals a, Complex b) { return {a - b.x, -b.y}; }
INLINE Complex operator*(Complex a, Complex b) {
    return {fused(a.x, b.x, -addend(a.y, b.y)), fused(a.x, b.y, addend(a.y, b.x))};
}
INLINE Complex operator*(Complex a, reals b) { return {a.x * b, a.y * b}; }
INLINE Complex operator*(reals a, Complex b) { return b * a; }
INLINE Complex operator/(Complex a, reals b) { return {a.x / b, a.y / b}; }

// a / b is right by the schoolbook formula when norm(b) is moderate.
INLINE Complex plain_quotient(Complex a, Complex b, reals norm_b) { return (a * conjugate(b)) * reciprocal(norm_b); }
INLINE Complex operator/(Complex a, Complex b) {
    reals size = norm(b);
    if (SELDOM(may_be_extreme(rounded(size)))) {
        const mask extreme = never_empty(!is_moderate(rounded(size)));
        const reals scale = power_of_two(select(extreme, -exponent_of(larger_part(b)), ints(0)));
        a = a * scale, b = b * scale, size = norm(b);
    }
    return plain_quotient(a, b, size);
}
INLINE Complex operator/(reals a, Complex b) { return Complex(a) / b; }

INLINE Complex multiply_add(Complex a, Complex b, Complex c) {
    return {fused(a.x, b.x, addend(-a.y, b.y, c.x)), fused(a.x, b.y, addend(a.y, b.x, c.y))};
}
INLINE Complex square(Complex z) { return {fused(z.x, z.x, -addend(z.y, z.y)), doubled(z.x) * z.y}; }
INLINE reals square(reals x) { return x * x; }
INLINE Complex square_add(Complex z, Complex c) {
    // z.y is ready before z.x, so doubling it shortens the wait. It comes first so that x86 need not copy z.y.
    const reals y = fused(z.x, doubled(z.y), c.y);
    return {fused(z.x, z.x, addend(-z.y, z.y, c.x)), y};
}

INLINE reals sign(reals x) { return select(x < real(0), reals(real(-1)), reals(real(1))); }

// For generated code, in which a value may be real.
INLINE Complex as_complex(Complex z) { return z; }
INLINE Complex as_complex(reals x) { return Complex(x); }
INLINE Complex joined(reals x, reals y) { return {x, y}; }
template <class Number> INLINE reals real_part(Number z) { return as_complex(z).x; }
template <class Number> INLINE reals imaginary_part(Number z) { return as_complex(z).y; }
