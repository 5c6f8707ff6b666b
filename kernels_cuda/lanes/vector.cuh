// One SIMD vector of the host. Builtins are used directly, as reading <immintrin.h> alone would take a second.
#pragma once
#include "lanes/target.cuh"

template <bool> struct IntegerOfWidth {
    using type = int64;
};
template <> struct IntegerOfWidth<true> {
    using type = int;
};
using integer = IntegerOfWidth<SINGLE>::type;  // as wide as `real`, so that both share masks

#if defined(VECTOR_BYTES)  // tests set it, to try a width that the machine lacks
#elif defined(__AVX512DQ__)
#define VECTOR_BYTES 64
#define WITH_AVX512
#elif defined(__AVX2__) && defined(__FMA__)
#define VECTOR_BYTES 32
#define WITH_AVX2
#else
#define VECTOR_BYTES 16
#endif

typedef real RealVector __attribute__((vector_size(VECTOR_BYTES)));
typedef integer IntVector __attribute__((vector_size(VECTOR_BYTES)));
constexpr int WIDTH = VECTOR_BYTES / sizeof(real);

// Lane j is f(j). It is built in one expression, which GCC compiles far sooner than a loop that sets each lane.
template <class Vector, int... J, class F> INLINE Vector vector_of(F f) {
    if constexpr (sizeof...(J) < WIDTH) return vector_of<Vector, J..., sizeof...(J)>(f);
    else return Vector{decltype(+Vector{}[0])(f(J))...};
}

INLINE IntVector load_vector(const void* from) {
    IntVector x;
    __builtin_memcpy(&x, from, VECTOR_BYTES);
    return x;
}
INLINE void store_vector(void* to, IntVector x) { __builtin_memcpy(to, &x, VECTOR_BYTES); }

// The name of an x86 builtin, which has a letter in it for the type of its lanes.
#if SINGLE
#define X86(before, single, wide, after) __builtin_ia32_##before##single##after
#else
#define X86(before, single, wide, after) __builtin_ia32_##before##wide##after
#endif

enum Relation { EQUAL = 0, BELOW = 1, AT_MOST = 2, UNEQUAL = 4 };  // as x86 numbers them

#if defined(WITH_AVX512) && !defined(__clang__)  // Clang finds the mask registers for itself

#if SINGLE
using Flags = unsigned short;
#else
using Flags = unsigned char;
#endif
constexpr int CURRENT_ROUNDING = 4;

INLINE Flags flags_of(bool all) { return all ? -1 : 0; }
INLINE unsigned set_lanes(Flags which) { return which; }
template <Relation IS> INLINE Flags compared(RealVector a, RealVector b) {
    return X86(cmpp, s, d, 512_mask)(a, b, IS, -1, CURRENT_ROUNDING);
}
template <Relation IS> INLINE Flags compared(IntVector a, IntVector b) {
    return X86(cmp, d, q, 512_mask)(a, b, IS, -1);
}
INLINE RealVector blend(Flags which, RealVector yes, RealVector no) {
    return X86(blendmp, s, d, _512_mask)(no, yes, which);
}
INLINE IntVector blend(Flags which, IntVector yes, IntVector no) {
    return X86(blendm, d, q, _512_mask)(no, yes, which);
}
INLINE IntVector count_where(Flags which, IntVector count, int amount) {
    return X86(padd, d, q, 512_mask)(count, amount + IntVector{}, count, which);
}
INLINE RealVector fused(RealVector a, RealVector b, RealVector c) {
    return X86(vfmaddp, s, d, 512_mask)(a, b, c, -1, CURRENT_ROUNDING);
}
INLINE RealVector square_root(RealVector x) { return X86(sqrtp, s, d, 512_mask)(x, x, -1, CURRENT_ROUNDING); }
INLINE RealVector lesser(RealVector a, RealVector b) {
    return X86(minp, s, d, 512_mask)(a, b, a, -1, CURRENT_ROUNDING);
}
INLINE RealVector greater(RealVector a, RealVector b) {
    return X86(maxp, s, d, 512_mask)(a, b, a, -1, CURRENT_ROUNDING);
}

#else

using Flags = IntVector;  // all of a lane's bits, or none

INLINE Flags flags_of(bool all) { return IntVector{} - integer(all); }
template <Relation IS, class Vector> INLINE Flags compared(Vector a, Vector b) {
    if constexpr (IS == EQUAL) return (Flags)(a == b);
    else if constexpr (IS == BELOW) return (Flags)(a < b);
    else if constexpr (IS == AT_MOST) return (Flags)(a <= b);
    else return (Flags)(a != b);
}
INLINE IntVector count_where(Flags which, IntVector count, int amount) {
    return amount == 1 ? count - which : count + (which & amount);
}

INLINE unsigned set_lanes(Flags which) {
#if defined(WITH_AVX512)
    return X86(cvt, d, q, 2mask512)(which);
#elif defined(WITH_AVX2)
    return X86(movmskp, s, d, 256)((RealVector)which);
#else
    unsigned bits = 0;
    UNROLL for (int i = 0; i < WIDTH; i++) bits |= which[i] & (1 << i);
    return bits;
#endif
}

#if defined(WITH_AVX2) && !defined(__clang__)
template <class Vector> INLINE Vector blend(Flags which, Vector yes, Vector no) {
    return (Vector)X86(blendvp, s, d, 256)((RealVector)no, (RealVector)yes, (RealVector)which);
}
INLINE RealVector fused(RealVector a, RealVector b, RealVector c) { return X86(vfmaddp, s, d, 256)(a, b, c); }
INLINE RealVector square_root(RealVector x) { return X86(sqrtp, s, d, 256)(x); }
INLINE RealVector lesser(RealVector a, RealVector b) { return X86(minp, s, d, 256)(a, b); }
INLINE RealVector greater(RealVector a, RealVector b) { return X86(maxp, s, d, 256)(a, b); }
#else  // compilers vectorise these loops
template <class Vector> INLINE Vector blend(Flags which, Vector yes, Vector no) { return which < 0 ? yes : no; }
INLINE RealVector fused(RealVector a, RealVector b, RealVector c) {
    UNROLL for (int i = 0; i < WIDTH; i++) c[i] = fused(a[i], b[i], c[i]);
    return c;
}
INLINE RealVector square_root(RealVector x) {
    UNROLL for (int i = 0; i < WIDTH; i++) x[i] = square_root(x[i]);
    return x;
}
INLINE RealVector lesser(RealVector a, RealVector b) { return a < b ? a : b; }
INLINE RealVector greater(RealVector a, RealVector b) { return a > b ? a : b; }
#endif

#endif

// The very bits of 1 / x, by Markstein's method: one more of Newton's steps rounds correctly from within an ulp. It
// fails only from below and for a mantissa of all ones, which the nudge prevents.
INLINE RealVector reciprocal_beside_divider(RealVector x) {
#if defined(WITH_AVX512) && !SINGLE
    const auto error_of = [=](RealVector y) { return fused(-x, y, 1 - RealVector{}); };
    RealVector y = __builtin_ia32_rcp14pd512_mask(x, x, -1);
    y = fused(y, error_of(y), y);
    y = fused(y, error_of(y) + 0x1p-55, y);
    return fused(y, error_of(y), y);
#else
    return 1 / x;
#endif
}

#if defined(WITH_AVX2)
// For each set of lanes, the places of their 32-bit words, a hexadecimal digit to each.
struct PackingOrders {
    unsigned digits[1 << WIDTH] = {};
    constexpr PackingOrders() {
        for (int lanes = 0; lanes < 1 << WIDTH; lanes++)
            for (int word = 7; word >= 0; word--)
                if (lanes >> (word * WIDTH / 8) & 1) digits[lanes] = digits[lanes] << 4 | word;
    }
};
constexpr PackingOrders PACKING_ORDERS;
#endif

// The lanes whose bits are set, side by side from the first. The others hold anything.
INLINE IntVector packed(IntVector x, unsigned bits) {
#if defined(WITH_AVX512)
    return X86(compress, s, d, i512_mask)(x, x, bits);
#elif defined(WITH_AVX2)
    typedef int Words __attribute__((vector_size(32)));
    return (IntVector)__builtin_ia32_permvarsi256(
        (Words)x, int(PACKING_ORDERS.digits[bits]) >> Words{0, 4, 8, 12, 16, 20, 24, 28});
#else
    IntVector result = x;
    for (int next = 0; bits; bits &= bits - 1) result[next++] = x[__builtin_ctz(bits)];
    return result;
#endif
}
