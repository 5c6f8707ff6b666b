// The field `field_lines`: stripes again, with settings of their own.
#pragma once
#include "orbit/escape/fields/angle_average.cuh"

struct FROM_HOST FieldLinesSettings {
    AverageSettings average;
    int density;
};

struct FieldLines : AngleAverage<FieldLines> {
    static constexpr bool REPLAYS = FIELD_LINES_REPLAYS;
    template <class Arguments> INLINE static const auto& settings(const Arguments& a) {
        return a.fields.field_lines_settings;
    }
    template <class Arguments> INLINE static double* field(const Arguments& a) { return a.fields.field_lines; }
};
