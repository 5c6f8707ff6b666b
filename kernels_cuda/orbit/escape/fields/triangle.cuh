// The field `triangle`: where abs(w + c) lies between the bounds of the triangle inequality, for w = z - c.
#pragma once
#include "orbit/escape/fields/average.cuh"

struct FROM_HOST TriangleSettings {
    AverageSettings average;
    real c[2];  // of a Julia set
};

struct Triangle : Piece<Triangle> {
    RunningMean mean;
    RoughComplex last;

    template <class Arguments> INLINE void start(const Arguments& a, Complex z, Complex) {
        mean.start(a.fields.triangle_settings.average), last = rough(z);
    }

    // The usual ratio, rearranged so that nothing cancels when z is large.
    template <class Arguments> INLINE void see(const Arguments& a, Complex z, Complex sample, ints n) {
        const TriangleSettings& s = a.fields.triangle_settings;
        const RoughComplex c = JULIA ? rough_pair(s.c) : rough(sample);
        const RoughComplex w = rough(less_c(a.constants, z, sample, last.widened()));
        const floats w_size = square_root(w.norm()), c_size = square_root(c.norm()), smaller = lesser(w_size, c_size);
        const floats term =
            fused(w_size, c_size, dot(w, c)) / (smaller * (square_root(rough_norm(z)) + absolute(w_size - c_size)));
        mean.add(s.average, select(smaller > real(0), term, floats(real(0.5))), n);
        last = rough(z);
    }

    template <class Arguments> INLINE void skip(const Arguments& a, ints m, ints steps) {
        mean.skip(a.fields.triangle_settings.average, m, steps);
        last = reference_at(a.reference, m + steps - 1);
    }
    INLINE void take(mask active, const Triangle& other) {
        mean.take(active, other.mean), last = select(active, other.last, last);
    }
    template <class F> INLINE void each_word(F& f) { mean.each_word(f), last.each_word(f); }

    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        mean.write(a, a.fields.triangle_settings.average, a.fields.triangle, o, done);
    }
};
