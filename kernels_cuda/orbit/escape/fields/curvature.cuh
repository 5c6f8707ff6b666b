// The field `curvature`: how sharply the orbit turns at each point, in half turns.
#pragma once
#include "orbit/escape/fields/average.cuh"

struct FROM_HOST CurvatureSettings {
    AverageSettings average;
};

struct Curvature : Piece<Curvature> {
    static constexpr real ALL_ROUNDING = real(SINGLE ? 0x1p-20 : 0x1p-40);  // the norm of a stride, over that of z
    RunningMean mean;
    RoughComplex last, stride;

    template <class Arguments> INLINE void start(const Arguments& a, Complex z, Complex) {
        mean.start(a.fields.curvature_settings.average), last = rough(z), stride = {real(1), real(0)};
    }

    template <class Arguments> INLINE void see(const Arguments& a, Complex z, Complex c, ints n) {
        const RoughComplex next = rough(z) - last;
        RoughComplex turn = next * conjugate(stride);
        // Beside a fixed point the strides are lost in rounding, but the derivative still says how they turn.
        if (const mask stalled = stride.norm() < last.norm() * ALL_ROUNDING; !ZPREV && any_lane(stalled)) {
            const RoughComplex way = direction_of(stride), halfway = last - stride * real(0.5);
            const Complex turned = tangent(a.constants, halfway.widened(), c, way.widened(), Complex(real(0)));
            turn = select(stalled, rough(turned) * conjugate(way), turn);
        }
        const floats term = select(rough_norm(z) < ENORMOUS, half_turns(turn), floats(real(0.5)));
        mean.add(a.fields.curvature_settings.average, term, n);
        last = rough(z), stride = next;
    }

    template <class Arguments> INLINE void skip(const Arguments& a, ints m, ints steps) {
        mean.skip(a.fields.curvature_settings.average, m, steps);
        last = reference_at(a.reference, m + steps - 1), stride = last - reference_at(a.reference, m + steps - 2);
    }
    INLINE void take(mask active, const Curvature& other) {
        mean.take(active, other.mean), last = select(active, other.last, last);
        stride = select(active, other.stride, stride);
    }
    template <class F> INLINE void each_word(F& f) { mean.each_word(f), last.each_word(f), stride.each_word(f); }

    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        mean.write(a, a.fields.curvature_settings.average, a.fields.curvature, o, done);
    }
};
