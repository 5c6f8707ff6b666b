// What `stripe` and `field_lines` share: the mean of (1 + sin(density arg z)) / 2.
#pragma once
#include "orbit/escape/fields/average.cuh"

// An even density needs no square root.
INLINE floats stripe_term(RoughComplex z, int density) {
    const floats size = z.norm();
    const RoughComplex turn = density & 1 ? z * (real(1) / square_root(size)) : (z * (real(1) / size)) * z;
    RoughComplex power = turn;
    ROLLED for (int more = (density & 1 ? density : density / 2) - 1; more > 0; more--) power = power * turn;
    return fused(select(size > MINUSCULE, power.y, floats(real(0))), floats(real(0.5)), floats(real(0.5)));
}

template <class Self> struct AngleAverage : Average<Self> {
    template <class Arguments> INLINE static floats term(const Arguments& a, NoTrail, Complex z, Complex, ints) {
        return stripe_term(rough(z), Self::settings(a).density);
    }
};
