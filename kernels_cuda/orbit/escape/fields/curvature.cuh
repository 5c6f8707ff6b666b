// The field `curvature`: how sharply the orbit turns at each point, in half turns.
#pragma once
#include "orbit/escape/fields/average.cuh"

struct FROM_HOST CurvatureSettings {
    AverageSettings average;
};

struct StrideTrail {
    RoughComplex last, stride;

    INLINE void start(RoughComplex z) { last = z, stride = {real(1), real(0)}; }
    INLINE void move_to(RoughComplex z) { last = z; }
    template <class Reference> INLINE void follow(const Reference& reference, ints m) {
        last = reference_at(reference, m), stride = last - reference_at(reference, m - 1);
    }
    INLINE void take(mask active, const StrideTrail& other) {
        last = select(active, other.last, last), stride = select(active, other.stride, stride);
    }
    template <class F> INLINE void each_word(F& f) { last.each_word(f), stride.each_word(f); }
};

struct Curvature : Average<Curvature, StrideTrail> {
    static constexpr bool REPLAYS = CURVATURE_REPLAYS;
    template <class Arguments> INLINE static const auto& settings(const Arguments& a) {
        return a.fields.curvature_settings;
    }
    template <class Arguments> INLINE static double* field(const Arguments& a) { return a.fields.curvature; }

    template <class Arguments>
    INLINE static floats term(const Arguments& a, StrideTrail& trail, Complex z, Complex c, ints) {
        constexpr real ALL_ROUNDING = real(SINGLE ? 0x1p-20 : 0x1p-40);  // the norm of a stride, over that of z
        const RoughComplex last = trail.last, stride = trail.stride;
        trail = {rough(z), rough(z) - last};
        RoughComplex turn = trail.stride * conjugate(stride);
        // Beside a fixed point the strides are lost in rounding, but the derivative still says how they turn.
        if (const mask stalled = stride.norm() < last.norm() * ALL_ROUNDING;
            !ZPREV && LINES == 1 && any_lane(stalled)) {
            const RoughComplex way = HOLOMORPHIC ? RoughComplex{real(1), real(0)} : direction_of(stride);
            const RoughComplex halfway = last - stride * real(0.5);
            const Complex turned =
                tangent(leaving(a.constants, 0), halfway.widened(), c, way.widened(), Complex(real(0)));
            turn = select(stalled, rough(turned) * conjugate(way), turn);
        }
        return select(rough_norm(z) < ENORMOUS, half_turns(turn), floats(real(0.5)));
    }
};
