// The two ways in which multiplier.cu moves along an orbit. Each carries the derivative since it last jumped.
#pragma once
#include "maths/floatexp.cuh"
#include "orbit/escape/fields/cycle_start.cuh"

// A place on an orbit: an offset from the reference's point m. Without a reference, m is 0 and so is its point.
struct Place {
    FloatExp offset;
    ints m, n;
    template <class F> INLINE void each_word(F& f) { offset.each_word(f), f(m), f(n); }
};
INLINE Place select(mask which, Place yes, Place no) {
    return {select(which, yes.offset, no.offset), select(which, yes.m, no.m), select(which, yes.n, no.n)};
}

// The derivative along each axis. It is also a perturbed point's Follower.
struct LapDerivative {
    static constexpr bool WATCHFUL = true;
    FloatExp along_x, along_y;  // the second only if the formula is not holomorphic

    template <class F> INLINE void each_word(F& f) {
        along_x.each_word(f);
        if constexpr (!HOLOMORPHIC) along_y.each_word(f);
    }
    INLINE static LapDerivative none() { return {{Complex(real(1)), 0}, {{real(0), real(1)}, 0}}; }

    template <class F> INLINE void change(F f) {
        along_x = f(along_x);
        if constexpr (!HOLOMORPHIC) along_y = f(along_y);
    }
    template <class F> INLINE void step(F f) {
        change([&](FloatExp d) { return normalised({f(d.m, Complex(real(0))), d.e}); });
    }
    template <class F> INLINE void scaled_step(F f) {
        change([&](FloatExp d) { return f(d, widened(Complex(real(0)))); });
    }
    template <class Arguments, class Skip> INLINE void skip(const Arguments&, ints, ints, const Skip& skip) {
        change([&](FloatExp d) { return normalised({skip.of_change(d.m), d.e + skip.a_exponent}); });
    }
    template <class Arguments> INLINE void see(const Arguments&, Complex, ints, mask) {}
    INLINE mask goes_on() const { return false; }
    INLINE void take(mask lanes, const LapDerivative& other) {
        along_x = select(lanes, other.along_x, along_x);
        if constexpr (!HOLOMORPHIC) along_y = select(lanes, other.along_y, along_y);
    }

    // Newton's step towards a point that the lap leaves where it is.
    INLINE Complex correction(Complex gap) const {
        const Complex first = real(1) - narrowed(along_x);
        if constexpr (HOLOMORPHIC) return gap / first;
        const Complex second = Complex(real(0), real(1)) - narrowed(along_y);
        const auto cross = [](Complex a, Complex b) { return fused(a.x, b.y, -(a.y * b.x)); };
        return Complex(cross(gap, second), cross(first, gap)) / cross(first, second);
    }
    INLINE mask attracts() const {
        return (rough_norm(narrowed(along_x)) < real(1)) &
               (HOLOMORPHIC ? mask(true) : rough_norm(narrowed(along_y)) < real(1));
    }
};

#if PERTURBED
#include "orbit/escape/perturbed.cuh"

// Its points are measured from the anchor that its orbit is known to come near, or else from 0.
struct Walker : PerturbedPoint {
    LapDerivative slope;
    Complex home;
    ints home_m, lag;

    template <class F> INLINE void each_word(F& f) {
        PerturbedPoint::each_word(f), slope.each_word(f), f(home_m);
        if constexpr (!ANCHORS_AT_ZERO) home.each_word(f);
        if constexpr (LINES > 1) f(lag);
    }
    template <class Arguments> INLINE void start(const Arguments& a, Complex sample, mask live, ints anchor) {
        const Reference& r = a.reference;
        PerturbedPoint::start(a, sample, live);
        home = anchor_point(r, anchor);
        home_m = map_ints([&](auto k) { return k < 0 ? DIRECT : r.anchor_orbits[k].first_point; }, anchor);
        lag = map_ints([&](auto k) { return k < 0 ? 0 : r.anchor_orbits[k].line; }, anchor);
    }
    template <class Arguments> INLINE void resume(const Arguments& a) {
        PerturbedPoint::resume(a.reference);
        if constexpr (LINES == 1) lag = 0;
    }

    INLINE Place place() const { return {z, m, n}; }
    INLINE Place start_of_lap(FloatExp from) const { return {from, home_m, 0}; }
    template <class Arguments> INLINE void go_to(const Arguments& a, mask active, Place place) {
        const mask is_plain = EXTENDED ? (place.m == DIRECT) | (place.offset.e == 0) : mask(true);
        keep(a.reference, active, select(is_plain, FloatExp{narrowed(place.offset), 0}, place.offset));
        m = select(active, place.m, m), n = select(active, place.n, n);
        look_up(a.reference);
    }

    template <class Arguments> INLINE FloatExp point(const Arguments& a) const {
        const Reference& r = a.reference;
        if constexpr (ANCHORS_AT_ZERO && !EXTENDED) return widened(Z + z.m);
        const FloatExp gap = select(is_direct(), normalised(z), FineRow{r, row_number()}(GAP) + normalised(z));
        if constexpr (ANCHORS_AT_ZERO) return gap;
        return gap + widened(anchor_point(r, select(is_direct(), ints(-1), anchor_at(r, row_number()))) - home);
    }

    // Where the reference comes nearer to an anchor than ever, the orbit may too, so that point is not skipped.
    template <class Arguments> INLINE mask move(const Arguments& a, mask active, mask searching, ints last) {
        const ints to_minimum = gather_ints(a.steps_to_minimum, row_number());
        return advance(a, active, in_reach(a.reference, active),
                       select(searching, n + lesser(last - n, to_minimum), last), slope, lag)
            .lanes;
    }
};

#else

struct Walker {
    Complex z, c;
    ints n;
    LapDerivative slope;

    template <class F> INLINE void each_word(F& f) { z.each_word(f), c.each_word(f), f(n), slope.each_word(f); }
    template <class Arguments> INLINE void start(const Arguments&, Complex sample, mask, ints) {
        z = c = sample, n = 0;
    }
    template <class Arguments> INLINE void resume(const Arguments&) {}
    INLINE Place place() const { return {{z, 0}, 0, n}; }
    INLINE Place start_of_lap(FloatExp from) const { return {from, 0, 0}; }
    template <class Arguments> INLINE void go_to(const Arguments&, mask active, Place place) {
        z = select(active, narrowed(place.offset), z), n = select(active, place.n, n);
    }
    template <class Arguments> INLINE FloatExp point(const Arguments&) const { return widened(z); }

    template <class Arguments> INLINE mask move(const Arguments& a, mask active, mask, ints) {
        const Turn& turn = leaving(a.constants, n);
        LapDerivative ahead = slope;
        ahead.step([&](Complex dz, Complex dc) { return tangent(turn, z, c, dz, dc); });
        slope.take(active, ahead);
        z = select(active, advanced(a.escape, turn, z, c), z), n = count_where(active, n, 1);
        return active;
    }
};

#endif
