// Escape time by perturbation: each sample follows its offset from a reference orbit.
#include "fields.h"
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

// The Follower that gathers what the fields need.
struct Witness {
    static constexpr bool WATCHFUL = Accumulators::WATCHES;
    Complex w;  // the latest point, or the one before if that overflowed
    Derivative derivative, derivative_before;
    Accumulators accumulators;
    reals measure_before;
    mask bounded;
    Complex sample;  // these two are the same in every copy
    mask held;

    template <class F> INLINE void each_word(F& f) {
        derivative.each_word(f), accumulators.each_word(f);
        if constexpr (MAY_OVERFLOW || !HAS_DEGREE) w.each_word(f);
    }

    template <class F> INLINE void step(F f) {
        if constexpr (MAY_OVERFLOW) derivative_before = derivative;
        derivative.carry(f), accumulators.stretch([&](Complex way) { return widened(f(way, Complex(real(0)))); });
    }
    template <class F> INLINE void scaled_step(F f) {
        if constexpr (MAY_OVERFLOW) derivative_before = derivative;
        derivative.carry_scaled(f),
            accumulators.stretch([&](Complex way) { return f(widened(way), widened(Complex(real(0)))); });
    }
    INLINE void skip(const DeepArguments& a, ints m, ints steps, const Skip& skip) {
        if constexpr (MAY_OVERFLOW) derivative_before = derivative;
        derivative.skip(skip);
        accumulators.skip(a, m, steps);
    }

    INLINE mask is_within(const DeepArguments& a, Complex point) const {
        return is_bounded(a.escape, a.constants, point, sample, held);
    }

    INLINE void see(const DeepArguments& a, Complex point, ints n, mask lanes) {
        if constexpr (!HAS_DEGREE) measure_before = escape_measure(a.constants, w, sample);
        bounded = is_within(a, point);
        const mask fits = MAY_OVERFLOW ? bounded | (rough_norm(point) < ENORMOUS) : mask(true);
        w = MAY_OVERFLOW ? select(fits, point, w) : point;
        if constexpr (MAY_OVERFLOW) derivative.take_with_scale(!fits, derivative_before);
        derivative.keep_in_range(lanes);
        accumulators.see(a, point, sample, n, derivative);
    }

    INLINE mask goes_on() const { return bounded & !accumulators.satisfied(); }

    INLINE void take(mask lanes, const Witness& other) {
        w = select(lanes, other.w, w), bounded = (lanes & other.bounded) | (!lanes & bounded);
        derivative.take_with_scale(lanes, other.derivative), accumulators.take(lanes, other.accumulators);
        if constexpr (!HAS_DEGREE) measure_before = select(lanes, other.measure_before, measure_before);
    }
};

constexpr int LONGEST_WAIT = 1 << 28;  // so that the next mark's n cannot overflow

// Brent's method. An orbit that comes back to one place with the same offset is periodic.
struct Mark {
    FloatExp z;
    reals leeway;
    ints m, n, next_n;

    INLINE void start() { z = {Complex(real(0)), 0}, leeway = real(0), m = -1, n = next_n = 0; }
    template <class F> INLINE void each_word(F& f) { z.each_word(f), f(leeway), f(m), f(n), f(next_n); }

    INLINE mask is_back(const PerturbedPoint& point, mask lanes, real tolerance) {
        const mask close = absolute(point.z.m.x - z.m.x) <= leeway, due = lanes & (point.n >= next_n);
        if (!any_lane((lanes & close) | due)) return false;
        const mask same = lanes & close & (absolute(point.z.m.y - z.m.y) <= leeway) & (point.z.e == z.e) &
                          (point.m == m) & whole_rounds(point.n - n);
        // At a superattracting cycle of a Julia set the offset vanishes, though its mantissa never repeats.
        const reals allowed = select(point.z.e == ZERO_EXPONENT, reals(ENORMOUS), larger_part(point.z.m) * tolerance);
        leeway = select(due, select(point.is_direct(), reals(real(0)), allowed), leeway);
        z = select(due, point.z, z), m = select(due, point.m, m), n = select(due, point.n, n);
        next_n = select(
            due,
            map_ints([](auto steps) { return steps + (steps < LONGEST_WAIT ? steps : LONGEST_WAIT) / 4; }, point.n),
            next_n);
        return same;
    }
};

struct DeepOrbit {
    PerturbedPoint point;
    Witness witness;
    ints index;
    Mark mark;

    template <class F> INLINE void each_word(F& f) {
        point.each_word(f), witness.each_word(f), f(index);
        if constexpr (FIND_REPEATS) mark.each_word(f);
    }

    INLINE mask start(const DeepArguments& a, int column, int row, mask live) {
        index = sample_index(a.grid, column, row);
        witness.w = point.start(a, sample_point(a.grid, column, row, live), live);
        witness.derivative.start(a.constants, point.sample);
        witness.accumulators.start(a, witness.w, point.sample);
        mark.start();
        return live;
    }

    INLINE mask run(const DeepArguments& a, mask live) {
        point.resume(a.reference);
        witness.sample = point.sample, witness.held = is_held(a.constants, point.sample),
        witness.measure_before = real(0);
        if (!(a.pass.first || MAY_OVERFLOW || !HAS_DEGREE)) witness.w = Complex(real(0));
        witness.bounded = witness.is_within(a, witness.w);
        mask active = live & witness.goes_on();
        mask near = point.in_reach(a.reference, active);
        ROLLED for (int spent = 0; keep_going(a.pass, spent, active);) {
            const Move move = point.advance(a, active, near & active, a.escape.max_iter, witness);
            active = active & witness.goes_on() & (point.n < a.escape.max_iter), spent += move.steps;
            near = move.near;
            // A move always ends at these places, whatever the other lanes do.
            if (const mask due = move.lanes & active & (near | point.is_direct()); FIND_REPEATS && any_lane(due))
                active = active & !mark.is_back(point, due, a.reference.cycle_tolerance);
        }
        const mask done = live & !active;
        if (any_lane(done)) finish(a, done);
        return active;
    }

    INLINE void finish(const DeepArguments& a, mask done) const {
        const mask escaped = done & !witness.bounded;
        const ints z_step =
            MAY_OVERFLOW ? count_where(escaped & witness.is_within(a, witness.w), point.n, -1) : point.n;
        const ints iterations = select(escaped, point.n, ints(a.escape.max_iter));
        const Outcome outcome{
            index,     iterations, escaped, witness.w, point.sample, z_step, witness.measure_before, witness.derivative,
            witness.w, point.m};
        witness.accumulators.write(a, outcome, done);
    }
};

ORBIT_ENTRIES(deep, DeepOrbit, DeepArguments)
