// The fields `multiplier`, `cycle_period` and a deep view's `period`, for the orbits that escape.cu or deep.cu found
// not to escape. Each time that an orbit comes nearer than ever to where it began, Newton's method looks for a cycle of
// that length. docs/mathematics.md explains why that finds it.
#include "fields.h"
#include "orbit/escape/reference.cuh"
#include "orbit/escape/walkers.cuh"
#include "orbit/grid.cuh"
#include "orbit/passes.cuh"

struct FROM_HOST MultiplierArguments {
    Grid grid;
    Pass pass;
    Fields fields;
    Escape escape;
    Reference reference;
    int longest_return;
    const int* steps_to_minimum;  // [m], along the reference
    Constants constants;
};

constexpr int MOST_LAPS = 24;
constexpr int HOPELESS = 6;       // the exponent of a lap's derivative
constexpr int FIRST_RETURN = -7;  // the exponent of the widest gap that counts, from any point but a lone critical one
constexpr int SAME_POINT = 20;    // bits by which a gap is less than that of any shorter return
// Squared changes in the derivative from one lap to the next. What is left to go is about as small as that square.
// The skips' own errors can keep it from the first.
constexpr real CONVERGED = real(1e-14), NEARLY = real(1e-8);

// One loop serves the search and the laps, so that no lane waits for another's.
struct MultiplierOrbit {
    Walker walker;
    FloatExp origin, nearest;  // where the search began, and its least gap from there
    Place paused;              // where it gave way to laps
    ints same_below;           // the exponent of a gap within which a lap is back at its start
    FloatExp lap_start;
    Complex multiplier;  // by the latest lap
    ints period, laps;   // the period is 0 while it searches
    ints index;

    template <class F> INLINE void each_word(F& f) {
        walker.each_word(f), origin.each_word(f), nearest.each_word(f), paused.each_word(f), f(same_below);
        lap_start.each_word(f), multiplier.each_word(f), f(period), f(laps), f(index);
    }

    INLINE mask start(const MultiplierArguments& a, int column, int row, mask live) {
        index = sample_index(a.grid, column, row);
        const ints at = select(live, index + index, ints(0));
        const double* ends = &a.fields.multiplier->x;
        const Complex end(gather(ends, at), gather(ends + 1, at)), zero(real(0));
        const mask bounded = live & (end.x < NO_CYCLE);
        multiplier = zero, period = laps = same_below = 0;
        write(a, false, live & !bounded);
        const mask at_anchor = PERTURBED ? end.x == AT_ANCHOR : mask(false);
        const ints anchor = FROM_CRITICAL_POINT
                                ? ints(0)
                                : select(at_anchor, truncated(rounded(select(at_anchor, end, zero).y)), ints(-1));
        walker.start(a, sample_point(a.grid, column, row, live), live, anchor);
        origin = lap_start = widened(select(bounded & (anchor < 0), end, zero));
        nearest = {Complex(real(1)), select(anchor < 0, greater(origin.e, ints(0)) + FIRST_RETURN, ints(0))};
        walker.slope = LapDerivative::none(), paused = walker.start_of_lap(origin);
        go_to(a, bounded, paused);
        return bounded;
    }

    INLINE void go_to(const MultiplierArguments& a, mask active, Place place) {
        walker.go_to(a, active, place);
        walker.slope.take(active, LapDerivative::none());
    }

    INLINE void begin_lap(const MultiplierArguments& a, mask active, FloatExp from) {
        lap_start = select(active, from, lap_start);
        go_to(a, active, walker.start_of_lap(from));
    }

    INLINE void search(const MultiplierArguments& a, mask active, FloatExp point) {
        const FloatExp gap = point - origin;
        const mask nearer = active & whole_rounds(walker.n) & is_shorter(gap, nearest);
        if (!any_lane(nearer)) return;
        same_below = select(nearer, nearest.e - SAME_POINT, same_below), nearest = select(nearer, gap, nearest);
        paused = select(nearer, walker.place(), paused);
        period = select(nearer, walker.n, period), laps = select(nearer, ints(0), laps);
        begin_lap(a, nearer, point);
    }

    // Returns the lanes that have found their cycle.
    INLINE mask go_round(const MultiplierArguments& a, mask active, FloatExp point) {
        const FloatExp gap = point - lap_start;
        // A return may have been after several turns of the cycle.
        const mask early = active & (walker.n < period) & (gap.e < same_below) & whole_rounds(walker.n);
        const mask lost = active & !((point.e < EXPONENT_BIAS / 2) & (rough_norm(point.m) < ENORMOUS));
        const mask ended = early | lost | (active & (walker.n == period));
        if (!any_lane(ended)) return false;

        const Complex slope = narrowed(walker.slope.along_x);
        const floats change = select(early | (laps == 0), floats(ENORMOUS), rough_norm(slope - multiplier));
        multiplier = select(ended, slope, multiplier), laps = count_where(ended, laps, 1);
        period = select(early, walker.n, period);
        const mask converged = change < select(laps < MOST_LAPS, floats(CONVERGED), floats(NEARLY));
        const mask found = ended & !lost & converged & walker.slope.attracts();
        const mask repels = (laps > 1) & (square_root(rough_norm(slope)) >
                                          fused(square_root(change), floats(real(4)), floats(real(1))));
        const mask failed =
            ended & !found & (lost | repels | converged | (laps == MOST_LAPS) | (walker.slope.along_x.e >= HOPELESS));
        begin_lap(a, ended & !found & !failed, lap_start + normalised({walker.slope.correction(gap.m), gap.e}));
        go_to(a, failed, paused);
        period = select(failed, ints(0), period);
        return found;
    }

    INLINE mask run(const MultiplierArguments& a, mask live) {
        walker.resume(a);
        mask active = live, found = false;
        ROLLED for (int spent = 0; keep_going(a.pass, spent, active); spent++) {
            const mask searching = period == 0;
            const mask moved = walker.move(a, active, searching, select(searching, ints(a.longest_return), period));
            const FloatExp point = walker.point(a);
            if (any_lane(moved & !searching)) found = found | go_round(a, moved & !searching, point);
            if (any_lane(moved & searching)) search(a, moved & searching, point);
            const mask gone = (point.e >= EXPONENT_BIAS / 2) & searching;
            active = active & !found & !gone & ((period > 0) | (walker.n < a.longest_return));
        }
        write(a, found, live & !active);
        return active;
    }

    INLINE void write(const MultiplierArguments& a, mask found, mask done) const {
        scatter_pair(a.fields.multiplier, index, rough(multiplier), found, done);
        if (a.fields.cycle_period) scatter(a.fields.cycle_period, index, select(found, period, ints(0)), done);
        if (PERTURBED && a.fields.period) scatter(a.fields.period, index, select(found, period, ints(0)), done);
    }
};

ORBIT_ENTRIES(multiplier, MultiplierOrbit, MultiplierArguments)
