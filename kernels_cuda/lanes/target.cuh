// What differs between a card and the host: entry points, atomics and the bits of a number.
#pragma once
#include "variant.h"

// Marks a struct that the host fills in. gpufractal/devices/structs.py reads its layout from the
// source, so keep to plain members: one to a line, with an optional array length.
#define FROM_HOST

using int64 = long long;
#if SINGLE
using real = float;
#else
using real = double;
#endif
constexpr int MANTISSA_BITS = SINGLE ? 23 : 52;
constexpr int EXPONENT_BIAS = SINGLE ? 127 : 1023;
// Added to a small number, it rounds that to a whole one and carries it in the last bits of its mantissa.
constexpr real CARRIER = real(SINGLE ? 0x1.8p23 : 0x1.8p52);

#ifdef __CUDACC__

#define INLINE __device__ __forceinline__
// For a function with a branch in it: equal calls, as in a formula and its derivative, are merged before inlining.
#define INLINE_ONCE __device__ inline __attribute__((const))
#define OUTLINE static __device__ __noinline__
#define UNROLL _Pragma("unroll")
#define ROLLED _Pragma("unroll 1")
#define SELDOM(condition) (condition)
#define USUALLY(condition) (condition)
#define TABLE static __device__ const
#define LIBM(name) ::name

// A batched launch has a layer of blocks for each picture, and a table of their arguments.
#if BATCHED
#define GIVEN(Arguments) const Arguments* __restrict__ given
#define OWN_ARGUMENTS given[blockIdx.z]
#else
#define GIVEN(Arguments) const Arguments given
#define OWN_ARGUMENTS given
#endif

#ifndef LAUNCH_BOUNDS
#define LAUNCH_BOUNDS 128
#endif

// `body(arguments, column, row, live)` runs once for every cell of a columns x rows grid.
#define ENTRY(name, Arguments, body)                                                                            \
    extern "C" __global__ void __launch_bounds__(LAUNCH_BOUNDS) name(GIVEN(Arguments), int columns, int rows) { \
        const int column = blockIdx.x * blockDim.x + threadIdx.x;                                               \
        const int row = blockIdx.y * blockDim.y + threadIdx.y;                                                  \
        if (column < columns && row < rows) body(OWN_ARGUMENTS, column, row, true);                             \
    }

INLINE int claim(int* counter, int slots) { return atomicAdd(counter, slots); }
INLINE void add_to(int64* total, int64 amount) { atomicAdd((unsigned long long*)total, (unsigned long long)amount); }
INLINE void raise_to(int* greatest, int value) { atomicMax(greatest, value); }

INLINE int high_word(float x) { return __float_as_int(x); }
INLINE int high_word(double x) { return __double2hiint(x); }
INLINE int low_word(double x) { return __double2loint(x); }
INLINE float float_from_word(int word) { return __int_as_float(word); }
INLINE double double_from_high_word(int word) { return __hiloint2double(word, 0); }
INLINE float fused(float a, float b, float c) { return fmaf(a, b, c); }
INLINE double fused(double a, double b, double c) { return ::fma(a, b, c); }
INLINE float square_root(float x) { return sqrtf(x); }
INLINE double square_root(double x) { return ::sqrt(x); }
INLINE float absolute(float x) { return fabsf(x); }
INLINE double absolute(double x) { return ::fabs(x); }

#else

#define INLINE inline __attribute__((always_inline))
#define INLINE_ONCE INLINE
#define OUTLINE static __attribute__((noinline))
#define UNROLL _Pragma("GCC unroll 64")
#define ROLLED _Pragma("GCC unroll 1")
#define SELDOM(condition) __builtin_expect(condition, false)
// Without it GCC takes a loop with several exits to be short, and gives its registers to the code around it.
#define USUALLY(condition) __builtin_expect(condition, true)
#define TABLE static const
#define LIBM(name) __builtin_##name

// Another thread sets *stop to abandon the launch.
#define HOST_ENTRY(name, Arguments)                                                              \
    extern "C" __attribute__((flatten)) void name(const Arguments* given, int columns, int rows, \
                                                  const volatile int* stop)

#define ENTRY(name, Arguments, body)                                             \
    HOST_ENTRY(name, Arguments) {                                                \
        const Arguments arguments = *given;                                      \
        for (int row = 0; row < rows; row++)                                     \
            for (int column = 0; column < columns && !*stop; column += LANES)    \
                body(arguments, column, row, lane_numbers() < columns - column); \
    }

// One host thread owns a tile, so nothing here needs to be atomic.
INLINE int claim(int* counter, int slots) { return (*counter += slots) - slots; }
INLINE void add_to(int64* total, int64 amount) { *total += amount; }
INLINE void raise_to(int* greatest, int value) { *greatest = value > *greatest ? value : *greatest; }

template <class To, class From> INLINE To same_bits(From from) {
    To to;
    __builtin_memcpy(&to, &from, sizeof to);
    return to;
}
INLINE int high_word(float x) { return same_bits<int>(x); }
INLINE int high_word(double x) { return int(same_bits<int64>(x) >> 32); }
INLINE int low_word(double x) { return int(same_bits<int64>(x)); }
INLINE float float_from_word(int word) { return same_bits<float>(word); }
INLINE double double_from_high_word(int word) { return same_bits<double>(int64(word) << 32); }
INLINE float fused(float a, float b, float c) { return __builtin_fmaf(a, b, c); }
INLINE double fused(double a, double b, double c) { return __builtin_fma(a, b, c); }
INLINE float square_root(float x) { return __builtin_sqrtf(x); }
INLINE double square_root(double x) { return __builtin_sqrt(x); }
INLINE float absolute(float x) { return __builtin_fabsf(x); }
INLINE double absolute(double x) { return __builtin_fabs(x); }

#endif
