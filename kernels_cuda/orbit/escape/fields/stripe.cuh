// The field `stripe`: the mean of (1 + sin(density arg z)) / 2.
#pragma once
#include "orbit/escape/fields/average.cuh"

struct FROM_HOST StripeSettings {
    AverageSettings average;
    int density;
};

// An even density needs no square root.
INLINE floats stripe_term(RoughComplex z, int density) {
    const floats size = z.norm();
    const RoughComplex turn = density & 1 ? z * (real(1) / square_root(size)) : (z * (real(1) / size)) * z;
    RoughComplex power = turn;
    ROLLED for (int more = (density & 1 ? density : density / 2) - 1; more > 0; more--) power = power * turn;
    return fused(select(size > MINUSCULE, power.y, floats(real(0))), floats(real(0.5)), floats(real(0.5)));
}

struct Stripe : Average<Stripe> {
    template <class Arguments> INLINE static const auto& settings(const Arguments& a) {
        return a.fields.stripe_settings;
    }
    template <class Arguments> INLINE static double* field(const Arguments& a) { return a.fields.stripe; }
    template <class Arguments> INLINE static floats term(const Arguments& a, NoTrail, Complex z, Complex) {
        return stripe_term(rough(z), settings(a).density);
    }
};
