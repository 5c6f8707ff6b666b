// A point that moves as an offset z from a reference orbit Z. docs/deep-zoom.md has the derivations, in these symbols.
#pragma once
#include "formula.h"
#include "maths/floatexp.cuh"
#include "maths/rough_complex.cuh"

constexpr int SHORTEST_BLA_STEP = 4;

struct alignas(4 * sizeof(real)) ReferencePoint {
    real x, y;
    real reach;  // squared: a smaller offset can take a BLA step here, needs an exponent, or may be periodic
};
struct alignas(4 * sizeof(real)) BlaMatrices {
    real a[4], b[4];
};
struct alignas(16) BlaStep {
    int a_exponent, b_exponent, largest_offset, steps;
};

// The tables are those of gpufractal/deep/tables.py.
struct FROM_HOST Reference {
    real center[2];
    real tiny_squared;
    real cycle_tolerance;
    int tiny_exponent;
    int offset_exponent;  // of the samples' offsets from the centre
    int start;            // indices into the reference
    int critical_end;
    int end;
    int bla_step_count;
    const ReferencePoint* points;
    const real* mantissas;
    const int* exponents;
    const BlaMatrices* matrices;
    const BlaStep* bla_steps;
};

INLINE RoughComplex reference_at(const Reference& a, ints m) {
    const Rows<ReferencePoint> at(a.points, greater(m, ints(0)));
    return {at.reals_of([](const ReferencePoint& r) { return r.x; }),
            at.reals_of([](const ReferencePoint& r) { return r.y; })};
}

// abs(X + x) - abs(X), without cancellation.
INLINE reals abs_difference(reals X, reals x) {
    const reals sum = X + x, crossed = X + sum;
    return select(X >= real(0), select(sum >= real(0), x, -crossed), select(sum >= real(0), crossed, -x));
}

// f(Z + z) - f(Z) + c. `z_own` is the offset at its own exponent, which is z * ratio.
INLINE Complex perturb(Complex Z, Complex z, Complex z_own, reals ratio, Complex c) {
    const Complex w = Z + z;
    Complex factor = POWER == 2 ? Complex(fused(Z.x, reals(real(2)), z.x), fused(Z.y, reals(real(2)), z.y)) : Z + w;
    if constexpr (SHIP) {
        const reals cross = abs_difference(Z.x * Z.y * ratio, fused(Z.x, z_own.y, z_own.x * w.y));
        return {fused(factor.x, z_own.x, fused(-factor.y, z_own.y, c.x)), fused(cross, reals(real(2)), c.y)};
    }
    Complex power = Z;
    UNROLL for (int k = 2; k < POWER; k++) power = power * Z, factor = multiply_add(factor, w, power);
    return multiply_add(factor, z_own, c);
}

struct Matrix {
    reals xx, xy, yx, yy;
    INLINE Complex operator()(Complex z) const { return {fused(xx, z.x, xy * z.y), fused(yx, z.x, yy * z.y)}; }
};

// Only the burning ship needs a full matrix: a complex factor is its first column.
template <class Entry> INLINE Matrix matrix_from(Entry entry) {
    const reals xx = entry(0), yx = entry(2);
    return SHIP ? Matrix{xx, entry(1), yx, entry(3)} : Matrix{xx, -yx, yx, xx};
}

// A Follower is told of every move, so that it can carry a derivative along:
//   step(arguments, active, w)        a plain step is about to leave w
//   transform(active, A, e, B, f)     a move takes dz to A(dz) 2^e + B(dc) 2^f
//   skip(arguments, active, m, steps) that move passes over points of the reference
// And it is asked for steps_left(arguments), and whether it stops(arguments, near) the lanes whose offset is small.
struct PerturbedPoint {
    FloatExp z;  // z.e is 0 unless the offset is tiny
    Complex c;   // the mantissa of the sample's offset, at Reference::offset_exponent
    ints m, n;

    // These follow from the above, by resume().
    Complex Z, w, offset_of_c;
    reals size, reach;

    template <class F> INLINE void each_word(F& f) {
        z.m.each_word(f), f(m), f(n);
        if constexpr (EXTENDED) f(z.e);
        if constexpr (!JULIA) c.each_word(f);
    }

    INLINE void start(const Reference& a, Complex sample, mask live) {
        c = sample, z = {Complex(real(0)), 0}, m = a.start, n = 0;
        if constexpr (JULIA) keep(a, live, {c, a.offset_exponent});
    }

    INLINE void resume(const Reference& a, mask live) {
        if constexpr (!EXTENDED) z.e = 0;
        offset_of_c = JULIA ? Complex(real(0)) : EXTENDED ? narrowed({c, a.offset_exponent}) : c;
        locate<EXTENDED>(a, live);
    }

    INLINE FloatExp reference_point(const Reference& a) const {
        return {{gather(a.mantissas, m + m), gather(a.mantissas + 1, m + m)}, gather_ints(a.exponents, m)};
    }

    INLINE void keep(const Reference& a, mask active, FloatExp offset) {
        if constexpr (EXTENDED) {
            offset = normalised(offset);
            // A mantissa reaches 2^1.5, and whatever keeps its exponent must test as tiny by its norm.
            offset = select(offset.e < a.tiny_exponent - 1, offset, FloatExp{narrowed(offset), 0});
        }
        z = select(active, offset, z);
    }

    // Find Z and the point w = Z + z. Rebase where w is nearer 0 than z is, or the reference ends.
    template <bool MAYBE_TINY> INLINE void locate(const Reference& a, mask active) {
        const Rows<ReferencePoint> at(a.points, m);
        Z = {at.reals_of([](const ReferencePoint& r) { return r.x; }),
             at.reals_of([](const ReferencePoint& r) { return r.y; })};
        if constexpr (BLA || EXTENDED) reach = at.reals_of([](const ReferencePoint& r) { return r.reach; });
        const Complex offset = MAYBE_TINY ? narrowed(z) : z.m;
        w = Z + offset, size = norm(offset);
        const reals w_size = norm(w);
        mask rebase = active & ((w_size < size) | at_end(a));
        if constexpr (EXTENDED) rebase = rebase & (size >= a.tiny_squared);  // tiny_step() sees to the others
        if (LANES == 1 || any_lane(rebase)) {
            z.m = select(rebase, w, z.m), Z = select(rebase, Complex(real(0)), Z), m = select(rebase, ints(0), m);
            if constexpr (BLA || EXTENDED)
                size = select(rebase, w_size, size), reach = select(rebase, reals(a.points[0].reach), reach);
        }
    }

    INLINE mask at_end(const Reference& a) const {
        return JULIA ? (m == a.critical_end) | (m == a.end) : m == a.critical_end;
    }

    // The longest BLA step that each lane may take, or -1.
    INLINE ints find_bla_steps(const Reference& a, mask near, ints steps_left) const {
        const ints exponent = EXTENDED ? z.e + exponent_of(larger_part(z.m)) : exponent_of(larger_part(z.m));
        return map_ints(
            [&](int from, int offset, int most) {
                const auto allowed = [&](int at) {
                    return offset <= a.bla_steps[at].largest_offset && a.bla_steps[at].steps <= most;
                };
                if (from % SHORTEST_BLA_STEP != 1) return -1;
                const int leaf = from / SHORTEST_BLA_STEP;
                int best = -1;
                for (int span = 1, at = 2 * leaf; at < a.bla_step_count && allowed(at); at += span, span *= 2) {
                    best = at;
                    if (leaf & span) break;
                }
                return best;
            },
            select(near, m, ints(0)), exponent, steps_left);
    }

    template <class Arguments, class Follower>
    INLINE void take_bla_step(const Arguments& all, mask active, ints entry, Follower& follower) {
        const Reference& a = all.reference;
        const Rows<BlaMatrices> matrices(a.matrices, entry);
        const Rows<BlaStep> details(a.bla_steps, entry);
        const Matrix A =
            matrix_from([&](int k) { return matrices.reals_of([=](const BlaMatrices& r) { return r.a[k]; }); });
        const Matrix B =
            matrix_from([&](int k) { return matrices.reals_of([=](const BlaMatrices& r) { return r.b[k]; }); });
        ints a_exponent = 0, b_exponent = 0;
        if constexpr (EXTENDED) {
            a_exponent = details.ints_of([](const BlaStep& r) { return r.a_exponent; });
            b_exponent = details.ints_of([](const BlaStep& r) { return r.b_exponent; });
            const FloatExp from = normalised(z), moved = {A(from.m), from.e + a_exponent};
            keep(a, active, JULIA ? moved : moved + FloatExp{B(c), b_exponent + a.offset_exponent});
        } else {
            z.m = select(active, A(z.m) + B(c), z.m);
        }
        follower.transform(active, A, a_exponent, B, b_exponent);
        const ints steps = select(active, details.ints_of([](const BlaStep& r) { return r.steps; }), ints(0));
        follower.skip(all, active, m, steps);
        m = m + steps, n = n + steps;
    }

    // One step, with rebasing first, for offsets that need their exponent.
    template <class Arguments, class Follower>
    INLINE void tiny_step(const Arguments& all, mask active, Follower& follower) {
        const Reference& a = all.reference;
        FloatExp reference = reference_point(a);
        FloatExp offset = normalised(z);
        const FloatExp point = reference + offset;
        const mask rebase = active & ((norm(point.m) < norm(at_exponent(offset, point.e))) | at_end(a));
        offset = select(rebase, normalised(point), offset);
        reference = select(rebase, FloatExp{Complex(real(0)), ZERO_EXPONENT}, reference);
        const ints e = greater(reference.e, offset.e), growth = greater(e, ints(ZERO_EXPONENT / POWER)) * (POWER - 1);
        const Complex Z_scaled = at_exponent(reference, e), z_scaled = at_exponent(offset, e);
        const reals ratio = two_to(lesser(e - offset.e, ints(EXPONENT_BIAS - 8)));
        const FloatExp moved = {perturb(Z_scaled, z_scaled, offset.m, ratio, Complex(real(0))), offset.e + growth};
        keep(a, active, JULIA ? moved : normalised(moved) + normalised({c, a.offset_exponent}));
        const Complex zero(real(0));
        follower.transform(
            active, [&](Complex d) { return tangent(all.constants, Z_scaled + z_scaled, zero, d, zero); }, growth,
            [](Complex d) { return d; }, 0);
        m = count_where(active, select(rebase, ints(0), m), 1), n = count_where(active, n, 1);
    }

    // Take a BLA step or a tiny step where either applies. Returns the lanes that moved.
    template <class Arguments, class Follower> INLINE mask detour(const Arguments& all, mask near, Follower& follower) {
        if constexpr (BLA) {
            if (const mask stopped = follower.stops(all, near); any_lane(stopped)) return stopped;
            const ints entry = find_bla_steps(all.reference, near, follower.steps_left(all));
            if (const mask skipping = entry >= 0; any_lane(skipping)) {
                take_bla_step(all, skipping, greater(entry, ints(0)), follower);
                return skipping;
            }
        }
        const mask tiny = EXTENDED ? near & (size < all.reference.tiny_squared) : mask(false);
        if (any_lane(tiny)) tiny_step(all, tiny, follower);
        return tiny;
    }

    // Returns the lanes that moved. While some take a detour, the others wait.
    template <class Arguments, class Follower>
    INLINE mask advance(const Arguments& all, mask active, Follower& follower) {
        mask moved = false;
        if constexpr (BLA || EXTENDED)
            if (const mask near = active & (size < reach); any_lane(near)) moved = detour(all, near, follower);
        if (any_lane(moved)) {
            locate<EXTENDED>(all.reference, moved);
            return moved;
        }
        follower.step(all, active, w);
        z.m = select(active, perturb(Z, z.m, z.m, real(1), offset_of_c), z.m);
        m = count_where(active, m, 1), n = count_where(active, n, 1);
        locate<false>(all.reference, active);
        return active;
    }
};
