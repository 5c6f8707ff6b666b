// The fields that must see every point of an orbit: traps, least modulus and attractors.
#pragma once
#include "arguments.cuh"
#include "maths/complex.cuh"

enum TrapShape { POINT, LINE, CROSS, CIRCLE };
constexpr bool ACCUMULATE_TRAP = FIELD_TRAP || FIELD_TRAP_INDEX;
constexpr bool ACCUMULATE_LEAST = FIELD_LEAST_MODULUS || FIELD_LEAST_INDEX;
constexpr bool ACCUMULATE_ATTRACTOR = JULIA && (FIELD_ATTRACTOR || FIELD_ATTRACTOR_STEPS || FIELD_PERIOD);

// The least value so far, and the step that gave it.
template <bool WITH_STEP> struct Record {
    reals least;
    ints step;

    INLINE void start() { least = ENORMOUS, step = 0; }
    INLINE void offer(reals value, ints n) {
        if constexpr (WITH_STEP) step = select(value < least, n, step);
        least = lesser(value, least);
    }
    INLINE void take(mask active, const Record& other) {
        least = select(active, other.least, least);
        if constexpr (WITH_STEP) step = select(active, other.step, step);
    }
    // An orbit that starts outside has no z_1, and its least value is infinite.
    INLINE reals result() const { return select(least == ENORMOUS, least * ENORMOUS, least); }
    template <class F> INLINE void each_word(F& f) {
        f(least);
        if constexpr (WITH_STEP) f(step);
    }
};

// The distance to the trap; for a point its square, which spares a root in every step.
INLINE reals trap_measure(const Escape& e, Complex z) {
    const Complex offset = z - pair(e.trap_center);
    if constexpr (TRAP_SHAPE == POINT) return norm(offset);
    if constexpr (TRAP_SHAPE == CIRCLE) return absolute(square_root(norm(offset)) - e.trap_radius);
    const Complex turned = offset * pair(e.trap_turn);
    return TRAP_SHAPE == LINE ? absolute(turned.y) : lesser(absolute(turned.x), absolute(turned.y));
}

// Like Derivative, a copy of it runs on in every lane, and the lanes that count take() its values.
struct Accumulators {
    Record<FIELD_TRAP_INDEX> trap;
    Record<FIELD_LEAST_INDEX> modulus;
    ints attractor, capture_step;

    INLINE void start(const Escape& e, Complex z) {
        trap.start(), modulus.start();
        attractor = -1, capture_step = e.max_iter;
        look_for_attractor(e, z, 0);
    }

    INLINE void look_for_attractor(const Escape& e, Complex z, ints n) {
        if constexpr (ACCUMULATE_ATTRACTOR)
            for (int i = 0; i < e.capture_count; i++) {
                const Capture& disc = e.captures[i];
                const mask caught = (attractor < 0) & (norm(z - pair(disc.center)) < disc.radius_squared);
                attractor = select(caught, ints(i), attractor), capture_step = select(caught, n, capture_step);
            }
    }

    INLINE void see(const Escape& e, Complex z, ints n) {
        if constexpr (ACCUMULATE_TRAP) trap.offer(trap_measure(e, z), n);
        if constexpr (ACCUMULATE_LEAST) modulus.offer(norm(z), n);
        look_for_attractor(e, z, n);
    }

    INLINE void take(mask active, const Accumulators& other) {
        if constexpr (ACCUMULATE_TRAP) trap.take(active, other.trap);
        if constexpr (ACCUMULATE_LEAST) modulus.take(active, other.modulus);
        if constexpr (ACCUMULATE_ATTRACTOR)
            attractor = select(active, other.attractor, attractor),
            capture_step = select(active, other.capture_step, capture_step);
    }

    // Lanes with nothing more to learn from their orbits.
    INLINE mask satisfied() const {
        if constexpr (ACCUMULATE_ATTRACTOR && !ACCUMULATE_TRAP && !ACCUMULATE_LEAST && SHORTCUTS) return attractor >= 0;
        return false;
    }

    INLINE void write(const Fields& out, const Escape& e, ints index, ints n, mask escaped, mask done) const {
        if constexpr (FIELD_TRAP)
            scatter(out.trap, index, TRAP_SHAPE == POINT ? square_root(trap.result()) : trap.result(), done);
        if constexpr (FIELD_TRAP_INDEX) scatter(out.trap_index, index, trap.step, done);
        if constexpr (FIELD_LEAST_MODULUS) scatter(out.least_modulus, index, square_root(modulus.result()), done);
        if constexpr (FIELD_LEAST_INDEX) scatter(out.least_index, index, modulus.step, done);
        // Infinity is the attractor after the last cycle.
        if constexpr (FIELD_ATTRACTOR)
            scatter(out.attractor, index, select(escaped, ints(e.capture_count), attractor), done);
        if constexpr (FIELD_ATTRACTOR_STEPS)
            scatter(out.attractor_steps, index, select(escaped, n, capture_step), done);
        if constexpr (FIELD_PERIOD && JULIA)
            each_lane(
                done, [&](auto at, auto cycle) { out.period[at] = cycle < 0 ? 0 : e.captures[cycle].period; }, index,
                select(escaped, ints(-1), attractor));
    }

    template <class F> INLINE void each_word(F& f) {
        if constexpr (ACCUMULATE_TRAP) trap.each_word(f);
        if constexpr (ACCUMULATE_LEAST) modulus.each_word(f);
        if constexpr (ACCUMULATE_ATTRACTOR) f(attractor), f(capture_step);
    }
};
