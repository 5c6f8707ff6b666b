// The derivative of an orbit with respect to its sample point, as d * 2^shift so that it never
// overflows. A holomorphic formula needs one tangent; any other needs two, along x and y.
#pragma once
#include "formula.h"
#include "maths/floatexp.cuh"

// abs(gradient of abs(z)) = sqrt(squared) * 2^shift
struct Gradient {
    reals squared;
    ints shift;
};

INLINE mask out_of_range(reals size) {
    constexpr real RANGE = real(SINGLE ? 0x1p20 : 0x1p200);
    return (size > RANGE) | (size < 1 / RANGE);
}

#if DERIVATIVE_BY_MODULI

// In a Julia set of z^2 + c, abs(dz) is the product of every abs(2 z): half the work of a tangent.
struct Derivative {
    reals product;  // of each norm(z), over 4^shift
    ints shift;

    INLINE void start(const Constants&, Complex) { product = real(1), shift = 0; }
    INLINE void step(const Turn&, Complex z, Complex, Complex) { product = product * norm(z); }
    INLINE void take(mask active, const Derivative& other) { product = select(active, other.product, product); }

    INLINE void keep_in_range(mask active) {
        const mask stray = active & out_of_range(product);
        if (!any_lane(stray)) return;
        const ints by = select(stray, halved(exponent_of(product)), ints(0));
        product = product * power_of_two(-by) * power_of_two(-by),
        shift = shift + select(product > real(0), by, ints(0));
    }

    INLINE Gradient gradient(Complex, ints steps, mask) { return {product, shift + steps}; }
    template <class F> INLINE void each_word(F& f) { f(product), f(shift); }
};

#elif TANGENTS

struct Derivative {
    static constexpr int KEPT = ZPREV ? 2 * TANGENTS : TANGENTS;
    Complex d[KEPT];  // those of z, and then those of zprev
    reals unit;       // 2^-shift: the derivative of c on the same scale
    ints shift;

    INLINE static Complex along(int axis, reals length) { return axis ? Complex(real(0), length) : Complex(length); }

    INLINE void start(const Constants& k, Complex c) {
        unit = real(1), shift = 0;
        UNROLL for (int t = 0; t < TANGENTS; t++) d[t] = JULIA ? along(t, unit) : seed_tangent(k, c, along(t, unit));
        UNROLL for (int t = TANGENTS; t < KEPT; t++) d[t] = Complex(real(0));
    }

    INLINE void step(const Turn& turn, Complex z, Complex c, Complex previous) {
        UNROLL for (int t = 0; t < TANGENTS; t++) {
            Complex& behind = d[KEPT - TANGENTS + t];
            const Complex next = tangent(turn, z, c, d[t], along(t, unit), previous, behind);
            behind = d[t], d[t] = next;
        }
    }

    INLINE void take(mask active, const Derivative& other) {
        UNROLL for (int t = 0; t < KEPT; t++) d[t] = select(active, other.d[t], d[t]);
    }

    INLINE void take_with_scale(mask active, const Derivative& other) {
        take(active, other), unit = select(active, other.unit, unit), shift = select(active, other.shift, shift);
    }

    // For a step that takes a change dz to f(dz, dc).
    template <class F> INLINE void carry(F f) {
        UNROLL for (int t = 0; t < TANGENTS; t++) d[t] = f(d[t], along(t, unit));
    }
    template <class F> INLINE void carry_scaled(F f) {
        FloatExp next[TANGENTS];
        UNROLL for (int t = 0; t < TANGENTS; t++) next[t] =
            f(normalised({d[t], shift}), FloatExp{along(t, real(1)), 0});
        shift = greater(greater(next[0].e, next[TANGENTS - 1].e), ints(JULIA ? ZERO_EXPONENT : 0));
        UNROLL for (int t = 0; t < TANGENTS; t++) d[t] = at_exponent(next[t], shift);
        unit = power_of_two(-shift);
    }

    template <class Skip> INLINE void skip(const Skip& skip) {
        const ints moved = shift + skip.a_exponent;
        shift = greater(moved, JULIA ? ints(ZERO_EXPONENT) : greater(skip.b_exponent, ints(0)));
        const reals a_scale = power_of_two(moved - shift), b_scale = power_of_two(skip.b_exponent - shift);
        UNROLL for (int t = 0; t < TANGENTS; t++) {
            d[t] = skip.of_change(d[t]) * a_scale;
            if constexpr (!JULIA) d[t] = d[t] + skip.of_c(along(t, b_scale));
        }
        normalise(true);
    }

    INLINE reals size() const {
        reals largest = larger_part(d[0]);
        UNROLL for (int t = 1; t < KEPT; t++) largest = greater(largest, larger_part(d[t]));
        return largest;
    }

    // Scaling by a power of two is exact, so it does not matter when this is done.
    INLINE void normalise(mask active) {
        const reals largest = size();
        ints by = select(active & (largest > real(0)), exponent_of(largest), ints(0));
        by = lesser(JULIA ? by : greater(by, -shift), ints(EXPONENT_BIAS - 1));
        UNROLL for (int t = 0; t < KEPT; t++) d[t] = d[t] * power_of_two(-by);
        shift = shift + by;
        unit = power_of_two(-shift);
    }

    INLINE void keep_in_range(mask active) {
        if (any_lane(active & out_of_range(size()))) normalise(active);
    }

    INLINE Gradient gradient(Complex outward, ints, mask active) {
        normalise(active);
        return {TANGENTS == 1 ? norm(d[0]) : norm({dot(outward, d[0]), dot(outward, d[TANGENTS - 1])}), shift};
    }

    // The gradient, by the sample's position, of the part of z that lies along a unit vector.
    INLINE FloatExp pulled_back(Complex way) const {
        return normalised(
            {TANGENTS == 1 ? way * conjugate(d[0]) : Complex(dot(way, d[0]), dot(way, d[TANGENTS - 1])), shift});
    }

    template <class F> INLINE void each_word(F& f) {
        UNROLL for (int t = 0; t < KEPT; t++) d[t].each_word(f);
        f(unit), f(shift);
    }
};

#else

struct Derivative {
    INLINE void start(const Constants&, Complex) {}
    INLINE void step(const Turn&, Complex, Complex, Complex) {}
    INLINE void take(mask, const Derivative&) {}
    INLINE void take_with_scale(mask, const Derivative&) {}
    template <class F> INLINE void carry(F) {}
    template <class F> INLINE void carry_scaled(F) {}
    template <class Skip> INLINE void skip(const Skip&) {}
    INLINE void keep_in_range(mask) {}
    template <class F> INLINE void each_word(F&) {}
};

#endif
