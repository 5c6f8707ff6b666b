// The functions of the formula language that are not arithmetic.
#pragma once
#include "maths/complex.cuh"

INLINE reals absolute(Complex z) { return lane_hypot(z.x, z.y); }

INLINE reals with_sign_of(reals other, reals x) { return negated_where(other < real(0), x); }

INLINE Complex complex_exp(Complex z) {
    // Orbits often land far to the left, where the angle is huge too. It would be slow to reduce, and counts for
    // nothing.
    const auto [sin, cos] = lane_sin_cos(select(z.x < ExpParts::LOWEST, reals(real(0)), z.y));
    return Complex(cos, sin) * lane_exp(z.x);
}
INLINE Complex complex_log(Complex z) { return {lane_log_hypot(z.x, z.y), lane_atan2(z.y, z.x)}; }

INLINE Complex complex_sin(Complex z) {
    const auto [sin, cos] = lane_sin_cos(z.x);
    const auto [sinh, cosh] = lane_sinh_cosh(z.y);
    return {sin * cosh, cos * sinh};
}
INLINE Complex complex_cos(Complex z) {
    const auto [sin, cos] = lane_sin_cos(z.x);
    const auto [sinh, cosh] = lane_sinh_cosh(z.y);
    return {cos * cosh, -sin * sinh};
}

INLINE Complex complex_sqrt(Complex z) {
    const reals large = square_root((absolute(z) + absolute(z.x)) * real(0.5));
    const reals small = select(large > real(0), absolute(z.y) / (large + large), reals(real(0)));
    const mask left = z.x < real(0);
    return {select(left, small, large), with_sign_of(z.y, select(left, large, small))};
}

INLINE Complex complex_pow(Complex base, Complex exponent) {
    const mask vanishes = (larger_part(base) == real(0)) & (exponent.x > real(0));
    return select(vanishes, Complex(real(0)), complex_exp(exponent * complex_log(base)));
}

// Unlike sin / cos it cannot overflow: beyond FLAT, tan is i or -i to the last bit.
INLINE Complex complex_tan(Complex z) {
    constexpr real FLAT = real(SINGLE ? 20 : 150);
    const auto [sin, cos] = lane_sin_cos(z.x);
    const auto [sinh, cosh] = lane_sinh_cosh(clamped(z.y, -FLAT, FLAT));
    return Complex(sin * cos, sinh * cosh) / fused(cos, cos, sinh * sinh);
}

// The inverse functions follow Kahan, "Branch cuts for complex elementary functions". A point on a cut
// counts as above it, or to its right.
struct RootsBeside {
    Complex below, above;  // sqrt(1 - z) and sqrt(1 + z), for z folded into the upper half plane
    INLINE RootsBeside(Complex z)
        : below(conjugate(complex_sqrt({real(1) - z.x, absolute(z.y)}))),
          above(complex_sqrt({real(1) + z.x, absolute(z.y)})) {}
    INLINE reals height() const { return lane_asinh((conjugate(below) * above).y); }
    INLINE reals angle() const { return lane_atan2(below.x, above.x) * real(2); }
};

INLINE Complex complex_asin(Complex z) {
    const RootsBeside roots(z);
    return {lane_atan2(z.x, (roots.below * roots.above).x), with_sign_of(z.y, roots.height())};
}
INLINE Complex complex_acos(Complex z) {
    const RootsBeside roots(z);
    return {roots.angle(), with_sign_of(z.y, -roots.height())};
}
INLINE Complex complex_acosh(Complex z) {
    const RootsBeside roots(z);
    return {roots.height(), with_sign_of(z.y, roots.angle())};
}
INLINE Complex complex_atanh(Complex z) {
    const reals x = absolute(z.x), gap = real(1) - x;
    const reals y2 = z.y * z.y;
    return {with_sign_of(z.x, lane_log1p(x * real(4) / fused(gap, gap, y2)) * real(0.25)),
            lane_atan2(z.y + z.y, fused(gap, real(1) + x, -y2)) * real(0.5)};
}

INLINE Complex swapped(Complex z) { return {z.y, z.x}; }
INLINE Complex complex_asinh(Complex z) { return swapped(complex_asin(swapped(z))); }
INLINE Complex complex_atan(Complex z) { return swapped(complex_atanh(swapped(z))); }
