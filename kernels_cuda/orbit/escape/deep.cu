// Escape time by perturbation: each sample follows its offset from a reference orbit.
#include "fields.h"
#include "orbit/escape/outcome.cuh"
#include "orbit/escape/perturbed.cuh"
#include "orbit/grid.cuh"
#include "orbit/passes.cuh"

struct FROM_HOST DeepArguments {
    Grid grid;  // offsets from the reference, times 2^offset_exponent
    Pass pass;
    Fields fields;
    Escape escape;
    Reference reference;
    Constants constants;
};

// It is its own point's Follower.
struct DeepOrbit : PerturbedPoint {
    ints index;
    FloatExp mark;  // for finding cycles
    ints mark_m, mark_n;
    Derivative derivative;
    Accumulators accumulators;

    template <class F> INLINE void each_word(F& f) {
        PerturbedPoint::each_word(f), f(index), derivative.each_word(f), accumulators.each_word(f);
        if constexpr (BLA) mark.each_word(f), f(mark_m), f(mark_n);
    }

    INLINE mask start(const DeepArguments& a, int column, int row, mask live) {
        index = sample_index(a.grid, column, row);
        PerturbedPoint::start(a.reference, sample_point(a.grid, column, row, live), live);
        mark = {Complex(real(0)), 0}, mark_m = -1, mark_n = 0;
        derivative.start(a.constants, c);
        const Complex sample = pair(a.reference.center) + narrowed({c, a.reference.offset_exponent});
        accumulators.start(a, JULIA ? sample : Complex(real(0)), sample);
        return live;
    }

    INLINE void step(const DeepArguments& a, mask active, Complex from) {
        Derivative next = derivative;
        next.step(a.constants, from, offset_of_c, from);
        derivative.take(active, next);
    }

    template <class First, class Second>
    INLINE void transform(mask active, First A, ints a_exponent, Second B, ints b_exponent) {
        derivative.transform(active, A, a_exponent, B, b_exponent);
    }

    INLINE void skip(const DeepArguments& a, mask active, ints from, ints steps) {
        Accumulators skipped = accumulators;
        skipped.skip(a, from, steps);
        accumulators.take(active, skipped);
    }

    INLINE ints steps_left(const DeepArguments& a) const { return a.escape.max_iter - n; }

    // An orbit that starts the reference twice with the same offset is periodic.
    INLINE mask stops(const DeepArguments& a, mask active) {
        const mask starting = active & (m <= 1) & (n > 1);
        if (!any_lane(starting)) return starting;
        // At a superattracting cycle of a Julia set the offset vanishes, though its mantissa never repeats.
        const mask vanished = JULIA ? z.e == ZERO_EXPONENT : mask(false);
        const mask same = starting & (m == mark_m) & (z.e == mark.e) & (n > mark_n) &
                          (vanished | (larger_part(z.m - mark.m) <= larger_part(z.m) * a.reference.cycle_tolerance));
        const mask due = starting & (to_real(n - mark_n) * real(8) > to_real(mark_n));
        mark = select(due, z, mark), mark_m = select(due, m, mark_m), mark_n = select(due, n, mark_n);
        n = select(same, ints(a.escape.max_iter), n);
        return same;
    }

    INLINE mask run(const DeepArguments& a, mask live) {
        const Escape& e = a.escape;
        resume(a.reference, live);
        const Complex sample = pair(a.reference.center) + offset_of_c;
        mask active = live & (norm(w) <= e.limit);
        ROLLED for (int spent = 0; keep_going(a.pass, spent, active); spent++) {
            const mask moved = advance(a, active, *this);
            derivative.keep_in_range(moved);
            Accumulators seen = accumulators;
            seen.see(a, w, sample, n, derivative);
            accumulators.take(moved, seen);
            active = active & (norm(w) <= e.limit) & (n < e.max_iter);
        }
        const mask done = live & !active;
        if (any_lane(done)) finish(a, sample, done);
        return active;
    }

    INLINE void finish(const DeepArguments& a, Complex sample, mask done) const {
        const mask escaped = done & !(norm(w) <= a.escape.limit);
        const ints iterations = select(escaped, n, ints(a.escape.max_iter));
        accumulators.write(a, Outcome{index, iterations, escaped, w, sample, n, real(0), derivative, w}, done);
    }
};

ORBIT_ENTRIES(deep, DeepOrbit, DeepArguments)
