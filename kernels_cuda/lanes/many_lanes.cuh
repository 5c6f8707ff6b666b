// The lane vocabulary of one_lane.cuh for the host: a pack of VECTORS SIMD vectors.
// Several vectors are in flight at once because one alone waits on the latency of its last fma.
#pragma once
#include "lanes/vector.cuh"

constexpr int LANES = WIDTH * VECTORS;

// Written out, since a pack that a loop indexes stays in memory for most of GCC's passes, and they take twice as long.
#define AT_VECTOR(place, ...)                             \
    if constexpr (constexpr int i = place; i < VECTORS) { \
        __VA_ARGS__;                                      \
    }
#define FOR_EACH_VECTOR(...) \
    AT_VECTOR(0, __VA_ARGS__) AT_VECTOR(1, __VA_ARGS__) AT_VECTOR(2, __VA_ARGS__) AT_VECTOR(3, __VA_ARGS__)
static_assert(VECTORS <= 4, "FOR_EACH_VECTOR names only so many, and a mask's bits fill one word");

#define EACH_VECTOR(Result, expression)          \
    Result result;                               \
    FOR_EACH_VECTOR(result.v[i] = (expression)); \
    return result

struct mask {
    Flags v[VECTORS];
    mask() = default;
    INLINE mask(bool all) { FOR_EACH_VECTOR(v[i] = flags_of(all)); }
};

struct floats {
    RealVector v[VECTORS];
    floats() = default;
    INLINE floats(real x) { FOR_EACH_VECTOR(v[i] = x - RealVector{}); }
};

struct ints {
    IntVector v[VECTORS];
    ints() = default;
    INLINE ints(integer n) { FOR_EACH_VECTOR(v[i] = n + IntVector{}); }
};

#define OPERATOR(Result, Operand, op) \
    INLINE Result operator op(const Operand& a, const Operand& b) { EACH_VECTOR(Result, a.v[i] op b.v[i]); }
#define COMPARISON(Operand, op, relation, left, right)                \
    INLINE mask operator op(const Operand& a, const Operand& b) {     \
        EACH_VECTOR(mask, compared<relation>(left.v[i], right.v[i])); \
    }
#define ARITHMETIC(Pack)                                                     \
    OPERATOR(Pack, Pack, +)                                                  \
    OPERATOR(Pack, Pack, -)                                                  \
    OPERATOR(Pack, Pack, *)                                                  \
    COMPARISON(Pack, <, BELOW, a, b)                                         \
    COMPARISON(Pack, <=, AT_MOST, a, b)                                      \
    COMPARISON(Pack, >, BELOW, b, a)                                         \
    COMPARISON(Pack, >=, AT_MOST, b, a)                                      \
    COMPARISON(Pack, ==, EQUAL, a, b)                                        \
    COMPARISON(Pack, !=, UNEQUAL, a, b)                                      \
    INLINE Pack operator-(const Pack& a) { EACH_VECTOR(Pack, -a.v[i]); }     \
    INLINE Pack select(const mask& which, const Pack& yes, const Pack& no) { \
        EACH_VECTOR(Pack, blend(which.v[i], yes.v[i], no.v[i]));             \
    }

ARITHMETIC(floats)
ARITHMETIC(ints)
OPERATOR(floats, floats, /)
OPERATOR(ints, ints, &)
OPERATOR(mask, mask, &)
OPERATOR(mask, mask, |)
INLINE floats lesser(const floats& a, const floats& b) { EACH_VECTOR(floats, lesser(a.v[i], b.v[i])); }
INLINE floats greater(const floats& a, const floats& b) { EACH_VECTOR(floats, greater(a.v[i], b.v[i])); }
INLINE mask operator!(const mask& a) { EACH_VECTOR(mask, ~a.v[i]); }

INLINE unsigned long long set_lanes(const mask& active) {
    unsigned long long bits = 0;
    FOR_EACH_VECTOR(bits |= (unsigned long long)set_lanes(active.v[i]) << (i * WIDTH));
    return bits;
}
INLINE bool any_lane(const mask& active) {
    Flags merged = active.v[0];
    FOR_EACH_VECTOR(if (i) merged |= active.v[i]);
    return set_lanes(merged);
}
// For x from 0 up. It tests one vector and not each, so it may also say so of lanes that are just within.
INLINE bool may_be_outside(const floats& x, real low, real high) {
    RealVector least = x.v[0], sum = x.v[0];
    FOR_EACH_VECTOR(if (i) least = lesser(least, x.v[i]), sum += x.v[i]);
    const Flags within = compared<BELOW>(low - RealVector{}, least) & compared<BELOW>(sum, high - RealVector{});
    return set_lanes(within) != set_lanes(flags_of(true));
}
INLINE int count_lanes(const mask& active) { return __builtin_popcountll(set_lanes(active)); }
INLINE ints count_where(const mask& active, const ints& count, int amount) {
    EACH_VECTOR(ints, count_where(active.v[i], count.v[i], amount));
}

INLINE floats fused(const floats& a, const floats& b, const floats& c) {
    EACH_VECTOR(floats, fused(a.v[i], b.v[i], c.v[i]));
}
// Every other vector leaves the divider alone, so that both kinds of unit work at once.
INLINE floats reciprocal(const floats& x) {
    EACH_VECTOR(floats, i % 2 ? reciprocal_beside_divider(x.v[i]) : 1 / x.v[i]);
}
INLINE floats square_root(const floats& x) { EACH_VECTOR(floats, square_root(x.v[i])); }
INLINE IntVector magnitude_bits(RealVector x) { return (IntVector)x & ~(IntVector)-RealVector{}; }
INLINE floats absolute(const floats& x) { EACH_VECTOR(floats, (RealVector)magnitude_bits(x.v[i])); }

INLINE mask reaches(const floats& x, real power) { return absolute(x) >= power; }
INLINE ints carried_integer(const floats& x) { EACH_VECTOR(ints, (IntVector)x.v[i] - same_bits<integer>(CARRIER)); }

// AVX2 cannot convert 64-bit integers.
INLINE RealVector to_real(IntVector n) {
    if constexpr (SINGLE) return __builtin_convertvector(n, RealVector);
    const RealVector carrier = CARRIER - RealVector{};
    return (RealVector)(n + (IntVector)carrier) - carrier;
}
INLINE floats to_real(const ints& n) { EACH_VECTOR(floats, to_real(n.v[i])); }
INLINE ints halved(const ints& n) { EACH_VECTOR(ints, n.v[i] >> 1); }
INLINE ints truncated(const floats& x) { EACH_VECTOR(ints, __builtin_convertvector(x.v[i], IntVector)); }
INLINE ints exponent_of(const floats& x) {
    typedef unsigned long long Words __attribute__((vector_size(VECTOR_BYTES)));  // nor shift them with a sign
    EACH_VECTOR(ints, (SINGLE ? magnitude_bits(x.v[i]) >> MANTISSA_BITS
                              : (IntVector)((Words)magnitude_bits(x.v[i]) >> MANTISSA_BITS)) -
                          EXPONENT_BIAS);
}
constexpr integer EXPONENT_UNIT = integer(1) << MANTISSA_BITS;
INLINE ints exponent_bits(const floats& x) {
    EACH_VECTOR(ints, (IntVector)x.v[i] & (2 * EXPONENT_BIAS + 1) * EXPONENT_UNIT);
}
INLINE floats from_exponent_bits(const ints& bits) { EACH_VECTOR(floats, (RealVector)bits.v[i]); }
INLINE floats two_to(const ints& e) { EACH_VECTOR(floats, (RealVector)((e.v[i] + EXPONENT_BIAS) << MANTISSA_BITS)); }

// A pack laid out in memory, where single lanes are cheap to reach.
template <class Lane> struct Spread {
    Lane at[LANES];
    template <class Pack> INLINE Spread(const Pack& pack) {
        FOR_EACH_VECTOR(store_vector(at + i * WIDTH, (IntVector)pack.v[i]));
    }
};
INLINE Spread<real> spread(const floats& x) { return x; }
template <class Limbs> INLINE Spread<real> spread(const Limbs& x) { return rounded(x); }
INLINE Spread<integer> spread(const ints& n) { return n; }

template <class Pack, class F, class... Spreads> INLINE Pack map_spread(F f, const Spreads&... values) {
    EACH_VECTOR(Pack, vector_of<decltype(+result.v[0])>([&](int j) { return f(values.at[i * WIDTH + j]...); }));
}
template <class F, class... Packs> INLINE floats map_reals(F f, const Packs&... packs) {
    return map_spread<floats>(f, spread(packs)...);
}
template <class F, class... Packs> INLINE ints map_ints(F f, const Packs&... packs) {
    return map_spread<ints>(f, spread(packs)...);
}

INLINE ints lane_numbers() {
    EACH_VECTOR(ints, vector_of<IntVector>([](int j) { return j; }) + i * WIDTH);
}

template <class F, class... Spreads> INLINE void each_spread(unsigned long long bits, F f, const Spreads&... values) {
    for (; bits; bits &= bits - 1) f(values.at[__builtin_ctzll(bits)]...);
}
template <class F, class... Packs> INLINE void each_lane(const mask& active, F f, const Packs&... packs) {
    each_spread(set_lanes(active), f, spread(packs)...);
}

template <class T, class F, class... Spreads> INLINE void store_all(T* __restrict to, F f, const Spreads&... values) {
    for (int lane = 0; lane < LANES; lane++) to[lane] = f(values.at[lane]...);
}
template <class T, class F, class... Packs>
INLINE void store(T* table, const ints& index, const mask& active, F f, const Packs&... packs) {
    const integer first = index.v[0][0];
    if (!any_lane(!active | (index != lane_numbers() + first))) store_all(table + first, f, spread(packs)...);
    else each_lane(active, [&](integer at, auto... values) { table[at] = f(values...); }, index, packs...);
}

template <class Row> struct Rows {
    const Row* table;
    Spread<integer> index;
    INLINE Rows(const Row* table, const ints& index) : table(table), index(index) {}
    template <class F> INLINE floats reals_of(F member) const {
        return map_spread<floats>([&](integer i) { return member(table[i]); }, index);
    }
    template <class F> INLINE ints ints_of(F member) const {
        return map_spread<ints>([&](integer i) { return member(table[i]); }, index);
    }
};

template <class Pack> INLINE void load_lanes(Pack& pack, const void* from) {
    FOR_EACH_VECTOR(pack.v[i] = (decltype(+pack.v[0]))load_vector((const char*)from + i * VECTOR_BYTES));
}

// Store the active lanes side by side. There must be room for all the lanes.
template <class Pack> INLINE void store_packed(const Pack& pack, const mask& active, void* to) {
    real* next = (real*)to;
    FOR_EACH_VECTOR(const unsigned bits = set_lanes(active.v[i]);
                    store_vector(next, packed((IntVector)pack.v[i], bits)); next += __builtin_popcount(bits));
}
template <class Pack> INLINE int lane_bytes(const Pack&) { return sizeof(real); }
