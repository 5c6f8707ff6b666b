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
    const double* reference_totals;  // those of the reference orbit, for skips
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
        const floats start = total, fade = s.memory ? lane_exp(to_real(steps - 2) * s.log_keep) : floats(real(1));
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

// Two earlier points of an orbit. The older is its start, or else from RECALL to twice that many steps back.
struct Bookmarks {
    static constexpr int RECALL = 256;
    Complex latest, newer, older;
    ints latest_step;

    INLINE void start(Complex z) { newer = older = z; }
    INLINE void see(Complex z, ints n) { latest = z, latest_step = n; }
    INLINE void take(mask active, const Bookmarks& other) {
        const mask due = active & ((other.latest_step & (RECALL - 1)) == 0);
        if (any_lane(due)) older = select(due, newer, older), newer = select(due, other.latest, newer);
    }
    INLINE static ints step_of_older(ints n) { return greater((n & -RECALL) - RECALL, ints(0)); }
    template <class F> INLINE void each_word(F& f) { newer.each_word(f), older.each_word(f); }
};

// `Self` has the static settings(arguments), field(arguments) and term(arguments, trail, z, c, n).
// A term costs several steps, and a short memory keeps only the last. If `Self::REPLAYS`, the orbit runs with
// none, and its end is run again from a bookmark.
template <class Self, class Trail = NoTrail> struct Average : Piece<Self> {
    RunningMean mean;
    Trail trail;
    Bookmarks bookmarks;

    template <class Arguments> INLINE void start(const Arguments& a, Complex z, Complex) {
        if constexpr (Self::REPLAYS) bookmarks.start(z);
        else start_mean(a, z);
    }
    template <class Arguments> INLINE void see(const Arguments& a, Complex z, Complex c, ints n) {
        if constexpr (Self::REPLAYS) bookmarks.see(z, n);
        else add_term(a, z, c, n);
    }
    template <class Arguments> INLINE void skip(const Arguments& a, ints m, ints steps) {
        mean.skip(Self::settings(a).average, m, steps), trail.follow(a.reference, m + steps - 1);
    }
    INLINE void take(mask active, const Average& other) {
        if constexpr (Self::REPLAYS) bookmarks.take(active, other.bookmarks);
        else take_mean(active, other);
    }
    template <class F> INLINE void each_word(F& f) {
        if constexpr (Self::REPLAYS) bookmarks.each_word(f);
        else mean.each_word(f), trail.each_word(f);
    }

    template <class Arguments> INLINE void start_mean(const Arguments& a, Complex z) {
        mean.start(Self::settings(a).average), trail.start(rough(z));
    }
    template <class Arguments> INLINE void add_term(const Arguments& a, Complex z, Complex c, ints n) {
        mean.add(Self::settings(a).average, Self::term(a, trail, z, c, n), n);
    }
    INLINE void take_mean(mask active, const Average& other) {
        mean.take(active, other.mean), trail.take(active, other.trail);
    }

    template <class Arguments> INLINE void replay(const Arguments& a, const Outcome& o) {
        Complex z = bookmarks.older;
        start_mean(a, z);
        Average ahead = *this;
        ints n = Bookmarks::step_of_older(o.iterations);
        ROLLED for (mask going = o.escaped & (n < o.iterations); any_lane(going); going = going & (n < o.iterations)) {
            z = step(leaving(a.constants, n), z, o.c), n = n + 1;
            ahead.add_term(a, z, o.c, n), take_mean(going, ahead);
        }
    }

    // Far out only the direction of z matters. So each further step starts at the bailout, and cannot overflow.
    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        const AverageSettings& s = Self::settings(a).average;
        Average further = *this;
        if constexpr (Self::REPLAYS) further.replay(a, o);
        Complex z = o.z;
        ROLLED for (int k = 1; k <= s.further_steps; k++) {
            const RoughComplex from = direction_of(rough(z)) * s.bailout;
            z = step(leaving(a.constants, o.iterations + (k - 1)), from.widened(), o.c);
            further.trail.move_to(from), further.add_term(a, z, o.c, o.iterations + k);
        }
        const floats fraction = escape_fraction(s.count, a.escape, a.constants, o);
        const floats value = further.mean.smoothed(s, o.iterations + s.further_steps, fraction);
        scatter(Self::field(a), o.index, select(o.escaped, value, floats(real(0))), done);
    }
};
