// Escape time by plain iteration of any formula.
#include "fields.h"
#include "orbit/escape/cycle_search.cuh"
#include "orbit/escape/interior.cuh"
#include "orbit/escape/outcome.cuh"
#include "orbit/grid.cuh"
#include "orbit/passes.cuh"

constexpr int OPENING_STEPS = 8;    // most of a wide view has gone by then
constexpr int FIRST_SEARCH = 2048;  // steps before any search for a cycle
constexpr int CELL = 16;            // samples along a side of a DiscSkipping's cell
constexpr int CELL_SPREAD = 8;  // most steps by which a sample in an empty cell can escape after its centre (Harnack)
// Steps between looks for a repeat, and between rescalings of a float64 derivative. Each look costs about a step.
constexpr int REPEAT_INTERVAL = 4, BLOCK_REPEAT_INTERVAL = 32, RESCALE_INTERVAL = 64;

// Fields at the centres of square cells of samples, from which empty cells can be told.
struct FROM_HOST DiscSkipping {
    const double* distance_lower;
    const int* iterations;
    double needed;
    int columns;
};

struct FROM_HOST EscapeArguments {
    Grid grid;
    Pass pass;
    Fields fields;
    Escape escape;
    DiscSkipping disc_skipping;
    Constants constants;
};

// Brent's method. An orbit that repeats exactly can never escape.
struct RepeatFinder {
    Complex mark, mark_previous;
    int next_mark = 0, marked = -1;  // the mark is the point after that step
    mask found = false;

    INLINE mask still_new(Complex z, Complex previous, int spent, mask active) {
        if ((spent - marked) % LINES == 0)
            found = found | (active & (ZPREV ? (z == mark) & (previous == mark_previous) : z == mark));
        if (spent >= next_mark) mark = z, mark_previous = previous, marked = spent, next_mark = 2 * spent + 1;
        return active & !found;
    }
};

struct EscapeOrbit {
    Complex z, c, previous;
    ints n, index;
    Derivative derivative;
    Accumulators accumulators;
    mask held;

    template <class F> INLINE void each_word(F& f) {
        z.each_word(f), f(n), f(index), derivative.each_word(f), accumulators.each_word(f);
        if constexpr (!JULIA) c.each_word(f);
        if constexpr (ZPREV) previous.each_word(f);
    }

    INLINE mask start(const EscapeArguments& a, int column, int row, mask live) {
        index = sample_index(a.grid, column, row);
        if constexpr (DISC_SKIPPING) {
            live = live & !skip_empty_cells(a, column, row, live);
            if (!any_lane(live)) return live;
        }
        c = sample_point(a.grid, column, row, live);
        z = JULIA ? c : seed(a.constants, c);
        if constexpr (THROUGH_INFINITY) z = kept_finite(z);
        n = 0, previous = Complex(real(0));
        if constexpr (MAIN_COMPONENTS) n = select(in_main_components(c), ints(a.escape.max_iter), n);
        derivative.start(a.constants, c);
        accumulators.start(a, z, c);
        return live;
    }

    // Fisher's method: a cell deep inside the empty disc round its centre holds no ink.
    INLINE mask skip_empty_cells(const EscapeArguments& a, int column, int row, mask live) const {
        const DiscSkipping& cells = a.disc_skipping;
        const auto is_empty = [&](int at) {
            const int cell = row / CELL * cells.columns + (at / CELL < cells.columns ? at / CELL : 0);
            return cells.distance_lower[cell] > cells.needed &&
                   cells.iterations[cell] < a.escape.max_iter - CELL_SPREAD;
        };
        const mask empty =
            live & (CELL % LANES == 0 ? mask(is_empty(column)) : map_ints(is_empty, lane_numbers() + column) != 0);
        each_lane(empty, [&](auto at) { a.fields.escaped[at] = true, a.fields.distance_px[at] = 1e30; }, index);
        return empty;
    }

    INLINE mask bounded(const EscapeArguments& a, Complex point) const {
        return is_bounded(a.escape, a.constants, point, c, held);
    }

    // Single steps, each one tested, while `more(steps taken, lanes left)`. Returns the lanes left.
    template <class More>
    INLINE mask checked_steps(const EscapeArguments& a, mask active, Outcome& outcome, More more) {
        Complex ahead = z, behind = previous;  // runs on in finished lanes, so that no step waits for the tests
        Derivative derivative_ahead = derivative;
        Accumulators accumulators_ahead = accumulators;
        RepeatFinder repeats{z, previous};
        const ints first_n = n;
        ROLLED for (int spent = 0; more(spent, active); spent++) {
            if constexpr (!HAS_DEGREE)
                outcome.measure_before = select(active, escape_measure(a.constants, ahead, c), outcome.measure_before);
            const Turn& turn = leaving(a.constants, first_n + spent);
            derivative_ahead.step(turn, ahead, c, behind);
            const Complex next = advanced(a.escape, turn, ahead, c, behind);
            behind = ahead, ahead = next;
            const mask inside = bounded(a, ahead);
            mask moved = active;
            if constexpr (MAY_OVERFLOW) {
                moved = active & ((rough_norm(ahead) < ENORMOUS) | inside);
                outcome.z_step = count_where(active & !moved, outcome.z_step, -1);
            }
            z = select(moved, ahead, z);
            if constexpr (ZPREV) previous = select(moved, behind, previous);
            derivative.take(moved, derivative_ahead);
            n = count_where(active, n, 1);
            accumulators_ahead.see(a, ahead, c, n, derivative_ahead);
            accumulators.take(active, accumulators_ahead);
            active = moved & inside & (n < a.escape.max_iter) & !accumulators.satisfied();
            if (!UNCHECKED_STEPS && FIND_REPEATS && spent % REPEAT_INTERVAL == REPEAT_INTERVAL - 1)
                active = repeats.still_new(ahead, behind, spent, active);
            if (!UNCHECKED_STEPS && derivative.keep_in_range(active)) derivative_ahead = derivative;
            if constexpr (COSTLY) ahead = select(active, ahead, Complex(real(1)));  // a huge angle is slow to reduce
        }
        return active;
    }

    // Blocks of unchecked steps, kept only if they end bounded: sound where an orbit past the
    // bailout cannot return. Returns the lanes that can go on; the rest end within one block.
    template <class Search> INLINE mask unchecked_blocks(const EscapeArguments& a, mask active, Search& search) {
        RepeatFinder repeats{z, z};
        ROLLED for (int spent = 0; keep_going(a.pass, spent, active); spent += UNCHECKED_STEPS) {
            Complex ahead = z;
            Derivative derivative_ahead = derivative;
            Accumulators accumulators_ahead = accumulators;
            ROLLED for (int done = 0; done < UNCHECKED_STEPS; done += UNROLLED_STEPS) {
                UNROLL for (int i = 0; i < UNROLLED_STEPS; i++) {
                    const Turn& turn = leaving(a.constants, n + (done + i));
                    derivative_ahead.step(turn, ahead, c, ahead);
                    const Complex behind = ahead;
                    ahead = step(turn, ahead, c);
                    search.see(behind, ahead, spent + done + i + 1);
                    accumulators_ahead.see(a, ahead, c, n + (done + i + 1), derivative_ahead);
                }
            }
            active = active & bounded(a, ahead) & (n < a.escape.max_iter - UNCHECKED_STEPS);
            z = select(active, ahead, z);
            derivative.take(active, derivative_ahead);
            if (SINGLE || spent % RESCALE_INTERVAL == 0) derivative.keep_in_range(active);
            accumulators.take(active, accumulators_ahead);
            n = count_where(active, n, UNCHECKED_STEPS);
            if (UNCHECKED_STEPS >= 16 || spent % BLOCK_REPEAT_INTERVAL == 0)
                active = repeats.still_new(z, z, spent, active);
        }
        n = select(repeats.found, ints(a.escape.max_iter), n);
        return active;
    }

    // A search is worth its cost once in each doubling of an orbit that has already lasted long.
    INLINE mask blocks_and_cycle_search(const EscapeArguments& a, mask active) {
        if constexpr (MAIN_COMPONENTS && FLOAT32_LIMBS) {
            const auto doublings = [](ints steps) { return exponent_of(to_real(steps)); };
            if (any_lane(active & (n > FIRST_SEARCH) & (doublings(n + a.pass.budget) > doublings(n)))) {
                CycleSearch search{{z}};
                active = unchecked_blocks(a, active, search);
                const mask inside = search.attracts(c, a.pass.budget, active);
                n = select(inside, ints(a.escape.max_iter), n);
                return active & !inside;
            }
        }
        NoCycleSearch none;
        return unchecked_blocks(a, active, none);
    }

    INLINE mask run(const EscapeArguments& a, mask live) {
        const Escape& e = a.escape;
        if constexpr (JULIA) c = Complex(real(0));  // it is among the formula's constants
        if constexpr (!ZPREV) previous = Complex(real(0));
        held = is_held(a.constants, c);
        Outcome outcome;
        outcome.z_step = 0, outcome.measure_before = real(0);
        mask waiting = live & bounded(a, z) & (n < e.max_iter) & !accumulators.satisfied();
        if constexpr (UNCHECKED_STEPS > 0) {
            const auto at_most = [](int steps) {
                return [=](int spent, mask left) { return spent < steps && any_lane(left); };
            };
            if (a.pass.first)
                waiting = checked_steps(a, waiting, outcome, at_most(OPENING_STEPS)), derivative.keep_in_range(waiting);
            if (any_lane(waiting)) {
                const mask unfinished = blocks_and_cycle_search(a, waiting);
                checked_steps(a, waiting & !unfinished & (n < e.max_iter), outcome, at_most(UNCHECKED_STEPS));
                waiting = unfinished;
            }
        } else {
            waiting = checked_steps(a, waiting, outcome,
                                    [&](int spent, mask left) { return keep_going(a.pass, spent, left); });
        }
        const mask done = live & !waiting;
        if (any_lane(done)) finish(a, outcome, done);
        return waiting;
    }

    INLINE void finish(const EscapeArguments& a, Outcome& outcome, mask done) const {
        outcome.index = index, outcome.z = z, outcome.c = c, outcome.derivative = derivative,
        outcome.previous = previous;
        outcome.escaped = done & (MAY_OVERFLOW ? (outcome.z_step < 0) | !bounded(a, z) : !bounded(a, z));
        outcome.iterations = select(outcome.escaped, n, ints(a.escape.max_iter));
        outcome.z_step = outcome.z_step + n;
        accumulators.write(a, outcome, done);
    }
};

ORBIT_ENTRIES(escape, EscapeOrbit, EscapeArguments)
