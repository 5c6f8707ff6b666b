// What the generated formula.h builds on.
#pragma once
#include "maths/elementary.cuh"

// The numbers in a formula, as [real, imaginary] pairs.
struct FROM_HOST Constants {
    real parts[CONSTANT_PARTS];  // in paired float32, each is followed by its second limb
    const real* lower_limbs;     // of any wider type, for which there is no room: [CONSTANT_PARTS][LIMBS - 1]
};

INLINE reals constant_part(const Constants& k, int at) {
    if constexpr (SINGLE && LIMBS == 2) return from_limbs(k.parts[2 * at], k.parts + 2 * at + 1);
    return from_limbs(k.parts[at], LIMBS > 1 ? k.lower_limbs + at * (LIMBS - 1) : nullptr);
}
INLINE Complex constant_pair(const Constants& k, int at) { return {constant_part(k, at), constant_part(k, at + 1)}; }
