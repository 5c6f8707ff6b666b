// Newton's method or Halley's, stopped by a short step or by nearness to a known root.
#include "fields.h"
#include "formula.h"
#include "orbit/grid.cuh"
#include "orbit/newton/outcome.cuh"
#include "orbit/passes.cuh"

struct FROM_HOST NewtonArguments {
    Grid grid;
    Pass pass;
    Fields fields;
    Newton newton;
    Constants constants;
};

struct NewtonOrbit {
    Complex z;
    reals gap, gap_before;  // what the stopping rule measures, squared: now and a step ago
    ints n, index;
    Accumulators accumulators;

    template <class F> INLINE void each_word(F& f) {
        z.each_word(f), f(gap), f(n), f(index), accumulators.each_word(f);
    }

    INLINE mask start(const NewtonArguments& a, int column, int row, mask live) {
        index = sample_index(a.grid, column, row);
        z = sample_point(a.grid, column, row, live);
        n = 0;
        accumulators.start(a, z, z);
        gap = STOP_AT_ROOT ? NearestRoot(a.newton, z).gap : reals(ENORMOUS);
        return live;
    }

    INLINE mask run(const NewtonArguments& a, mask live) {
        gap_before = gap;
        mask active = live & (gap >= a.newton.tolerance_squared);
        Complex ahead = z;  // runs on in finished lanes, so that no step waits for the tests
        ROLLED for (int spent = 0; keep_going(a.pass, spent, active); spent++) {
            const Complex height = value(a.constants, ahead), f_prime = derivative(a.constants, ahead);
            const reals steepness = norm(f_prime);
            Complex stride = plain_quotient(height, f_prime, steepness);
            reals least_gap = real(0);
            if (const mask unusual = active & !is_moderate(steepness); any_lane(unusual)) {
                const mask on_root = (height.x == real(0)) & (height.y == real(0));  // 0 / 0 is a repeated root
                stride = select(on_root, Complex(real(0)), height / f_prime);
            }
            if constexpr (HALLEY) {
                const Complex bend = second_derivative(a.constants, ahead) / (f_prime + f_prime);
                const reals newtons = norm(stride);
                stride = select(newtons > real(0), stride / (real(1) - stride * bend), stride);
                // Halley's step is also short near a zero of f', where no root is.
                least_gap = newtons * real(0.25) * (RELAXED ? norm(relaxation(a.constants)) : reals(real(1)));
            }
            if constexpr (RELAXED) stride = stride * relaxation(a.constants);
            ahead = ahead - stride;
            const reals length = HALLEY ? greater(least_gap, norm(stride)) : norm(stride);
            z = select(active, ahead, z);
            if constexpr (FIELD_SMOOTH) gap_before = select(active, gap, gap_before);
            gap = select(active, STOP_AT_ROOT ? NearestRoot(a.newton, ahead).gap : length, gap);
            n = count_where(active, n, 1);
            Accumulators seen = accumulators;
            seen.see(a, ahead, ahead, n);
            accumulators.take(active, seen);
            active = active & (gap >= a.newton.tolerance_squared) & (n < a.newton.max_iter);
        }
        const mask done = live & !active;
        if (any_lane(done)) finish(a, done);
        return active;
    }

    INLINE void finish(const NewtonArguments& a, mask done) const {
        const mask converged = gap < a.newton.tolerance_squared;
        const ints steps = select(converged, n, ints(a.newton.max_iter));
        accumulators.write(a, Outcome{index, steps, converged, z, gap, gap_before}, done);
    }
};

ORBIT_ENTRIES(newton, NewtonOrbit, NewtonArguments)
