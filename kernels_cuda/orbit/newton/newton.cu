// Newton's method, stopped by a short step or by nearness to a known root.
#include "formula.h"
#include "orbit/grid.cuh"
#include "orbit/passes.cuh"

struct NearestRoot {
    ints index;
    reals gap;  // squared

    INLINE NearestRoot(const NewtonArguments& a, Complex z) : index(-1), gap(ENORMOUS) {
        for (int i = 0; i < a.root_count; i++) {
            const reals to_root = norm(z - pair(a.roots + 2 * i));
            index = select(to_root < gap, ints(i), index), gap = lesser(to_root, gap);
        }
    }
};

struct NewtonOrbit {
    Complex z;
    reals gap, gap_before;  // what the stopping rule measures, squared: now and a step ago
    ints n, index;

    template <class F> INLINE void each_word(F& f) { z.each_word(f), f(gap), f(n), f(index); }

    INLINE mask start(const NewtonArguments& a, int column, int row, mask live) {
        index = sample_index(a.grid, column, row);
        z = sample_point(a.grid, column, row, live);
        n = 0;
        gap = STOP_AT_ROOT ? NearestRoot(a, z).gap : reals(ENORMOUS);
        return live;
    }

    INLINE mask run(const NewtonArguments& a, mask live) {
        gap_before = gap;
        mask active = live & (gap >= a.tolerance_squared);
        Complex ahead = z;  // runs on in finished lanes, so that no step waits for the tests
        ROLLED for (int spent = 0; keep_going(a.pass, spent, active); spent++) {
            const Complex height = value(a.constants, ahead), f_prime = derivative(a.constants, ahead);
            const reals steepness = norm(f_prime);
            Complex stride = plain_quotient(height, f_prime, steepness);
            if (const mask unusual = active & !is_moderate(steepness); any_lane(unusual)) {
                const mask on_root = (height.x == real(0)) & (height.y == real(0));  // 0 / 0 is a repeated root
                stride = select(on_root, Complex(real(0)), height / f_prime);
            }
            ahead = ahead - stride;
            z = select(active, ahead, z);
            if constexpr (FIELD_SMOOTH) gap_before = select(active, gap, gap_before);
            gap = select(active, STOP_AT_ROOT ? NearestRoot(a, ahead).gap : norm(stride), gap);
            n = count_where(active, n, 1);
            active = active & (gap >= a.tolerance_squared) & (n < a.max_iter);
        }
        const mask done = live & !active;
        if (any_lane(done)) finish(a, done);
        return active;
    }

    // How far through its last step the orbit met the tolerance, on the scale of log log, where
    // quadratic convergence moves evenly.
    INLINE reals last_step_fraction(const NewtonArguments& a) const {
        const auto level = [](reals squared) {
            return logarithm(logarithm(real(1) / clamped(squared, MINUSCULE, 1e6) + real(1)));
        };
        const reals before = level(gap_before);
        return clamped((level(a.tolerance_squared) - before) / (level(gap) - before), 0, 1);
    }

    INLINE void finish(const NewtonArguments& a, mask done) const {
        const mask converged = gap < a.tolerance_squared;
        const ints steps = select(converged, n, ints(a.max_iter));
        if (a.out.escaped) scatter(a.out.escaped, index, select(converged, ints(1), ints(0)), done);
        if (a.out.iterations) scatter(a.out.iterations, index, steps, done);
        if constexpr (FIELD_SMOOTH)
            scatter_sum(a.out.smooth, index, steps, select(converged, last_step_fraction(a), reals(real(0))), done);
        if constexpr (FIELD_ROOT) {
            const NearestRoot nearest(a, z);
            scatter(a.out.root, index, select(converged & (nearest.gap <= a.reach_squared), nearest.index, ints(-1)),
                    done);
        }
    }
};

ORBIT_ENTRIES(newton, NewtonOrbit, NewtonArguments)
