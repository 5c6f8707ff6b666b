// The two ways in which multiplier.cu moves along an orbit. Each carries the derivative since it last jumped.
#pragma once
#include "maths/floatexp.cuh"
#include "orbit/escape/outcome.cuh"
#include "orbit/escape/perturbed.cuh"

// A place on an orbit: an offset from the reference's point m. Without a reference, m is 0 and so is its point.
struct Place {
    FloatExp offset;
    ints m, n;
    template <class F> INLINE void each_word(F& f) { offset.each_word(f), f(m), f(n); }
};
INLINE Place select(mask which, Place yes, Place no) {
    return {select(which, yes.offset, no.offset), select(which, yes.m, no.m), select(which, yes.n, no.n)};
}

#if PERTURBED

struct Walker : PerturbedPoint {
    FloatExp slope;
    ints furthest;  // the n that no BLA step may pass

    template <class F> INLINE void each_word(F& f) { PerturbedPoint::each_word(f), slope.each_word(f); }
    template <class Arguments> INLINE void start(const Arguments& a, Complex sample, mask live) {
        PerturbedPoint::start(a.reference, sample, live);
    }
    template <class Arguments> INLINE void resume(const Arguments& a, mask live) {
        PerturbedPoint::resume(a.reference, live);
    }

    INLINE Place place() const { return {z, m, n}; }
    template <class Arguments> INLINE void go_to(const Arguments& a, mask active, Place place) {
        keep(a.reference, active, EXTENDED ? place.offset : FloatExp{narrowed(place.offset), 0});
        m = select(active, place.m, m), n = select(active, place.n, n);
        locate<EXTENDED>(a.reference, active);
    }
    template <class Arguments> INLINE FloatExp point(const Arguments& a) const {
        if constexpr (EXTENDED) return normalised(reference_point(a.reference) + normalised(z));
        return normalised({w, 0});
    }

    // Where the reference comes nearer to 0 than ever, the orbit may too, so that point is not skipped.
    template <class Arguments> INLINE mask move(const Arguments& a, mask active, mask searching, ints last) {
        furthest = select(searching, n + lesser(last - n, gather_ints(a.steps_to_minimum, m)), last);
        return advance(a, active, *this);
    }

    template <class Arguments> INLINE void step(const Arguments& a, mask active, Complex from) {
        const Complex zero(real(0));
        slope = select(active, normalised({tangent(a.constants, from, zero, slope.m, zero), slope.e}), slope);
    }
    template <class First, class Second> INLINE void transform(mask active, First A, ints exponent, Second, ints) {
        slope = select(active, normalised({A(slope.m), slope.e + exponent}), slope);
    }
    template <class Arguments> INLINE void skip(const Arguments&, mask, ints, ints) {}
    template <class Arguments> INLINE ints steps_left(const Arguments&) const { return furthest - n; }
    template <class Arguments> INLINE mask stops(const Arguments&, mask) const { return false; }
};

#else

struct Walker {
    Complex z, c;
    ints n;
    FloatExp slope;

    template <class F> INLINE void each_word(F& f) { z.each_word(f), c.each_word(f), f(n), slope.each_word(f); }
    template <class Arguments> INLINE void start(const Arguments&, Complex sample, mask) { z = c = sample, n = 0; }
    template <class Arguments> INLINE void resume(const Arguments&, mask) {}
    INLINE Place place() const { return {{z, 0}, 0, n}; }
    template <class Arguments> INLINE void go_to(const Arguments&, mask active, Place place) {
        z = select(active, narrowed(place.offset), z), n = select(active, place.n, n);
    }
    template <class Arguments> INLINE FloatExp point(const Arguments&) const { return normalised({z, 0}); }

    template <class Arguments> INLINE mask move(const Arguments& a, mask active, mask, ints) {
        const Turn& turn = leaving(a.constants, n);
        slope = select(active, normalised({tangent(turn, z, c, slope.m, Complex(real(0))), slope.e}), slope);
        z = select(active, advanced(a.escape, turn, z, c), z), n = count_where(active, n, 1);
        return active;
    }
};

#endif
