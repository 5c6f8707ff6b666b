// Finds that c is inside the set of z^2 + c long before its orbit repeats: Newton's method, from the orbit's
// closest return, reaches a cycle, and that cycle attracts. docs/mathematics.md has the argument.
#pragma once
#include "maths/rough_complex.cuh"

// Some steps from `start`, and their derivative.
struct Lap {
    Complex start;
    RoughComplex derivative = {real(1), real(0)};

    INLINE void step_from(Complex z) {
        derivative = derivative * RoughComplex{rounded(doubled(z.x)), rounded(doubled(z.y))};
    }
    INLINE RoughComplex gap(Complex z) const {
        return {rough_difference(z.x, start.x), rough_difference(z.y, start.y)};
    }
};

// Newton's step towards a point that a lap leaves where it is.
INLINE RoughComplex correction(RoughComplex gap, RoughComplex multiplier) {
    const RoughComplex slope = RoughComplex{real(1), real(0)} - multiplier;
    const floats scale = real(1) / slope.norm();
    return gap * RoughComplex{slope.x * scale, -slope.y * scale};
}

struct NoCycleSearch {
    INLINE void see(Complex, Complex, int) {}
};

struct CycleSearch {
    static constexpr real CLOSER = real(0x1p-4);      // squared. A multiple of the period is often a little closer
    static constexpr real HOPELESS = real(2);         // the norm of a multiplier
    static constexpr real CONVERGING = real(0x1p-4);  // the norm of a step, over that of the one before
    static constexpr real MARGIN = real(0x1p-9);      // in a multiplier, for its roundings
    static constexpr int MOST_LAPS = 6;

    Lap lap;
    floats to_beat = ENORMOUS;
    ints period = 1;
    RoughComplex gap = lap.derivative, multiplier = lap.derivative;  // at that return

    INLINE void see(Complex before, Complex z, int steps) {
        lap.step_from(before);
        const RoughComplex now = lap.gap(z);
        if (const mask closest = now.norm() < to_beat; any_lane(closest)) {
            to_beat = select(closest, now.norm() * CLOSER, to_beat), period = select(closest, ints(steps), period);
            gap = select(closest, now, gap), multiplier = select(closest, lap.derivative, multiplier);
        }
    }

    // One loop for all laps, so that no lane waits for another's.
    INLINE mask attracts(Complex c, int budget, mask active) {
        RoughComplex stride = correction(gap, multiplier);
        Complex z = lap.start + Complex(stride.x, stride.y);
        lap = {z};
        active = active & (multiplier.norm() < HOPELESS) & (period <= budget);
        ints lap_end = period;
        mask found = false;
        ROLLED for (int spent = 1; any_lane(active); spent++) {
            lap.step_from(z), z = square_add(z, c);
            const mask ended = active & (lap_end == spent);
            if (!any_lane(ended)) continue;
            const RoughComplex next = correction(lap.gap(z), lap.derivative);
            const floats size = square_root(lap.derivative.norm());
            const floats change = square_root((lap.derivative - multiplier).norm());
            const mask converging = (next.norm() <= stride.norm() * CONVERGING) | (change < MARGIN);  // or all rounding
            const mask settled = converging & (absolute(size - real(1)) > change + MARGIN);
            found = found | (ended & settled & (size < real(1)));
            lap_end = select(ended, lap_end + period, lap_end);
            const mask may_go_on = (size * size < HOPELESS) & (lap_end <= lesser(period * MOST_LAPS, ints(budget)));
            active = active & (!ended | (!settled & may_go_on));
            stride = select(ended, next, stride), multiplier = select(ended, lap.derivative, multiplier);
            z = select(ended, lap.start + Complex(next.x, next.y), z);
            lap = {select(ended, z, lap.start), select(ended, Lap().derivative, lap.derivative)};
        }
        return found;
    }
};
