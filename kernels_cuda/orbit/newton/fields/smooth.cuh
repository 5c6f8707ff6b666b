// The field `smooth` of Newton's method.
#pragma once
#include "orbit/newton/outcome.cuh"
#include "orbit/pieces.cuh"

// How far through its last step the orbit met the tolerance, on the scale of log log, where
// quadratic convergence moves evenly.
INLINE floats last_step_fraction(const Newton& newton, const Outcome& o) {
    const auto level = [](floats squared) {
        return logarithm(logarithm(real(1) / clamped(squared, MINUSCULE, 1e6) + real(1)));
    };
    const floats before = level(o.gap_before);
    return clamped((level(newton.tolerance_squared) - before) / (level(o.gap) - before), 0, 1);
}

struct Smooth : Piece<Smooth> {
    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        const floats fraction = select(o.escaped, last_step_fraction(a.newton, o), floats(real(0)));
        scatter_sum(a.fields.smooth, o.index, o.iterations, fraction, done);
    }
};
