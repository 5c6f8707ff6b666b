// What the generated formula.h builds on.
#pragma once
#include "maths/elementary.cuh"

// The numbers in a formula, as [real, imaginary] pairs.
struct FROM_HOST Constants {
    real parts[CONSTANT_PARTS];
    const real* lower_limbs;  // [CONSTANT_PARTS][LIMBS - 1]
};

INLINE reals constant_part(const Constants& k, int at) {
    return from_limbs(k.parts[at], LIMBS > 1 ? k.lower_limbs + at * (LIMBS - 1) : nullptr);
}
INLINE Complex constant_pair(const Constants& k, int at) { return {constant_part(k, at), constant_part(k, at + 1)}; }
