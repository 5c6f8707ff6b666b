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
    floats gap, gap_before;  // what the stopping rule measures, squared: now and a step ago
    ints n, index;
    Accumulators accumulators;

    template <class F> INLINE void each_word(F& f) {
        z.each_word(f), f(gap), f(n), f(index), accumulators.each_word(f);
    }
    template <class F> INLINE void each_last_word(F& f) {
        each_word(f);
        if constexpr (FIELD_SMOOTH) f(gap_before);
    }

    INLINE mask start(const NewtonArguments& a, int column, int row, mask live) {
        index = sample_index(a.grid, column, row);
        z = sample_point(a.grid, column, row, live);
        n = 0;
        accumulators.start(a, z, z);
        gap = STOP_AT_ROOT ? NearestRoot(a.newton, z).gap : floats(ENORMOUS);
        return live;
    }

    INLINE mask run(const NewtonArguments& a, mask live) {
        gap_before = gap;
        mask active = live & (gap >= a.newton.tolerance_squared);
        ROLLED for (int spent = 0; keep_going(a.pass, spent, active); spent++) {
            active = never_empty(active);
            Complex height = value(a.constants, z), f_prime = derivative(a.constants, z);
            Complex f_second = second_derivative(a.constants, z);
            const reals steepness = norm(f_prime);
            Complex stride = plain_quotient(height, f_prime, steepness);
            floats least_gap = real(0);
            if (SELDOM(may_be_extreme(rounded(steepness)))) {
                const mask unusual = never_empty(!is_moderate(rounded(steepness)));
                if constexpr (FLOAT32_LIMBS) {  // a high power of z would overflow, so all three are divided by one
                    const mask far = unusual & !(steepness < real(1)) & (rough_norm(z) > real(1));
                    height = select(far, far_value(a.constants, z), height);
                    f_prime = select(far, far_derivative(a.constants, z), f_prime);
                    f_second = select(far, far_second_derivative(a.constants, z), f_second);
                }
                const mask on_root = (height.x == real(0)) & (height.y == real(0));  // 0 / 0 is a repeated root
                stride = select(unusual & on_root, Complex(real(0)), height / f_prime);
            }
            if constexpr (HALLEY) {
                const Complex bend = f_second / doubled(f_prime);
                const floats newtons = rough_norm(stride);
                stride = select(newtons > real(0), stride / (real(1) - stride * bend), stride);
                // Halley's step is also short near a zero of f', where no root is.
                least_gap = newtons * real(0.25) * (RELAXED ? rough_norm(relaxation(a.constants)) : floats(real(1)));
            }
            if constexpr (RELAXED) stride = stride * relaxation(a.constants);
            const Complex ahead = z - stride;
            const floats length = HALLEY ? greater(least_gap, rough_norm(stride)) : rough_norm(stride);
            z = select(active, ahead, z);
            if constexpr (FIELD_SMOOTH) gap_before = select(active, gap, gap_before);
            gap = select(active, STOP_AT_ROOT ? NearestRoot(a.newton, ahead).gap : length, gap);
            n = count_where(active, n, 1);
            Accumulators seen = accumulators;
            seen.see(a, ahead, ahead, n);
            accumulators.take(active, seen);
            active = active & (gap >= a.newton.tolerance_squared) & (n < a.newton.max_iter);
        }
        return active;
    }

    INLINE void end(const NewtonArguments& a, mask done) const {
        const mask converged = gap < a.newton.tolerance_squared;
        const ints steps = select(converged, n, ints(a.newton.max_iter));
        accumulators.write(a, Outcome{index, steps, converged, z, gap, gap_before}, done);
    }
};
template <> constexpr bool ENDS_APART<NewtonOrbit> = true;

ORBIT_ENTRIES(newton, NewtonOrbit, NewtonArguments)
