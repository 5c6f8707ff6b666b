// The field `field_lines`: stripes again, with settings of their own.
#pragma once
#include "orbit/escape/fields/stripe.cuh"

struct FROM_HOST FieldLinesSettings {
    AverageSettings average;
    int density;
};

struct FieldLines : Average<FieldLines> {
    template <class Arguments> INLINE static const auto& settings(const Arguments& a) {
        return a.fields.field_lines_settings;
    }
    template <class Arguments> INLINE static double* field(const Arguments& a) { return a.fields.field_lines; }
    template <class Arguments> INLINE static floats term(const Arguments& a, NoTrail, Complex z, Complex) {
        return stripe_term(rough(z), settings(a).density);
    }
};
