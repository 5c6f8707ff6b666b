// Escape time by perturbation: each sample follows its offset z from a reference orbit Z.
// docs/deep-zoom.md has the derivations, in these symbols.
#include "fields.h"
#include "maths/floatexp.cuh"
#include "orbit/escape/outcome.cuh"
#include "orbit/grid.cuh"
#include "orbit/passes.cuh"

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
struct FROM_HOST DeepArguments {
    Grid grid;  // offsets from the reference, times 2^offset_exponent
    Pass pass;
    Fields fields;
    Escape escape;
    real center[2];
    real tiny_squared;
    real cycle_tolerance;
    int tiny_exponent;
    int offset_exponent;
    int start;  // indices into the reference
    int critical_end;
    int end;
    int bla_step_count;
    const ReferencePoint* points;
    const real* mantissas;
    const int* exponents;
    const BlaMatrices* matrices;
    const BlaStep* bla_steps;
    Constants constants;
};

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

struct DeepOrbit {
    FloatExp z;  // z.e is 0 unless the offset is tiny
    Complex c;   // the mantissa of the sample's offset, at DeepArguments::offset_exponent
    ints m, n, index;
    FloatExp mark;  // for finding cycles
    ints mark_m, mark_n;
    Derivative derivative;
    Accumulators accumulators;

    // Follow from the above.
    Complex Z, w;
    reals size, reach;

    template <class F> INLINE void each_word(F& f) {
        z.m.each_word(f), f(m), f(n), f(index), derivative.each_word(f), accumulators.each_word(f);
        if constexpr (EXTENDED) f(z.e);
        if constexpr (!JULIA) c.each_word(f);
        if constexpr (BLA) mark.each_word(f), f(mark_m), f(mark_n);
    }

    INLINE mask start(const DeepArguments& a, int column, int row, mask live) {
        index = sample_index(a.grid, column, row);
        c = sample_point(a.grid, column, row, live);
        z = mark = {Complex(real(0)), 0};
        if constexpr (JULIA) keep(a, live, {c, a.offset_exponent});
        m = a.start, n = 0, mark_m = -1, mark_n = 0;
        derivative.start(a.constants, c);
        accumulators.start(a, c, c);
        return live;
    }

    INLINE void keep(const DeepArguments& a, mask active, FloatExp offset) {
        if constexpr (EXTENDED) {
            offset = normalised(offset);
            // A mantissa reaches 2^1.5, and whatever keeps its exponent must test as tiny by its norm.
            offset = select(offset.e < a.tiny_exponent - 1, offset, FloatExp{narrowed(offset), 0});
        }
        z = select(active, offset, z);
    }

    // Find Z and the point w = Z + z. Rebase where w is nearer 0 than z is, or the reference ends.
    template <bool MAYBE_TINY> INLINE void locate(const DeepArguments& a, mask active) {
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

    INLINE mask at_end(const DeepArguments& a) const {
        return JULIA ? (m == a.critical_end) | (m == a.end) : m == a.critical_end;
    }

    // The longest BLA step that each lane may take, or -1.
    INLINE ints find_bla_steps(const DeepArguments& a, mask near) const {
        const ints exponent = EXTENDED ? z.e + exponent_of(larger_part(z.m)) : exponent_of(larger_part(z.m));
        return map_ints(
            [&](int from, int offset, int steps_left) {
                const auto allowed = [&](int at) {
                    return offset <= a.bla_steps[at].largest_offset && a.bla_steps[at].steps <= steps_left;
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
            select(near, m, ints(0)), exponent, a.escape.max_iter - n);
    }

    // An orbit that starts the reference twice with the same offset is periodic.
    INLINE mask has_returned(const DeepArguments& a, mask active) {
        const mask starting = active & (m <= 1) & (n > 1);
        if (!any_lane(starting)) return starting;
        // At a superattracting cycle of a Julia set the offset vanishes, though its mantissa never repeats.
        const mask vanished = JULIA ? z.e == ZERO_EXPONENT : mask(false);
        const mask same = starting & (m == mark_m) & (z.e == mark.e) & (n > mark_n) &
                          (vanished | (larger_part(z.m - mark.m) <= larger_part(z.m) * a.cycle_tolerance));
        const mask due = starting & (to_real(n - mark_n) * real(8) > to_real(mark_n));
        mark = select(due, z, mark), mark_m = select(due, m, mark_m), mark_n = select(due, n, mark_n);
        return same;
    }

    INLINE void take_bla_step(const DeepArguments& a, mask active, ints entry) {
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
        derivative.transform(active, A, a_exponent, B, b_exponent);
        const ints steps = select(active, details.ints_of([](const BlaStep& r) { return r.steps; }), ints(0));
        m = m + steps, n = n + steps;
    }

    // One step, with rebasing first, for offsets that need their exponent.
    INLINE void tiny_step(const DeepArguments& a, mask active) {
        FloatExp reference = {{gather(a.mantissas, m + m), gather(a.mantissas + 1, m + m)},
                              gather_ints(a.exponents, m)};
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
        derivative.transform(
            active, [&](Complex d) { return tangent(a.constants, Z_scaled + z_scaled, zero, d, zero); }, growth,
            [](Complex d) { return d; }, 0);
        m = count_where(active, select(rebase, ints(0), m), 1), n = count_where(active, n, 1);
    }

    // Take a BLA step or a tiny step where either applies. Returns the lanes that moved.
    INLINE mask detour(const DeepArguments& a, mask near) {
        if constexpr (BLA) {
            if (const mask periodic = has_returned(a, near); any_lane(periodic)) {
                n = select(periodic, ints(a.escape.max_iter), n);
                return periodic;
            }
            const ints entry = find_bla_steps(a, near);
            if (const mask skipping = entry >= 0; any_lane(skipping)) {
                take_bla_step(a, skipping, greater(entry, ints(0)));
                return skipping;
            }
        }
        const mask tiny = EXTENDED ? near & (size < a.tiny_squared) : mask(false);
        if (any_lane(tiny)) tiny_step(a, tiny);
        return tiny;
    }

    INLINE mask run(const DeepArguments& a, mask live) {
        const Escape& e = a.escape;
        if constexpr (!EXTENDED) z.e = 0;
        const Complex offset = JULIA ? Complex(real(0)) : EXTENDED ? narrowed({c, a.offset_exponent}) : c;
        locate<EXTENDED>(a, live);
        mask active = live & (norm(w) <= e.limit);
        ROLLED for (int spent = 0; keep_going(a.pass, spent, active); spent++) {
            mask moved = false;
            if constexpr (BLA || EXTENDED)
                if (const mask near = active & (size < reach); any_lane(near)) moved = detour(a, near);
            if (any_lane(moved)) {
                locate<EXTENDED>(a, moved);
            } else {
                moved = active;
                Derivative next = derivative;
                next.step(a.constants, w, offset, w);
                derivative.take(active, next);
                z.m = select(active, perturb(Z, z.m, z.m, real(1), offset), z.m);
                m = count_where(active, m, 1), n = count_where(active, n, 1);
                locate<false>(a, active);
            }
            derivative.keep_in_range(moved);
            Accumulators seen = accumulators;
            seen.see(a, w, pair(a.center) + offset, n);
            accumulators.take(moved, seen);
            active = active & (norm(w) <= e.limit) & (n < e.max_iter);
        }
        const mask done = live & !active;
        if (any_lane(done)) finish(a, offset, done);
        return active;
    }

    INLINE void finish(const DeepArguments& a, Complex offset, mask done) const {
        const mask escaped = done & !(norm(w) <= a.escape.limit);
        const ints iterations = select(escaped, n, ints(a.escape.max_iter));
        accumulators.write(
            a, Outcome{index, iterations, escaped, w, pair(a.center) + offset, n, real(0), derivative, w}, done);
    }
};

ORBIT_ENTRIES(deep, DeepOrbit, DeepArguments)
