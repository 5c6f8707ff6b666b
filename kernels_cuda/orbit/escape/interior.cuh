// Parameters that are known to be inside without iterating.
#pragma once
#include "maths/complex.cuh"

// The main cardioid and the period-2 disc of z^2 + c, less a margin for rounding.
INLINE mask in_main_components(Complex c) {
    constexpr real MARGIN = real(!SINGLE ? 0x1p-40 : LIMBS == 1 ? 0x1p-16 : 0x1p-38);
    const reals x = c.x - real(0.25), y2 = c.y * c.y, q = fused(x, x, y2);
    return (fused(q, q + x, reals(MARGIN)) - y2 * real(0.25) < real(0)) |
           (fused(c.x + real(1), c.x + real(1), y2) - real(0.0625) < -MARGIN);
}
