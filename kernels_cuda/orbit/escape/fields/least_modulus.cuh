// The fields `least_modulus` and `least_index`: how near the orbit comes to 0, and when.
#pragma once
#include "orbit/escape/fields/minimum.cuh"
#include "orbit/escape/outcome.cuh"
#include "orbit/pieces.cuh"

struct LeastModulus : Piece<LeastModulus> {
    Minimum<FIELD_LEAST_INDEX> squared;

    template <class Arguments> INLINE void start(const Arguments&, Complex, Complex) { squared.start(); }
    template <class Arguments> INLINE void see(const Arguments&, Complex z, Complex, ints n) {
        squared.offer(norm(z), n);
    }
    INLINE void take(mask active, const LeastModulus& other) { squared.take(active, other.squared); }
    template <class F> INLINE void each_word(F& f) { squared.each_word(f); }

    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        if constexpr (FIELD_LEAST_MODULUS)
            scatter(a.fields.least_modulus, o.index, square_root(squared.result()), done);
        if constexpr (FIELD_LEAST_INDEX) scatter(a.fields.least_index, o.index, squared.step, done);
    }
};
