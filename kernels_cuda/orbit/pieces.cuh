// A piece computes one field, or a few that share their work. The generated fields.h includes the
// pieces of the fields that were asked for, and joins them as `Accumulators`.
#pragma once
#include "maths/rough_complex.cuh"

// A piece has write(arguments, outcome, done), which stores its fields for the lanes that are done.
// One that gathers statistics along the orbit also replaces these.
template <class Self> struct Piece {
    template <class Arguments> INLINE void start(const Arguments&, Complex, Complex) {}      // z_0 and c
    template <class Arguments> INLINE void see(const Arguments&, Complex, Complex, ints) {}  // z_n, c and n
    template <class Arguments, class Derivative>
    INLINE void see_with_derivative(const Arguments&, Complex, ints, const Derivative&) {}

    // A skip from the reference's point m: the points between that and its landing are never seen.
    template <class Arguments> INLINE void skip(const Arguments&, ints, ints) {}  // m and the steps

    // A perturbed step is about to take a small change along `way` to f(way), as a FloatExp.
    template <class F> INLINE void stretch(F) {}

    // A copy sees each step in every lane, and the lanes that count take() its values.
    INLINE void take(mask, const Self&) {}

    // An orbit ends early once every piece that watches it for a cycle is satisfied.
    static constexpr bool WATCHES = false;
    INLINE mask satisfied() const { return true; }

    // Names the state that must outlast a launch.
    template <class F> INLINE void each_word(F&) {}
};

template <class... Pieces> struct AllOf : Pieces... {
    static constexpr bool WATCHES = (Pieces::WATCHES || ...);

    template <class Arguments> INLINE void start(const Arguments& a, Complex z, Complex c) {
        (Pieces::start(a, z, c), ...);
    }
    template <class Arguments> INLINE void see(const Arguments& a, Complex z, Complex c, ints n) {
        (Pieces::see(a, z, c, n), ...);
    }
    template <class Arguments, class Derivative>
    INLINE void see(const Arguments& a, Complex z, Complex c, ints n, const Derivative& derivative) {
        see(a, z, c, n), (Pieces::see_with_derivative(a, z, n, derivative), ...);
    }
    template <class Arguments> INLINE void skip(const Arguments& a, ints m, ints steps) {
        (Pieces::skip(a, m, steps), ...);
    }
    template <class F> INLINE void stretch(F f) { (Pieces::stretch(f), ...); }
    INLINE void take(mask active, const AllOf& other) { (Pieces::take(active, other), ...); }
    INLINE mask satisfied() const {
        if constexpr (WATCHES) return (Pieces::satisfied() & ...);
        else return false;
    }
    template <class F> INLINE void each_word(F& f) { (Pieces::each_word(f), ...); }

    template <class Arguments, class Outcome> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        (Pieces::write(a, o, done), ...);
    }
};
