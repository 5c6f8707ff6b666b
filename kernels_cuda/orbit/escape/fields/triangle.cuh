// The field `triangle`: where abs(w + c) lies between the bounds of the triangle inequality, for w = z - c.
#pragma once
#include "orbit/escape/fields/average.cuh"

struct FROM_HOST TriangleSettings {
    AverageSettings average;
    real c[2];  // of a Julia set
};

struct LastPointTrail {
    RoughComplex last;

    INLINE void start(RoughComplex z) { last = z; }
    INLINE void move_to(RoughComplex z) { last = z; }
    template <class Reference> INLINE void follow(const Reference& reference, ints m) {
        last = reference_at(reference, m);
    }
    INLINE void take(mask active, const LastPointTrail& other) { last = select(active, other.last, last); }
    template <class F> INLINE void each_word(F& f) { last.each_word(f); }
};

struct Triangle : Average<Triangle, LastPointTrail> {
    static constexpr bool REPLAYS = TRIANGLE_REPLAYS;
    template <class Arguments> INLINE static const auto& settings(const Arguments& a) {
        return a.fields.triangle_settings;
    }
    template <class Arguments> INLINE static double* field(const Arguments& a) { return a.fields.triangle; }

    // The usual ratio, rearranged so that nothing cancels when z is large.
    template <class Arguments>
    INLINE static floats term(const Arguments& a, LastPointTrail& trail, Complex z, Complex sample, ints) {
        const RoughComplex c = JULIA ? rough_pair(settings(a).c) : rough(sample);
        const RoughComplex w = rough(less_c(a.constants, z, sample, trail.last.widened()));
        const floats w_size = square_root(w.norm()), c_size = square_root(c.norm()), smaller = lesser(w_size, c_size);
        const floats ratio =
            fused(w_size, c_size, dot(w, c)) / (smaller * (square_root(rough_norm(z)) + absolute(w_size - c_size)));
        trail.last = rough(z);
        return select(smaller > real(0), ratio, floats(real(0.5)));
    }
};
