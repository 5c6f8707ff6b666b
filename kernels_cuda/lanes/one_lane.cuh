// The lane vocabulary for a single lane: a GPU thread, or a host kernel that cannot use SIMD.
// many_lanes.cuh defines the same names.
#pragma once
#include "lanes/target.cuh"

constexpr int LANES = 1;
using floats = real;
using ints = int;
using mask = bool;

INLINE ints lane_numbers() { return 0; }
INLINE bool any_lane(mask active) { return active; }
INLINE bool may_be_outside(floats x, real low, real high) { return !((x < high) & (x > low)); }  // or NaN
INLINE int count_lanes(mask active) { return active; }
INLINE floats select(mask which, floats yes, floats no) { return which ? yes : no; }
INLINE ints select(mask which, ints yes, ints no) { return which ? yes : no; }
INLINE floats lesser(floats a, floats b) { return a < b ? a : b; }  // both give b when a is NaN
INLINE floats greater(floats a, floats b) { return a > b ? a : b; }
INLINE ints count_where(mask active, ints count, int amount) { return active ? count + amount : count; }

INLINE floats reciprocal(floats x) { return 1 / x; }  // of a moderate number; of any other it may be NaN
INLINE ints halved(ints n) { return n >> 1; }
INLINE floats to_real(ints n) { return real(n); }
INLINE ints truncated(floats x) { return int(x); }
INLINE ints carried_integer(floats x) { return SINGLE ? high_word(x) - high_word(CARRIER) : low_word(x); }

// floor(log2 |x|) of a normal number; -EXPONENT_BIAS for zero.
INLINE ints exponent_of(floats x) { return ((high_word(x) & 0x7fffffff) >> (MANTISSA_BITS % 32)) - EXPONENT_BIAS; }

// abs(x) >= a power of two, told from the exponent, since a card may compare in float64 very slowly. NaN may pass.
INLINE mask reaches(floats x, real power) { return (high_word(x) & 0x7fffffff) >= high_word(power); }

// The biased exponent, left in its place in the word, where each doubling adds EXPONENT_UNIT.
constexpr int EXPONENT_UNIT = 1 << (MANTISSA_BITS % 32);
INLINE ints exponent_bits(floats x) { return high_word(x) & (2 * EXPONENT_BIAS + 1) * EXPONENT_UNIT; }
INLINE floats from_exponent_bits(ints bits) {
    if constexpr (SINGLE) return float_from_word(bits);
    else return real(double_from_high_word(bits));
}

// 2^e for -EXPONENT_BIAS < e <= EXPONENT_BIAS, 0 just below that, and infinity just above.
INLINE floats two_to(ints e) { return from_exponent_bits(unsigned(e + EXPONENT_BIAS) * EXPONENT_UNIT); }

// A number of several limbs has its own.
template <class Value> INLINE Value rounded(Value value) { return value; }

// Call a scalar function on each lane's values: for its result, or in active lanes for its effect.
template <class F, class... Values> INLINE floats map_reals(F f, Values... values) { return f(values...); }
template <class F, class... Values> INLINE ints map_ints(F f, Values... values) { return f(values...); }
template <class F, class... Values> INLINE void each_lane(mask active, F f, Values... values) {
    if (active) f(rounded(values)...);
}

// table[index] = f(values...) in the active lanes.
template <class T, class F, class... Values>
INLINE void store(T* table, ints index, mask active, F f, Values... values) {
    if (active) table[index] = f(rounded(values)...);
}

// A row of a table for each lane, and the members of those rows.
template <class Row> struct Rows {
    const Row row;
    INLINE Rows(const Row* table, ints index) : row(table[index]) {}
    template <class F> INLINE floats reals_of(F member) const { return member(row); }
    template <class F> INLINE ints ints_of(F member) const { return member(row); }
};

template <class Lanes> INLINE void load_lanes(Lanes& lanes, const void* from) { lanes = *(const Lanes*)from; }

// Store the active lanes side by side. There must be room for all the lanes.
template <class Lanes> INLINE void store_packed(Lanes lanes, mask, void* to) { *(Lanes*)to = lanes; }
template <class Lanes> INLINE int lane_bytes(Lanes) { return sizeof(Lanes); }
