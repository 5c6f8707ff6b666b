// Kernels are written once over `reals`, `ints` and `mask`: one lane on a card, many on the host.
// A lane of `reals` is one of `floats`, or the sum of several.
#pragma once
#include "lanes/target.cuh"

#if defined(__CUDACC__) || VECTORS == 0
#include "lanes/one_lane.cuh"
#else
#include "lanes/many_lanes.cuh"
#endif

#if LIMBS > 1
#include "lanes/many_limbs.cuh"
#else
using reals = floats;
INLINE floats rounded(const floats& x) { return x; }
INLINE reals from_limbs(real first, const real*) { return first; }
INLINE floats rough_difference(const reals& a, const reals& b) { return a - b; }
INLINE reals doubled(const reals& x) { return x + x; }
#endif
#if LIMBS != 2
// a b + c, and a b, where the result is only to be added to. A pair of floats then need not be renormalised.
INLINE reals addend(const reals& a, const reals& b, const reals& c) { return fused(a, b, c); }
INLINE reals addend(const reals& a, const reals& b) { return a * b; }
#endif
#if LIMBS > 2
INLINE reals reciprocal(const reals& x) { return real(1) / x; }
#endif
constexpr bool FLOAT32_LIMBS = SINGLE && LIMBS > 1;
template <class Word, class F> INLINE void each_limb(Word& word, F& f) { f(word); }

constexpr real LN_2 = real(0.693147180559945309417), TURN = real(6.283185307179586477);
constexpr real ROOT_2 = real(1.414213562373095049);
constexpr real ENORMOUS = real(SINGLE ? 0x1p120 : 0x1p1000);  // with room to spare below overflow
constexpr real MINUSCULE = 1 / ENORMOUS;

INLINE ints lesser(ints a, ints b) { return select(a < b, a, b); }
INLINE ints greater(ints a, ints b) { return select(a > b, a, b); }
template <class Number> INLINE Number clamped(Number x, real low, real high) {
    return lesser(greater(x, Number(low)), Number(high));
}

// 2^e, flushed to 0 below the normal range and saturated above it.
INLINE floats power_of_two(ints e) { return two_to(lesser(greater(e, ints(-EXPONENT_BIAS)), ints(EXPONENT_BIAS))); }

// For a mask that is known to have a lane set. A lone lane then needs none of the selects that it would govern.
INLINE mask never_empty(mask lanes) { return LANES == 1 ? mask(true) : lanes; }

template <class Number> INLINE Number negated_where(mask which, Number x) { return select(which, -x, x); }

template <class T> INLINE reals gather(const T* table, ints index) {
    return map_reals([&](auto i) { return real(table[i]); }, index);
}
template <class T> INLINE ints gather_ints(const T* table, ints index) {
    return map_ints([&](auto i) { return int(table[i]); }, index);
}
// float32 limbs need more of an entry than the first can hold.
INLINE reals gather_precisely(const double* table, ints index) {
    if constexpr (!FLOAT32_LIMBS) return gather(table, index);
    return gather(table, index) + reals(map_reals([&](auto i) { return real(table[i] - real(table[i])); }, index));
}
template <class T, class Lanes> INLINE void scatter(T* table, ints index, Lanes values, mask active) {
    store(table, index, active, [](auto value) { return T(value); }, values);
}

// whole + fraction, summed in float64: float32 would band past 2^24.
INLINE void scatter_sum(double* table, ints index, ints whole, floats fraction, mask active) {
    if constexpr (SINGLE)
        store(table, index, active, [](int n, real part) { return double(n) + double(part); }, whole, fraction);
    else scatter(table, index, to_real(whole) + fraction, active);
}

#include "lanes/float_functions.cuh"
#if LIMBS > 1 && !SINGLE
#include "lanes/limb_functions.cuh"
#elif LIMBS > 1  // float32 limbs serve only polynomials, with moduli and square roots
INLINE reals lane_hypot(reals x, reals y) { return square_root(fused(x, x, y * y)); }
#endif

// For x from 0 up, in any number type. In one limb it is within 4 ulp, up to ENORMOUS.
INLINE reals lane_asinh(reals x) {
    const reals modest = lesser(reals(MOST_MODERATE), x);
    return lane_log1p(fused(x, modest / (square_root(fused(modest, modest, reals(real(1)))) + real(1)), x));
}
