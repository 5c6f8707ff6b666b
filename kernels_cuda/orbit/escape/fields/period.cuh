// The field `period` of a Mandelbrot set, where each sample has a cycle of its own.
#pragma once
#include "orbit/escape/outcome.cuh"
#include "orbit/pieces.cuh"

// The period of the attracting cycle on which z has settled, or 0.
INLINE ints settled_period(const Escape& e, const Constants& k, Complex settled, ints n, Complex c, mask active) {
    constexpr int LONGEST = 4096;
    constexpr real CLOSED = real(1e-18), NEARLY = real(1e-12);  // squared gaps
    ints period = 0, first_near = 0;
    Complex z = settled, along_x(real(1)), along_y(real(0), real(1));
    ROLLED for (int p = 1; p <= LONGEST && any_lane(active); p++) {
        const Turn& turn = leaving(k, n + (p - 1));
        along_x = tangent(turn, z, c, along_x, Complex(real(0)));
        along_y = HOLOMORPHIC ? along_x : tangent(turn, z, c, along_y, Complex(real(0)));
        z = advanced(e, turn, z, c);
        if (p % LINES) continue;
        const reals gap = norm(z - settled);
        first_near = select((first_near == 0) & (gap < NEARLY), ints(p), first_near);
        const mask closed = active & (gap < CLOSED);
        if (any_lane(closed)) {
            // An orbit that spirals in closes first after several turns of its cycle.
            const ints least = map_ints([&](auto near) { return near && p % near == 0 ? near : p; }, first_near);
            period = select(closed & (norm(along_x) < real(1)) & (norm(along_y) < real(1)), least, period);
            active = active & !closed;
            if constexpr (LANES > 1)  // or they would shrink on into subnormal numbers, which are very slow
                along_x = select(closed, Complex(real(0)), along_x),
                along_y = select(closed, Complex(real(0)), along_y);
        }
    }
    return period;
}

struct Period : Piece<Period> {
    INLINE mask satisfied() const { return false; }  // its cycle must close far more tightly than others need

    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        scatter(a.fields.period, o.index, settled_period(a.escape, a.constants, o.z, o.z_step, o.c, done & !o.escaped),
                done);
    }
};
