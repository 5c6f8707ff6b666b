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

// What the step that leaves z_n is given. A hybrid's also needs to know whose turn it is.
#if LINES > 1
struct Turn {
    const Constants& constants;
    ints line;
};
INLINE ints line_of(ints n) {
    if constexpr ((LINES & (LINES - 1)) == 0) return n & ints(LINES - 1);
    else return map_ints([](auto each) { return int(unsigned(each) % LINES); }, n);
}
INLINE Turn leaving(const Constants& k, ints n) { return {k, line_of(n)}; }
INLINE const Constants& constants_of(const Turn& turn) { return turn.constants; }
#else
using Turn = Constants;
INLINE ints line_of(ints) { return 0; }
INLINE const Turn& leaving(const Constants& k, ints) { return k; }
INLINE const Constants& constants_of(const Turn& turn) { return turn; }
#endif

// Whether so many steps bring a hybrid back to the line that it began with.
INLINE mask whole_rounds(ints steps) { return LINES == 1 ? mask(true) : line_of(steps) == 0; }
