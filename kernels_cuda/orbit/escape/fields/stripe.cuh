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

// `Self` says which field it writes, and with which settings.
template <class Self> struct Stripes : Piece<Self> {
    RunningMean mean;

    template <class Arguments> INLINE void start(const Arguments& a, Complex, Complex) {
        mean.start(Self::settings(a).average);
    }
    template <class Arguments> INLINE void see(const Arguments& a, Complex z, Complex, ints n) {
        mean.add(Self::settings(a).average, stripe_term(rough(z), Self::settings(a).density), n);
    }
    template <class Arguments> INLINE void skip(const Arguments& a, ints m, ints steps) {
        mean.skip(Self::settings(a).average, m, steps);
    }
    INLINE void take(mask active, const Stripes& other) { mean.take(active, other.mean); }
    template <class F> INLINE void each_word(F& f) { mean.each_word(f); }

    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        mean.write(a, Self::settings(a).average, Self::field(a), o, done);
    }
};

struct Stripe : Stripes<Stripe> {
    template <class Arguments> INLINE static const auto& settings(const Arguments& a) {
        return a.fields.stripe_settings;
    }
    template <class Arguments> INLINE static double* field(const Arguments& a) { return a.fields.stripe; }
};
