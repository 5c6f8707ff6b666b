// The functions of the formula language that call the maths library.
#pragma once
#include "maths/complex.cuh"

INLINE reals absolute(Complex z) { return lane_hypot(z.x, z.y); }

INLINE Complex complex_exp(Complex z) { return Complex(lane_cos(z.y), lane_sin(z.y)) * lane_exp(z.x); }
// Adding 0 turns -0 into 0, which keeps the negative axis on the upper side of the cut.
INLINE Complex complex_log(Complex z) { return {lane_log(absolute(z)), lane_atan2(z.y + real(0), z.x)}; }
INLINE Complex complex_sin(Complex z) { return {lane_sin(z.x) * lane_cosh(z.y), lane_cos(z.x) * lane_sinh(z.y)}; }
INLINE Complex complex_cos(Complex z) { return {lane_cos(z.x) * lane_cosh(z.y), -lane_sin(z.x) * lane_sinh(z.y)}; }

INLINE Complex complex_sqrt(Complex z) {
    const reals large = square_root((absolute(z) + absolute(z.x)) * real(0.5));
    const reals small = select(large > real(0), absolute(z.y) / (large + large), reals(real(0)));
    const mask left = z.x < real(0);
    return {select(left, small, large), select(left, large, small) * sign(z.y)};
}

INLINE Complex complex_pow(Complex base, Complex exponent) {
    const mask vanishes = (larger_part(base) == real(0)) & (exponent.x > real(0));
    return select(vanishes, Complex(real(0)), complex_exp(exponent * complex_log(base)));
}

// Unlike sin / cos it cannot overflow: beyond FLAT, tan is i or -i to the last bit.
INLINE Complex complex_tan(Complex z) {
    constexpr real FLAT = real(SINGLE ? 20 : 150);
    const reals sine = lane_sin(z.x), cosine = lane_cos(z.x), sinh = lane_sinh(clamped(z.y, -FLAT, FLAT));
    return Complex(sine * cosine, sinh * square_root(fused(sinh, sinh, reals(real(1))))) /
           fused(cosine, cosine, sinh * sinh);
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
    return {lane_atan2(z.x, (roots.below * roots.above).x), roots.height() * sign(z.y)};
}
INLINE Complex complex_acos(Complex z) {
    const RootsBeside roots(z);
    return {roots.angle(), -roots.height() * sign(z.y)};
}
INLINE Complex complex_acosh(Complex z) {
    const RootsBeside roots(z);
    return {roots.height(), roots.angle() * sign(z.y)};
}
INLINE Complex complex_atanh(Complex z) {
    const reals x = absolute(z.x), gap = real(1) - x;
    return {lane_log1p(x * real(4) / norm({gap, z.y})) * real(0.25) * sign(z.x),
            lane_atan2(absolute(z.y + z.y), fused(gap, real(1) + x, -(z.y * z.y))) * real(0.5) * sign(z.y)};
}

INLINE Complex swapped(Complex z) { return {z.y, z.x}; }
INLINE Complex complex_asinh(Complex z) { return swapped(complex_asin(swapped(z))); }
INLINE Complex complex_atan(Complex z) { return swapped(complex_atanh(swapped(z))); }
