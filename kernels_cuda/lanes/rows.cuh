// Tables of complex numbers, in which each lane reads a row of its own.
#pragma once
#include "lanes/lanes.cuh"

struct alignas(2 * sizeof(real)) Value {
    real x, y;
};
struct Values {
    floats x, y;
};

#if defined(__CUDACC__) || VECTORS == 0

// A row number for each lane: its own, or a scalar function of its values.
struct RowNumbers {
    int number;
    INLINE RowNumbers(ints given) : number(given) {}
    template <class F, class... Values>
    INLINE RowNumbers(F f, ints first, Values... more) : number(f(first, more...)) {}
    template <class F> INLINE ints map(F f) const { return f(number); }

    // The first value of a row that has STRIDE of them.
    template <int STRIDE> INLINE Values read(const Value* table) const {
        const Value value = table[int64(number) * STRIDE];
        return {value.x, value.y};
    }
};

#else

#if defined(__has_builtin) && !SINGLE
#if __has_builtin(__builtin_shufflevector)
#define WITH_SHUFFLES
#endif
#endif

// Reading lanes back from memory is quicker than extracting them.
INLINE Spread<integer> in_memory(const ints& n) {
    Spread<integer> stored = n, loaded = n;
#if defined(WITH_AVX512) && defined(WITH_SHUFFLES)  // Intel's cores are slow to read back a whole vector's upper half
    UNROLL for (int i = 0; i < VECTORS; i++) {
        typedef integer Half __attribute__((vector_size(32), may_alias, aligned(8)));
        Half upper = __builtin_shufflevector(n.v[i], n.v[i], 4, 5, 6, 7),
             lower = __builtin_shufflevector(n.v[i], n.v[i], 0, 1, 2, 3);
        asm("" : "+v"(upper), "+v"(lower));
        *(Half*)(stored.at + i * WIDTH) = lower, *(Half*)(stored.at + i * WIDTH + WIDTH / 2) = upper;
    }
#endif
    asm("" : "+m"(stored.at));
    UNROLL for (int lane = 0; lane < LANES; lane++) loaded.at[lane] = stored.at[lane];
    return loaded;
}

struct RowNumbers {
    Spread<integer> numbers;

    INLINE RowNumbers(const ints& given) : numbers(in_memory(given)) {}
    template <class F, class... Packs>
    INLINE RowNumbers(F f, const ints& first, const Packs&... more) : numbers(in_memory(first)) {
        apply(f, in_memory(more)...);
    }
    template <class F, class... Spreads> INLINE void apply(F f, const Spreads&... more) {
        UNROLL for (int lane = 0; lane < LANES; lane++) numbers.at[lane] = f(numbers.at[lane], more.at[lane]...);
    }
    template <class F> INLINE ints map(F f) const { return map_spread<ints>(f, numbers); }

    template <int STRIDE> INLINE Values read(const Value* table) const {
#ifdef WITH_SHUFFLES  // a load for each value, and not for each part
        typedef real Two __attribute__((vector_size(16), may_alias));
        Values found;
        UNROLL for (int i = 0; i < VECTORS; i++) {
            const auto one = [&](int lane) { return *(const Two*)(table + numbers.at[i * WIDTH + lane] * STRIDE); };
#if defined(WITH_AVX512) && !defined(__clang__)
            RealVector even = {}, odd = {};
            UNROLL for (int k = 0; k < 4; k++) {
                even = __builtin_ia32_broadcastf64x2_512_mask(one(2 * k), even, 3 << 2 * k);
                odd = __builtin_ia32_broadcastf64x2_512_mask(one(2 * k + 1), odd, 3 << 2 * k);
            }
            found.x.v[i] = __builtin_shufflevector(even, odd, 0, 8, 2, 10, 4, 12, 6, 14);
            found.y.v[i] = __builtin_shufflevector(even, odd, 1, 9, 3, 11, 5, 13, 7, 15);
#elif VECTOR_BYTES == 16
            found.x.v[i] = __builtin_shufflevector(one(0), one(1), 0, 2);
            found.y.v[i] = __builtin_shufflevector(one(0), one(1), 1, 3);
#else
            const auto two = [&](int lane) { return __builtin_shufflevector(one(lane), one(lane + 2), 0, 1, 2, 3); };
#if VECTOR_BYTES == 32
            found.x.v[i] = __builtin_shufflevector(two(0), two(1), 0, 4, 2, 6);
            found.y.v[i] = __builtin_shufflevector(two(0), two(1), 1, 5, 3, 7);
#else
            const auto four = [&](int lane) {
                return __builtin_shufflevector(two(lane), two(lane + 4), 0, 1, 2, 3, 4, 5, 6, 7);
            };
            found.x.v[i] = __builtin_shufflevector(four(0), four(1), 0, 8, 2, 10, 4, 12, 6, 14);
            found.y.v[i] = __builtin_shufflevector(four(0), four(1), 1, 9, 3, 11, 5, 13, 7, 15);
#endif
#endif
        }
        return found;
#else
        return {map_spread<floats>([&](int64 at) { return table[at * STRIDE].x; }, numbers),
                map_spread<floats>([&](int64 at) { return table[at * STRIDE].y; }, numbers)};
#endif
    }
};

#endif
