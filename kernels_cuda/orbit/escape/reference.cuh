// The tables of gpufractal/deep/tables.py. docs/deep-zoom.md explains them.
#pragma once
#include "lanes/rows.cuh"
#include "maths/floatexp.cuh"
#include "maths/rough_complex.cuh"

constexpr int DIRECT = 0x7fffffff;  // in place of a point, for a lane that has no reference and iterates plainly
constexpr int END = 1 << 30;        // in place of a reach
constexpr int GAP = ANCHORS_AT_ZERO ? 0 : 1;  // the place in a row of Z less its anchor

// An offset is within a reach if the exponent of its larger part is no greater.
struct alignas(8) Point {
    int reach;       // of its shortest skip, or more where orbits are looked at for a repeat, or END
    int first_skip;  // or else 0, which is one of no steps
};
struct alignas(8) Approach {
    float haste;  // the squared gap, in squared offsets, within which a lane leaves the reference
    int anchor;   // the nearest, or -1
};
struct AnchorDisc {
    real x, y, radius_squared;
};
struct AnchorOrbit {
    int first_point, line;
};
// A skip is z <- A (z + K z^2 + L z^3) + B c. Its factors are the columns of A and B, or if those are complex, A, B,
// K and L. L has twice the exponent of K.
constexpr int FACTORS = 4;
struct alignas(16) SkipDetails {
    int reaches[4];  // its own and those of the next three, each END from a point's last skip on
    int steps;       // negative in a point's last skip
    int k_exponent, a_exponent, b_exponent;  // 0 unless one is far from it
};

struct FROM_HOST Reference {
    real center[2];
    real after_anchor[2];  // the point after `only_anchor`
    real tiny_squared;
    real largest_reach;
    real cycle_tolerance;
    int tiny_exponent;
    int offset_exponent;  // of the samples' offsets from the centre
    int anchor_count;
    int only_anchor;  // the first point of its orbit, if no lane iterates plainly
    int ends[2];      // of that orbit, and of a Julia set's centre's
    const Value* values;
    const Value* mantissas;  // null if no value is out of range
    const int* exponents;
    const Point* points;
    const Approach* approaches;  // only if some lane may iterate plainly
    const AnchorDisc* anchor_discs;
    const AnchorOrbit* anchor_orbits;
    const Value* skip_factors;
    const SkipDetails* skip_details;
};

INLINE Complex as_complex(Values parts) { return {parts.x, parts.y}; }
INLINE Complex gathered(const Value* values, ints point, int place) {
    return as_complex(RowNumbers(point).read<ROW_VALUES>(values + place));
}

// The values at each lane's point. The first is Z.
struct Row {
    const Reference& a;
    RowNumbers rows;
    Complex Z;
    INLINE Complex operator()(int place) const {
        return place ? as_complex(rows.read<ROW_VALUES>(a.values + place)) : Z;
    }
};
struct FineRow {
    const Reference& a;
    ints point;
    INLINE FloatExp operator()(int place) const {
        if (!(EXTENDED && a.mantissas)) return widened(gathered(a.values, point, place));
        const auto exponent = [&](auto at) { return a.exponents[int64(at) * ROW_VALUES + place]; };
        return {gathered(a.mantissas, point, place), map_ints(exponent, point)};
    }
};

INLINE RoughComplex reference_at(const Reference& a, ints m) {
    return rough(gathered(a.values, greater(m, ints(0)), 0));
}
INLINE ints reach_at(const Reference& a, ints m) {
    return RowNumbers(m).map([&](auto at) { return a.points[at].reach; });
}
INLINE mask is_at_end(const Reference& a, ints m) {
    if constexpr (HAS_DIRECT_STEPS) return reach_at(a, m) == END;
    return ONE_ORBIT ? m == a.ends[0] : (m == a.ends[0]) | (m == a.ends[1]);
}
INLINE reals haste_at(const Reference& a, ints m) {
    return HAS_DIRECT_STEPS ? map_reals([&](auto at) { return a.approaches[at].haste; }, m) : reals(real(1));
}
INLINE ints anchor_at(const Reference& a, ints m) {
    return HAS_DIRECT_STEPS ? map_ints([&](auto at) { return a.approaches[at].anchor; }, m) : ints(0);
}

INLINE Complex anchor_point(const Reference& a, ints anchor) {
    return {map_reals([&](auto k) { return k < 0 ? 0 : a.anchor_discs[k].x; }, anchor),
            map_reals([&](auto k) { return k < 0 ? 0 : a.anchor_discs[k].y; }, anchor)};
}

// The anchor at which a point's orbit starts, or -1.
INLINE ints anchor_before(const Reference& a, ints m) {
    ints anchor = -1, first = -1;
    ROLLED for (int k = 0; k < a.anchor_count; k++) {
        const int own = a.anchor_orbits[k].first_point;
        const mask is_later = (m != DIRECT) & (m >= own) & (first < own);
        anchor = select(is_later, ints(k), anchor), first = select(is_later, ints(own), first);
    }
    return anchor;
}

struct Matrix {
    Complex along_x, along_y;
    INLINE Complex operator()(Complex z) const {
        return {fused(along_x.x, z.x, along_y.x * z.y), fused(along_x.y, z.x, along_y.y * z.y)};
    }
};
INLINE Matrix matrix_of(Complex factor) { return {factor, {-factor.y, factor.x}}; }

// The longest skip from a point that an offset within its reach may take.
INLINE int longest_skip(const Reference& a, int point, int exponent, int steps_left) {
    int at = a.points[point].first_skip, passed;
    do {  // four at a time, with no branch to mispredict
        const SkipDetails skip = a.skip_details[at];
        passed = (exponent > skip.reaches[0]) + (exponent > skip.reaches[1]) + (exponent > skip.reaches[2]) +
                 (exponent > skip.reaches[3]);
        at += passed;
    } while (__builtin_expect(passed == 4, 0));
    for (; __builtin_expect(a.skip_details[at].steps > steps_left, 0); at++) {
    }
    return -a.skip_details[at].steps > steps_left ? 0 : at;
}

// Each lane's own entry of the table, for its own offset.
struct Skip {
    Matrix linear, of_c;
    Complex bent, steepened;  // K z + L z^2, and 2 K z + 3 L z^2
    ints a_exponent = 0, b_exponent = 0;
    mask is_scaled = false;

    INLINE Skip(const Reference& a, const RowNumbers& entry, FloatExp z) {
        const auto factor = [&](int place) { return as_complex(entry.read<FACTORS>(a.skip_factors + place)); };
        if constexpr (HOLOMORPHIC) linear = matrix_of(factor(0)), of_c = matrix_of(factor(1));
        else linear = {factor(0), factor(1)}, of_c = {factor(2), factor(3)};
        Complex u = z.m;
        if constexpr (EXTENDED) {
            const ints k_exponent = entry.map([&](auto at) { return a.skip_details[at].k_exponent; });
            a_exponent = entry.map([&](auto at) { return a.skip_details[at].a_exponent; });
            b_exponent = entry.map([&](auto at) { return a.skip_details[at].b_exponent; });
            is_scaled = (a_exponent != 0) | (b_exponent != 0) | (k_exponent != 0);
            u = narrowed({u, z.e + k_exponent});
        }
        if constexpr (HOLOMORPHIC) {
            const Complex cubic = factor(3) * u, both = factor(2) + cubic;
            bent = both * u, steepened = (doubled(both) + cubic) * u;
        }
    }

    INLINE Complex of_offset(Complex z) const { return linear(HOLOMORPHIC ? multiply_add(bent, z, z) : z); }
    INLINE Complex of_change(Complex dz) const { return linear(HOLOMORPHIC ? multiply_add(steepened, dz, dz) : dz); }
};
