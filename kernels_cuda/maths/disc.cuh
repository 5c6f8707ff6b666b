// Discs that enclose exact complex numbers, in float64 rounded to nearest.
// docs/certified.md proves each bound; change the two together.
#pragma once
#include "maths/complex.cuh"

static_assert(!SINGLE && LANES == 1, "CuPy flushes float32 subnormals, and proofs branch too much for SIMD");

constexpr double ROUNDING = 0x1p-53;
constexpr double UP = 1 + 0x1p-40, DOWN = 1 - 0x1p-40;  // far more than any radius below can have lost
constexpr double FLOOR = 0x1p-500;                      // and than underflow can have

struct Disc {
    Complex center;
    double radius;
    template <class F> INLINE void each_word(F& f) { center.each_word(f), f(radius); }
};

INLINE double modulus_above(Complex z) { return square_root(norm(z)) * UP + FLOOR; }

// Bounds on abs(z) over a disc. An overflow makes every test that uses them fail.
INLINE double farthest(Disc d) { return (modulus_above(d.center) + d.radius) * UP; }
INLINE double nearest(Disc d) { return (lesser(square_root(norm(d.center)), 0x1p500) * DOWN - d.radius) * DOWN; }
INLINE bool lies_in(Disc inner, Disc outer) {
    return farthest({inner.center - outer.center, inner.radius}) < outer.radius;
}

// The image under a polynomial, by Taylor's theorem at the centre. `terms` has the real part,
// imaginary part and a bound on the modulus of all but the constant term, highest power first.
INLINE Disc image(const double* terms, int degree, Disc constant, Disc d) {
    const double t = farthest(d), slack = (2 * degree + 2) * ROUNDING;
    Complex value = pair(terms), derivative(0.0);
    double size = terms[2], steepness = 0, curvature = 0;  // P(t), P'(t), P''(t) / 2, with P's coefficients the moduli
    for (int k = 1; k <= degree; k++) {
        derivative = multiply_add(derivative, d.center, value);
        value = multiply_add(value, d.center, k < degree ? pair(terms + 3 * k) : constant.center);
        curvature = fused(curvature, t, steepness), steepness = fused(steepness, t, size);
        size = fused(size, t, k < degree ? terms[3 * k + 2] : modulus_above(constant.center));
    }
    const double stretch = modulus_above(derivative) + 2 * slack * steepness + curvature * d.radius;
    return {value, (stretch * d.radius + slack * size + constant.radius + FLOOR) * UP};
}

// 2 z dz + unit
INLINE Disc next_derivative(Disc z, Disc dz, double unit) {
    const double z_size = modulus_above(z.center), dz_size = modulus_above(dz.center);
    const double spread = 2 * (z_size * dz.radius + (dz_size + dz.radius) * z.radius);
    return {multiply_add(z.center + z.center, dz.center, Complex(unit)),
            (spread + 4 * ROUNDING * (2 * z_size * dz_size + unit)) * UP};
}

// Koebe's lower bound on the distance to a connected set of z^2 + c, abs(c) <= 4, from a point
// whose orbit is z after `doublings` steps, with nearest(z) >= 2^40. Exponents stand in for logarithms.
INLINE double distance_below(Disc z, Disc dz, int doublings) {
    const double green = (exponent_of(farthest(z)) + 2) * 0.7 * power_of_two(greater(-doublings, -100));
    const double estimate = nearest(z) * (exponent_of(nearest(z)) * 0.693) / (farthest(dz) + 1);
    return 0.999 * estimate / (2 + 4 * green);
}
