// The field `stripe`.
#pragma once
#include "orbit/escape/fields/angle_average.cuh"

struct FROM_HOST StripeSettings {
    AverageSettings average;
    int density;
};

struct Stripe : AngleAverage<Stripe> {
    static constexpr bool REPLAYS = STRIPE_REPLAYS;
    template <class Arguments> INLINE static const auto& settings(const Arguments& a) {
        return a.fields.stripe_settings;
    }
    template <class Arguments> INLINE static double* field(const Arguments& a) { return a.fields.stripe; }
};
