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
