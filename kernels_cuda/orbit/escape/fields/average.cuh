// What the orbit averages share. Each step from the second gives a term from 0 to 1: see docs/mathematics.md.
#pragma once
#include "orbit/escape/fields/smooth_count.cuh"
#include "orbit/pieces.cuh"

// total <- keep * total + term. The mean is total / memory; with no memory, it is that of the whole orbit.
struct FROM_HOST AverageSettings {
    real memory;
    real keep;
    real log_keep;
    const double* reference_totals;  // those of the reference orbit, for BLA
    SmoothSettings count;
};

struct RunningMean {
    floats total, before, earlier;  // at the last three steps

    INLINE void start(const AverageSettings& s) { total = before = earlier = s.memory * real(0.5); }

    // A term that has no value, as at 0 or past the range of the numbers, counts as a half.
    INLINE void add(const AverageSettings& s, floats term, ints n) {
        term = select(term < real(2), term, floats(real(0.5)));
        earlier = before, before = total;
        total = select(n > 1, fused(total, floats(s.keep), term), total);
    }

    // The terms that are passed over are the reference's own.
    INLINE void skip(const AverageSettings& s, ints m, ints steps) {
        const floats start = total, fade = exponential(to_real(steps - 2) * s.log_keep);
        const auto after = [&](ints last, floats kept) {
            const double* totals = s.reference_totals;
            const auto gained = [&](auto from, auto to, real share) { return real(totals[to] - share * totals[from]); };
            return fused(start, kept, map_reals(gained, m, greater(last, ints(0)), kept));
        };
        before = after(m + steps - 2, fade), total = after(m + steps - 1, fade * s.keep);
    }

    INLINE void take(mask active, const RunningMean& other) {
        total = select(active, other.total, total), before = select(active, other.before, before);
        earlier = select(active, other.earlier, earlier);
    }
    template <class F> INLINE void each_word(F& f) { f(total), f(before), f(earlier); }

    // A quadratic B-spline joins the last three means, so that even the slope has no seam for a light to show.
    template <class Arguments>
    INLINE void write(const Arguments& a, const AverageSettings& s, double* field, const Outcome& o, mask done) const {
        const auto mean = [&](floats sum, int steps_back) {
            const floats terms = s.memory ? floats(s.memory) : to_real(o.iterations - (1 + steps_back));
            return select(terms > real(0), sum / terms, floats(real(0.5)));
        };
        const floats f = escape_fraction(s.count, a.escape, a.constants, o), rest = real(1) - f,
                     middle = mean(before, 1);
        const floats bend = fused(f * f, mean(total, 0) - middle, rest * rest * (mean(earlier, 2) - middle));
        scatter(field, o.index, select(o.escaped, fused(bend, floats(real(0.5)), middle), floats(real(0))), done);
    }
};
