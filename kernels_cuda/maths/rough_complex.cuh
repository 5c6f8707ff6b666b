// Complex numbers of one limb, for derivatives, small differences and whatever only shades a picture.
#pragma once
#include "maths/complex.cuh"

struct RoughComplex {
    floats x, y;
    INLINE floats norm() const { return fused(x, x, y * y); }
    INLINE Complex widened() const { return {x, y}; }
    template <class F> INLINE void each_word(F& f) { f(x), f(y); }
};

INLINE RoughComplex rough(Complex z) { return {rounded(z.x), rounded(z.y)}; }
INLINE RoughComplex rough_pair(const real* parts) { return {parts[0], parts[1]}; }
INLINE RoughComplex conjugate(RoughComplex z) { return {z.x, -z.y}; }
INLINE floats dot(RoughComplex a, RoughComplex b) { return fused(a.x, b.x, a.y * b.y); }
INLINE RoughComplex operator+(RoughComplex a, RoughComplex b) { return {a.x + b.x, a.y + b.y}; }
INLINE RoughComplex operator-(RoughComplex a, RoughComplex b) { return {a.x - b.x, a.y - b.y}; }
INLINE RoughComplex operator*(RoughComplex a, floats b) { return {a.x * b, a.y * b}; }
INLINE RoughComplex operator*(RoughComplex a, RoughComplex b) {
    return {fused(a.x, b.x, -(a.y * b.y)), fused(a.x, b.y, a.y * b.x)};
}
INLINE RoughComplex select(mask which, RoughComplex yes, RoughComplex no) {
    return {select(which, yes.x, no.x), select(which, yes.y, no.y)};
}

// z / abs(z), or 1 where that has no direction.
INLINE RoughComplex direction_of(RoughComplex z) {
    const floats size = z.norm();
    return select((size > MINUSCULE) & (size < ENORMOUS), z * (real(1) / square_root(size)), {real(1), real(0)});
}

// abs(arg z) / pi, within 1e-11 or float32's rounding, and 0 at 0.
INLINE floats half_turns(RoughComplex z) {
    return angle_from_axis<true>(z.x, z.y, 1, [](floats t, floats start) {
        const floats t2 = t * t, t4 = t2 * t2;  // Chebyshev's fit, in pairs of terms that need not wait for each other
        const floats upper =
            fused(t4, floats(real(0.0149839591080799)), polynomial(t2, 0.0351429691634779, -0.0269169003413143));
        const floats lower = fused(t4, polynomial(t2, 0.0636616075425594, -0.045459709010967),
                                   polynomial(t2, 0.318309886176915, -0.106103291461197));
        return fused(fused(t4 * t4, upper, lower), t, start);
    });
}

// An entry of a field of complex numbers.
struct Pair {
    double x, y;
};
INLINE void scatter_pair(Pair* table, ints index, RoughComplex z, mask active) {
    store(table, index, active, [](real x, real y) { return Pair{x, y}; }, z.x, z.y);
}
// 0 in the lanes that have none.
INLINE void scatter_pair(Pair* table, ints index, RoughComplex z, mask has_one, mask active) {
    scatter_pair(table, index, select(has_one, z, {real(0), real(0)}), active);
}
