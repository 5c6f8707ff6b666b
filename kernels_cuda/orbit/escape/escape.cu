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
// Steps in a block, or 0. A card has no selects to save, so it takes blocks only if their steps need no test.
constexpr int BLOCK = LANES > 1 || !TESTED_BLOCKS ? BLOCK_STEPS : 0;
// A look for a repeat costs about as much as a polynomial's step. On a card it can cost as much as a dearer one.
constexpr bool LOOKS_ARE_CHEAP = LANES > 1 && !POLYNOMIAL_STEP;
// Steps between such looks, and between rescalings of a float64 derivative.
constexpr int REPEAT_INTERVAL = LOOKS_ARE_CHEAP ? 1 : 4, BLOCK_REPEAT_INTERVAL = 32, RESCALE_INTERVAL = 64;
// Most of a rational map's orbits reach a fixed point in a few steps, and would wait as long again for a mark.
constexpr bool FINDS_FIXED_POINTS = FIND_REPEATS && LOOKS_ARE_CHEAP && LINES == 1 && !ZPREV && !COSTLY;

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
    // The host's passes may be shorter than a cycle, so its marks outlast them.
    static constexpr bool LASTS = FIND_REPEATS && LANES > 1;
    Complex mark, mark_previous;
    ints marked;    // the n of the mark
    int next_mark;  // in steps of this pass
    mask found;

    template <class F> INLINE void each_word(F& f) {
        if constexpr (LASTS) mark.each_word(f), f(marked);
        if constexpr (LASTS && ZPREV) mark_previous.each_word(f);
    }

    INLINE void set_mark(mask due, Complex z, Complex previous, ints n) {
        mark = select(due, z, mark), marked = select(due, n, marked);
        if constexpr (ZPREV) mark_previous = select(due, previous, mark_previous);
    }
    INLINE void start(Complex z, Complex previous, ints n) { mark = z, mark_previous = previous, marked = n; }
    INLINE void begin_pass(Complex z, Complex previous, ints n) {
        if constexpr (!LASTS) start(z, previous, n);
        next_mark = 0, found = false;
    }

    INLINE mask still_new(Complex z, Complex previous, ints n, int spent, mask active) {
        if (LANES == 1 || SELDOM(any_lane(active & (z.x == mark.x)))) {
            const mask same = ZPREV ? (z == mark) & (previous == mark_previous) : z == mark;
            found = found | (active & same & whole_rounds(n - marked)), active = active & !found;
        }
        if (spent >= next_mark)
            set_mark(LASTS ? n - marked > marked : mask(true), z, previous, n), next_mark = 2 * spent + 1;
        return active;
    }
};

struct EscapeOrbit {
    Complex z, c, previous;
    ints n, index;
    Derivative derivative;
    Accumulators accumulators;
    RepeatFinder repeats;
    mask held;
    // For the end.
    mask in_last_block;
    ints overflowed;  // -1 if the escaping step did so, and otherwise 0
    reals measure_before;

    template <class F> INLINE void each_lasting_word(F& f) {
        z.each_word(f), f(n), f(index), derivative.each_word(f), accumulators.each_word(f);
        if constexpr (!JULIA) c.each_word(f);
        if constexpr (ZPREV) previous.each_word(f);
    }
    template <class F> INLINE void each_word(F& f) { each_lasting_word(f), repeats.each_word(f); }
    template <class F> INLINE void each_last_word(F& f) {
        each_lasting_word(f);
        if constexpr (MAY_OVERFLOW) f(overflowed);
        if constexpr (!HAS_DEGREE) f(measure_before);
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
        repeats.start(z, previous, n);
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
    template <class More> INLINE mask checked_steps(const EscapeArguments& a, mask active, More more) {
        if constexpr (!BLOCK) repeats.begin_pass(z, previous, n);
        const ints first_n = n;
        ROLLED for (int spent = 0; more(spent, active); spent++) {
            active = never_empty(active);
            const Complex from = COSTLY ? select(active, z, Complex(real(1))) : z;  // a huge angle is slow to reduce
            if constexpr (!HAS_DEGREE)
                measure_before = select(active, escape_measure(a.constants, from, c), measure_before);
            const Turn& turn = leaving(a.constants, first_n + spent);
            Derivative derivative_ahead = derivative;
            derivative_ahead.step(turn, from, c, previous);
            const Complex ahead = advanced(a.escape, turn, from, c, previous);
            const mask inside = bounded(a, ahead);
            mask moved = active;
            if (const mask fits = rough_norm(ahead) < ENORMOUS;
                MAY_OVERFLOW && (LANES == 1 || SELDOM(any_lane(active & !fits)))) {
                moved = active & (fits | inside);
                overflowed = count_where(active & !moved, overflowed, -1);
            }
            z = select(moved, ahead, z);
            if constexpr (ZPREV) previous = select(moved, from, previous);
            derivative.take(moved, derivative_ahead);
            n = count_where(active, n, 1);
            const mask goes_on = moved & inside & (n < a.escape.max_iter);
            Accumulators accumulators_ahead = accumulators;
            accumulators_ahead.see(a, ahead, c, n, derivative_ahead);
            accumulators.take(active, accumulators_ahead);
            active = goes_on & !accumulators.satisfied();
            if constexpr (!BLOCK) {
                if constexpr (FINDS_FIXED_POINTS) active = active & !(ahead == from);
                if (FIND_REPEATS && spent % REPEAT_INTERVAL == REPEAT_INTERVAL - 1)
                    active = repeats.still_new(z, previous, n, spent, active);
                derivative.keep_in_range(active);
            }
        }
        return active;
    }

    INLINE mask bounded_throughout_block(const EscapeArguments& a) const {
        Complex ahead = z;
        mask inside = true;
        ROLLED for (int done = 0; done < BLOCK; done++) ahead = step(leaving(a.constants, n + done), ahead, c),
                                                        inside = inside & bounded(a, ahead);
        return inside;
    }

    // Blocks of steps that are kept whole or not at all. Returns the lanes that can go on; the rest end within one.
    // Where an orbit past the bailout cannot return, only the last step is tested. Otherwise the sum of all the norms
    // is tested too, as it is cheaper than each.
    template <class Search> INLINE mask blocks(const EscapeArguments& a, mask active, Search& search) {
        repeats.begin_pass(z, z, n);
        Complex ahead = z;  // it runs on in every lane, so that a block need not wait for the test of the last
        ROLLED for (int spent = 0; keep_going(a.pass, spent, active); spent += BLOCK) {
            active = never_empty(active);
            Derivative derivative_ahead = derivative;
            Accumulators accumulators_ahead = accumulators;
            floats norms = real(0);
            ROLLED for (int done = 0; done < BLOCK; done += UNROLLED_STEPS) {
                UNROLL for (int i = 0; i < UNROLLED_STEPS; i++) {
                    const Turn& turn = leaving(a.constants, n + (done + i));
                    derivative_ahead.step(turn, ahead, c, ahead);
                    const Complex behind = ahead;
                    ahead = step(turn, ahead, c);
                    if constexpr (TESTED_BLOCKS) norms = plus_norm(ahead, norms);
                    search.see(behind, ahead, spent + done + i + 1);
                    accumulators_ahead.see(a, ahead, c, n + (done + i + 1), derivative_ahead);
                }
            }
            active = active & bounded(a, ahead) & (n < a.escape.max_iter - BLOCK);
            if constexpr (TESTED_BLOCKS)
                if (const mask doubtful = active & !(norms <= a.escape.limit / 2); SELDOM(any_lane(doubtful)))
                    active = active & bounded_throughout_block(a);
            z = select(active, ahead, z);
            derivative.take(active, derivative_ahead);
            if (SINGLE || spent % RESCALE_INTERVAL == 0) derivative.keep_in_range(active);
            accumulators.take(active, accumulators_ahead);
            n = count_where(active, n, BLOCK);
            if (FIND_REPEATS && (BLOCK >= 16 || spent % BLOCK_REPEAT_INTERVAL == 0))
                active = repeats.still_new(z, z, n, spent, active);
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
                active = blocks(a, active, search);
                const mask inside = search.attracts(c, a.pass.budget, active);
                n = select(inside, ints(a.escape.max_iter), n);
                return active & !inside;
            }
        }
        NoCycleSearch none;
        return blocks(a, active, none);
    }

    // What the stored words leave out.
    INLINE void resume(const EscapeArguments& a) {
        if constexpr (JULIA) c = Complex(real(0));  // it is among the formula's constants
        if constexpr (!ZPREV) previous = Complex(real(0));
        if constexpr (!MAY_OVERFLOW) overflowed = 0;
        if constexpr (HAS_DEGREE) measure_before = real(0);
        held = is_held(a.constants, c);
    }

    INLINE mask may_step(const EscapeArguments& a) const {
        return bounded(a, z) & (n < a.escape.max_iter) & !accumulators.satisfied();
    }

    INLINE mask at_most(int steps, const EscapeArguments& a, mask active) {
        return checked_steps(a, active, [=](int spent, mask left) { return USUALLY(spent < steps && any_lane(left)); });
    }

    INLINE mask run(const EscapeArguments& a, mask live) {
        resume(a);
        overflowed = 0, measure_before = real(0), in_last_block = false;
        mask waiting = LANES == 1 || a.pass.first ? live & may_step(a) : live;
        if constexpr (!BLOCK)
            return checked_steps(a, waiting,
                                 [&](int spent, mask left) { return USUALLY(keep_going(a.pass, spent, left)); });
        if (a.pass.first) {
            waiting = at_most(OPENING_STEPS, a, waiting), derivative.keep_in_range(waiting);
            if (LANES > 1 && !keep_going(a.pass, 2 * BLOCK, waiting)) return waiting;
        }
        if (!any_lane(waiting)) return waiting;
        const mask unfinished = blocks_and_cycle_search(a, waiting);
        in_last_block = waiting & !unfinished & (n < a.escape.max_iter);
        return unfinished;
    }

    INLINE void end(const EscapeArguments& a, mask done) {
        if constexpr (LANES > 1) resume(a), in_last_block = done & may_step(a) & (overflowed == 0);
        if constexpr (BLOCK > 0) at_most(BLOCK, a, in_last_block);
        const mask escaped = done & (MAY_OVERFLOW ? (overflowed < 0) | !bounded(a, z) : !bounded(a, z));
        const ints iterations = select(escaped, n, ints(a.escape.max_iter));
        accumulators.write(
            a, Outcome{index, iterations, escaped, z, c, n + overflowed, measure_before, derivative, previous}, done);
    }
};
template <> constexpr bool ENDS_APART<EscapeOrbit> = true;

ORBIT_ENTRIES(escape, EscapeOrbit, EscapeArguments)
