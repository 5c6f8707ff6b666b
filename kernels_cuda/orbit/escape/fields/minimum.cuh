// What the pieces that look for a nearest approach share.
#pragma once
#include "lanes/lanes.cuh"

// The least value so far, and the step that gave it.
template <bool WITH_STEP> struct Minimum {
    reals least;
    ints step;

    INLINE void start() { least = ENORMOUS, step = 0; }
    INLINE void offer(reals value, ints n) {
        if constexpr (WITH_STEP) step = select(value < least, n, step);
        least = lesser(value, least);
    }
    INLINE void take(mask active, const Minimum& other) {
        least = select(active, other.least, least);
        if constexpr (WITH_STEP) step = select(active, other.step, step);
    }
    // An orbit that starts outside has no z_1, and its least value is infinite.
    INLINE reals result() const { return select(least == ENORMOUS, reals(rounded(least) * ENORMOUS), least); }
    template <class F> INLINE void each_word(F& f) {
        f(least);
        if constexpr (WITH_STEP) f(step);
    }
};
