// The fields `attractor`, `attractor_steps` and `period` of a Julia set, whose cycles the host has found.
#pragma once
#include "orbit/escape/outcome.cuh"
#include "orbit/pieces.cuh"

// Each cycle has a disc that lies in its basin.
struct FROM_HOST AttractorSettings {
    int count;
    const real* discs;  // [count][3]: the centre, and the radius squared
    const int* periods;
};

struct Attractor : Piece<Attractor> {
    ints cycle, capture_step;

    template <class Arguments> INLINE void start(const Arguments& a, Complex z, Complex c) {
        cycle = -1, capture_step = a.escape.max_iter;
        see(a, z, c, 0);
    }

    template <class Arguments> INLINE void see(const Arguments& a, Complex z, Complex, ints n) {
        const AttractorSettings& s = a.fields.attractor_settings;
        for (int i = 0; i < s.count; i++) {
            const real* disc = s.discs + 3 * i;
            const mask caught = (cycle < 0) & (norm(z - pair(disc)) < disc[2]);
            cycle = select(caught, ints(i), cycle), capture_step = select(caught, n, capture_step);
        }
    }

    INLINE void take(mask active, const Attractor& other) {
        cycle = select(active, other.cycle, cycle), capture_step = select(active, other.capture_step, capture_step);
    }

    static constexpr bool WATCHES = SHORTCUTS && !EVERY_STEP;
    INLINE mask satisfied() const { return cycle >= 0; }
    template <class F> INLINE void each_word(F& f) { f(cycle), f(capture_step); }

    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        const AttractorSettings& s = a.fields.attractor_settings;
        // Infinity is the attractor after the last cycle.
        if constexpr (FIELD_ATTRACTOR)
            scatter(a.fields.attractor, o.index, select(o.escaped, ints(s.count), cycle), done);
        if constexpr (FIELD_ATTRACTOR_STEPS)
            scatter(a.fields.attractor_steps, o.index, select(o.escaped, o.iterations, capture_step), done);
        if constexpr (FIELD_PERIOD) {
            const auto write_period = [&](auto at, auto i) { a.fields.period[at] = i < 0 ? 0 : s.periods[i]; };
            each_lane(done, write_period, o.index, select(o.escaped, ints(-1), cycle));
        }
    }
};
