// What the orbit averages share. Each step from the second gives a term from 0 to 1: see docs/mathematics.md.
#pragma once
#include "orbit/escape/fields/smooth_count.cuh"
#include "orbit/pieces.cuh"

// total <- keep * total + term. The mean is total / memory; with no memory, it is that of the whole orbit.
struct FROM_HOST AverageSettings {
    real memory;
    real keep;
    real log_keep;
    int further_steps;  // past the escape, each of which makes the strands finer
    real bailout;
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
        const floats start = total, fade = s.memory ? exponential(to_real(steps - 2) * s.log_keep) : floats(real(1));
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
    INLINE floats smoothed(const AverageSettings& s, ints n, floats f) const {
        const auto mean = [&](floats sum, int steps_back) {
            const floats terms = s.memory ? floats(s.memory) : to_real(n - (1 + steps_back));
            return select(terms > real(0), sum / terms, floats(real(0.5)));
        };
        const floats rest = real(1) - f, middle = mean(before, 1);
        const floats bend = fused(f * f, mean(total, 0) - middle, rest * rest * (mean(earlier, 2) - middle));
        return fused(bend, floats(real(0.5)), middle);
    }
};

// What a term needs of the points before z. This one needs nothing.
struct NoTrail {
    INLINE void start(RoughComplex) {}
    INLINE void move_to(RoughComplex) {}  // the last point, but not the stride that led there
    template <class Reference> INLINE void follow(const Reference&, ints) {}  // as at the reference's point m
    INLINE void take(mask, const NoTrail&) {}
    template <class F> INLINE void each_word(F&) {}
};

// `Self` has the static settings(arguments), field(arguments) and term(arguments, trail, z, c).
template <class Self, class Trail = NoTrail> struct Average : Piece<Self> {
    RunningMean mean;
    Trail trail;

    template <class Arguments> INLINE void start(const Arguments& a, Complex z, Complex) {
        mean.start(Self::settings(a).average), trail.start(rough(z));
    }
    template <class Arguments> INLINE void see(const Arguments& a, Complex z, Complex c, ints n) {
        mean.add(Self::settings(a).average, Self::term(a, trail, z, c), n);
    }
    template <class Arguments> INLINE void skip(const Arguments& a, ints m, ints steps) {
        mean.skip(Self::settings(a).average, m, steps), trail.follow(a.reference, m + steps - 1);
    }
    INLINE void take(mask active, const Average& other) {
        mean.take(active, other.mean), trail.take(active, other.trail);
    }
    template <class F> INLINE void each_word(F& f) { mean.each_word(f), trail.each_word(f); }

    // Far out only the direction of z matters. So each further step starts at the bailout, and cannot overflow.
    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        const AverageSettings& s = Self::settings(a).average;
        Average further = *this;
        Complex z = o.z;
        ROLLED for (int k = 1; k <= s.further_steps; k++) {
            const RoughComplex from = direction_of(rough(z)) * s.bailout;
            z = step(a.constants, from.widened(), o.c);
            further.trail.move_to(from), further.see(a, z, o.c, o.iterations + k);
        }
        const floats fraction = escape_fraction(s.count, a.escape, a.constants, o);
        const floats value = further.mean.smoothed(s, o.iterations + s.further_steps, fraction);
        scatter(Self::field(a), o.index, select(o.escaped, value, floats(real(0))), done);
    }
};
