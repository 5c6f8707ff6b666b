// The fields `trap` and `trap_index`: how near the orbit comes to a shape, and when.
#pragma once
#include "orbit/escape/fields/minimum.cuh"
#include "orbit/escape/outcome.cuh"
#include "orbit/pieces.cuh"

enum TrapShape { POINT, LINE, CROSS, CIRCLE, RING, PICTURE };

struct FROM_HOST TrapSettings {
    real center[2];
    real turn[2];  // turns the trap's axis onto the real one
    real radius;
    int is_at_origin;
};

constexpr bool TRAP_IS_POINT = TRAP_SHAPE == POINT || TRAP_SHAPE == PICTURE;  // to the latter's centre

// The distance to the trap; for a point its square, which spares a root in every step.
INLINE reals trap_measure(const TrapSettings& trap, Complex z) {
    // A branch for the usual trap costs the host less than a subtraction.
    if (USUALLY(LANES > 1 && TRAP_IS_POINT && trap.is_at_origin)) return norm(z);
    const Complex offset = z - pair(trap.center);
    if constexpr (TRAP_IS_POINT) return norm(offset);
    if constexpr (TRAP_SHAPE == CIRCLE || TRAP_SHAPE == RING) return absolute(square_root(norm(offset)) - trap.radius);
    const Complex turned = offset * pair(trap.turn);
    return TRAP_SHAPE == LINE ? absolute(turned.y) : lesser(absolute(turned.x), absolute(turned.y));
}

struct Trap : Piece<Trap> {
    Minimum<FIELD_TRAP_INDEX> nearest;

    template <class Arguments> INLINE void start(const Arguments&, Complex, Complex) { nearest.start(); }
    template <class Arguments> INLINE void see(const Arguments& a, Complex z, Complex, ints n) {
        nearest.offer(trap_measure(a.fields.trap_settings, z), n);
    }
    INLINE void take(mask active, const Trap& other) { nearest.take(active, other.nearest); }
    template <class F> INLINE void each_word(F& f) { nearest.each_word(f); }

    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        if constexpr (FIELD_TRAP)
            scatter(a.fields.trap, o.index, TRAP_IS_POINT ? square_root(nearest.result()) : nearest.result(), done);
        if constexpr (FIELD_TRAP_INDEX) scatter(a.fields.trap_index, o.index, nearest.step, done);
    }
};
