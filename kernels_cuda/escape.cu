// Escape time by plain iteration of any formula.
#include "grid.cuh"
#include "interior.cuh"
#include "outcome.cuh"
#include "passes.cuh"
#include "watch.cuh"

constexpr int OPENING_STEPS = 8;  // most of a wide view has gone by then
constexpr int CELL = 16;          // samples along a side of a Clearing's cell

// Brent's method. An orbit that repeats exactly can never escape.
struct RepeatFinder {
    Complex mark;
    int next_mark = 0;
    mask found = false;

    INLINE mask still_new(Complex z, int spent, mask active) {
        found = found | (active & (z.x == mark.x) & (z.y == mark.y));
        if (spent >= next_mark) mark = z, next_mark = 2 * spent + 1;
        return active & !found;
    }
};

struct EscapeOrbit {
    Complex z, c;
    ints n, index;
    Slope slope;
    Watch watch;

    template <class F> INLINE void each_word(F& f) {
        z.each_word(f), f(n), f(index), slope.each_word(f), watch.each_word(f);
        if constexpr (!JULIA) c.each_word(f);
    }

    INLINE mask start(const EscapeArguments& a, int column, int row, mask live) {
        index = sample_index(a.grid, column, row);
        if constexpr (CLEARING) {
            live = live & !skip_empty_cells(a, column, row, live);
            if (!any_lane(live)) return live;
        }
        c = sample_point(a.grid, column, row, live);
        z = JULIA ? c : seed(a.constants, c);
        n = 0;
        if constexpr (MAIN_COMPONENTS) n = select(in_main_components(c), ints(a.escape.max_iter), n);
        slope.start(a.constants, c);
        watch.start(a.escape, z);
        return live;
    }

    // Fisher's method: a cell deep inside the empty disc round its centre holds no ink. The
    // margin in steps covers the cell's slowest sample (Harnack's inequality).
    INLINE mask skip_empty_cells(const EscapeArguments& a, int column, int row, mask live) const {
        const Clearing& cells = a.clearing;
        const auto is_empty = [&](int at) {
            const int cell = row / CELL * cells.columns + (at / CELL < cells.columns ? at / CELL : 0);
            return cells.distance_lower[cell] > cells.needed && cells.iterations[cell] < a.escape.max_iter - 8;
        };
        const mask empty =
            live & (CELL % LANES == 0 ? mask(is_empty(column)) : map_ints(is_empty, lane_numbers() + column) != 0);
        each_lane(empty, [&](auto at) { a.out.escaped[at] = true, a.out.distance_px[at] = 1e30; }, index);
        return empty;
    }

    INLINE mask bounded(const EscapeArguments& a, Complex point) const {
        return escape_measure(a.constants, point, c) <= a.escape.limit;
    }

    // Single steps, each one tested, while `more(steps taken, lanes left)`. Returns the lanes left.
    template <class More> INLINE mask walk(const EscapeArguments& a, mask active, Outcome& outcome, More more) {
        Complex ahead = z;  // runs on in finished lanes, so that no step waits for the tests
        Slope slope_ahead = slope;
        Watch watch_ahead = watch;
        RepeatFinder repeats{z};
        ROLLED for (int spent = 0; more(spent, active); spent++) {
            if constexpr (!HAS_DEGREE)
                outcome.measure_before = select(active, escape_measure(a.constants, ahead, c), outcome.measure_before);
            slope_ahead.step(a.constants, ahead, c);
            ahead = step(a.constants, ahead, c);
            const mask inside = bounded(a, ahead);
            mask moved = active;
            if constexpr (MAY_OVERFLOW) {
                moved = active & ((norm(ahead) < ENORMOUS) | inside);
                outcome.z_step = count_where(active & !moved, outcome.z_step, -1);
            }
            z = select(moved, ahead, z);
            slope.take(moved, slope_ahead);
            n = count_where(active, n, 1);
            watch_ahead.see(a.escape, ahead, n);
            watch.take(active, watch_ahead);
            active = moved & inside & (n < a.escape.max_iter) & !watch.satisfied();
            if (!LEAP && SHORTCUTS && spent % 4 == 3) active = repeats.still_new(ahead, spent, active);
            if (!LEAP && slope.keep_in_range(active)) slope_ahead = slope;
            if constexpr (COSTLY) ahead = select(active, ahead, Complex(real(1)));  // libm is slow on huge numbers
        }
        return active;
    }

    // Leaps of untested steps, kept only if they end bounded: sound where an orbit past the
    // bailout cannot return. Returns the lanes that can leap on; the rest end within one leap.
    INLINE mask leap(const EscapeArguments& a, mask active) {
        RepeatFinder repeats{z};
        ROLLED for (int spent = 0; keep_going(a.pass, spent, active); spent += LEAP) {
            Complex ahead = z;
            Slope slope_ahead = slope;
            Watch watch_ahead = watch;
            ROLLED for (int done = 0; done < LEAP; done += UNROLLED_STEPS) {
                UNROLL for (int i = 0; i < UNROLLED_STEPS; i++) {
                    slope_ahead.step(a.constants, ahead, c);
                    ahead = step(a.constants, ahead, c);
                    watch_ahead.see(a.escape, ahead, n + (done + i + 1));
                }
            }
            active = active & bounded(a, ahead) & (n < a.escape.max_iter - LEAP);
            z = select(active, ahead, z);
            slope.take(active, slope_ahead);
            if (SINGLE || spent % 64 == 0) slope.keep_in_range(active);  // float64 has room for that many steps
            watch.take(active, watch_ahead);
            n = count_where(active, n, LEAP);
            if (LEAP >= 16 || spent % 32 == 0) active = repeats.still_new(z, spent, active);
        }
        n = select(repeats.found, ints(a.escape.max_iter), n);
        return active;
    }

    INLINE mask run(const EscapeArguments& a, mask live) {
        const Escape& e = a.escape;
        if constexpr (JULIA) c = Complex(real(0));  // it is among the formula's constants
        Outcome outcome;
        outcome.z_step = 0, outcome.measure_before = real(0);
        mask waiting = live & bounded(a, z) & (n < e.max_iter) & !watch.satisfied();
        if constexpr (LEAP > 0) {
            const auto at_most = [](int steps) {
                return [=](int spent, mask left) { return spent < steps && any_lane(left); };
            };
            if (a.pass.first) waiting = walk(a, waiting, outcome, at_most(OPENING_STEPS)), slope.keep_in_range(waiting);
            if (any_lane(waiting)) {
                const mask leaping = leap(a, waiting);
                walk(a, waiting & !leaping & (n < e.max_iter), outcome, at_most(LEAP));
                waiting = leaping;
            }
        } else {
            waiting = walk(a, waiting, outcome, [&](int spent, mask left) { return keep_going(a.pass, spent, left); });
        }
        const mask done = live & !waiting;
        if (any_lane(done)) finish(a, outcome, done);
        return waiting;
    }

    INLINE void finish(const EscapeArguments& a, Outcome& outcome, mask done) const {
        outcome.index = index, outcome.z = z, outcome.c = c;
        outcome.escaped = done & (MAY_OVERFLOW ? (outcome.z_step < 0) | !bounded(a, z) : !bounded(a, z));
        outcome.iterations = select(outcome.escaped, n, ints(a.escape.max_iter));
        outcome.z_step = outcome.z_step + n;
        write_outcome(a.out, a.escape, a.constants, outcome, slope, done);
        watch.write(a.out, a.escape, index, n, outcome.escaped, done);
        if constexpr (FIELD_PERIOD && !JULIA)
            scatter(a.out.period, index, settled_period(a.constants, z, c, done & !outcome.escaped), done);
    }
};

ORBIT_ENTRIES(escape, EscapeOrbit, EscapeArguments)
