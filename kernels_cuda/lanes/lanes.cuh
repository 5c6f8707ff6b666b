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
INLINE reals reciprocal(const reals& x) { return real(1) / x; }
#endif
constexpr bool FLOAT32_LIMBS = SINGLE && LIMBS > 1;
template <class Word, class F> INLINE void each_limb(Word& word, F& f) { f(word); }

constexpr real LN_2 = real(0.693147180559945309417);
constexpr real ENORMOUS = real(SINGLE ? 0x1p120 : 0x1p1000);  // with room to spare below overflow
constexpr real MINUSCULE = 1 / ENORMOUS;

INLINE ints lesser(ints a, ints b) { return select(a < b, a, b); }
INLINE ints greater(ints a, ints b) { return select(a > b, a, b); }
template <class Number> INLINE Number clamped(Number x, real low, real high) {
    return lesser(greater(x, Number(low)), Number(high));
}

// 2^e, flushed to 0 below the normal range and saturated above it.
INLINE floats power_of_two(ints e) { return two_to(lesser(greater(e, ints(-EXPONENT_BIAS)), ints(EXPONENT_BIAS))); }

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

// Natural logarithm for MINUSCULE <= x <= ENORMOUS, within 3 ulp. The series for 2 atanh(s) gives
// the same bits on every device, and unlike libm it is vectorised.
INLINE floats logarithm(floats x) {
    const ints e = exponent_of(x * real(1.4142135623730951));
    const floats m = x * two_to(-e);
    const floats s = (m - real(1)) / (m + real(1)), s2 = s * s;
    constexpr int TERMS = SINGLE ? 5 : 10;
    floats sum = real(2.0 / (2 * TERMS - 1));
    UNROLL for (int k = TERMS - 2; k >= 0; k--) sum = fused(sum, s2, floats(real(2) / real(2 * k + 1)));
    return fused(to_real(e), floats(LN_2), sum * s);
}

// e^x within a few ulp, and 0 where that underflows. It too is the same on every device.
INLINE floats exponential(floats x) {
    const floats twos = clamped(x * (1 / LN_2), -EXPONENT_BIAS, EXPONENT_BIAS);
    const ints e = truncated(twos + real(EXPONENT_BIAS + 0.5)) - EXPONENT_BIAS;
    const floats rest = (twos - to_real(e)) * LN_2;
    floats sum = real(1);
    UNROLL for (int k = SINGLE ? 7 : 12; k > 0; k--) sum = fused(sum, rest * (real(1) / real(k)), floats(real(1)));
    return sum * two_to(e);
}

#define LIBM_FUNCTION(name)                                           \
    template <class... Lanes> INLINE floats lane_##name(Lanes... x) { \
        return map_reals(                                             \
            [](auto... v) {                                           \
                if constexpr (SINGLE) return LIBM(name##f)(v...);     \
                else return LIBM(name)(v...);                         \
            },                                                        \
            rounded(x)...);                                           \
    }
LIBM_FUNCTION(exp)
LIBM_FUNCTION(expm1)
LIBM_FUNCTION(log)
LIBM_FUNCTION(log1p)
LIBM_FUNCTION(sin)
LIBM_FUNCTION(cos)
LIBM_FUNCTION(sinh)
LIBM_FUNCTION(cosh)
LIBM_FUNCTION(tanh)
LIBM_FUNCTION(asinh)
LIBM_FUNCTION(atan2)
LIBM_FUNCTION(hypot)

#if LIMBS > 1 && !SINGLE
#include "lanes/limb_functions.cuh"
#elif LIMBS > 1  // float32 limbs serve only polynomials, with moduli and square roots
INLINE reals lane_hypot(reals x, reals y) { return square_root(fused(x, x, y * y)); }
#endif
