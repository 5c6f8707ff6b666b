// Reading a sample's fields, and their slopes.
#pragma once
#include "colour/arguments.cuh"
#include "orbit/jitter.cuh"

enum SourceType { ABSENT, INT8, INT32, INT64, FLOAT64, COMPLEX128 };
enum Part { MODULUS, ANGLE, REAL_PART, IMAGINARY_PART };

struct Sample {
    ints column;  // in the rectangle of samples that holds it
    int row;
    ints index;
    ints across, above;  // as in Placement
};

INLINE RoughComplex read_pair(const Source& source, ints index) {
    const double* parts = (const double*)source.values;
    return {gather(parts, index + index), gather(parts + 1, index + index)};
}

INLINE reals part_of(RoughComplex z, int part) {
    if (part == MODULUS) return square_root(z.norm());
    if (part != ANGLE) return part == REAL_PART ? z.x : z.y;
    const reals turns = half_turns(z) * 0.5f;
    return select(z.y < 0.0f, 1.0f - turns, turns);
}

// The subtraction comes before the rounding to float32, which would band large counts.
template <class T, class Low> INLINE reals above(const void* values, ints index, Low low) {
    return map_reals([&](auto i) { return real(((const T*)values)[i] - low); }, index);
}
INLINE reals read(const Source& source, ints index, double low, int part = MODULUS) {
    if (source.type == FLOAT64) return above<double>(source.values, index, low);
    if (source.type == INT32) return above<int>(source.values, index, low);
    if (FULL && source.type == COMPLEX128) return part_of(read_pair(source, index), part) - real(low);
    if (FULL && source.type == INT8) return above<signed char>(source.values, index, low);
    return above<int64>(source.values, index, low);
}

INLINE ints read_label(const Source& source, ints index, real scale) {
    if (source.type == INT8) return gather_ints((const signed char*)source.values, index);
    if (source.type == INT32) return gather_ints((const int*)source.values, index);
    const reals value =
        source.type == FLOAT64 ? above<double>(source.values, index, 0.0) : above<int64>(source.values, index, 0.0);
    return truncated(clamped(value * scale, 0, 0x1p30f));
}

INLINE reals smoothstep(reals t) {
    t = clamped(t, 0, 1);
    return t * t * fused(t, reals(-2.0f), reals(3.0f));
}

// gain times the fall in height(index) over one sample to the right, and over one up.
template <class Height> INLINE RoughComplex downhill(const Placement& p, const Sample& s, real gain, Height height) {
    const auto rise = [&](ints from, ints to) {
        return map_reals([&](auto i, auto j) { return real(height(j) - height(i)); }, from, to);
    };
    const ints west = select(s.column > 0, ints(1), ints(0));
    const ints east = select(s.column < p.field_columns - 1, ints(1), ints(0));
    const int north = s.row > 0, south = s.row < p.field_rows - 1;
    const int down = p.field_columns;
    reals x = rise(s.index + east, s.index - west) * gain,
          y = rise(s.index - north * down, s.index + south * down) * gain;
    if (FULL && p.jitter) {  // solve for the plane through the samples where they really are
        const auto at = [&](ints right, int up) {
            const RoughComplex moved = jitter_at(s.across + right + right, s.above + 2 * up);
            return RoughComplex{fused(moved.x, reals(0.5f), to_real(right)),
                                fused(moved.y, reals(0.5f), reals(real(up)))};
        };
        const RoughComplex along = at(east, 0) - at(-west, 0), up = at(0, north) - at(0, -south);
        const reals area = fused(along.x, up.y, -(along.y * up.x));
        const reals scale = select(absolute(area) > 0.02f, 1.0f / area, reals(0.0f));
        return RoughComplex{fused(x, up.y, -(y * along.y)), fused(y, along.x, -(x * up.x))} * scale;
    }
    if (p.listed && p.samples > 2) {  // most of a pixel's own samples are at its edge, so a parabola serves those
        const auto bend = [&](ints inwards) {
            const ints next = s.index + inwards;
            const reals first = rise(s.index, next), most = absolute(first);  // or it would magnify noise
            return lesser(greater((rise(next, next + inwards) - first) * 0.5f, -most), most) * gain;
        };
        if (any_lane(east != west)) x = fused(bend(east - west), to_real(east - west), x);
        if (north != south) y = fused(bend((south - north) * down), reals(real(north - south)), y);
    }
    return {x * select(east + west > 1, reals(0.5f), reals(1.0f)), y * (north + south > 1 ? 0.5f : 1.0f)};
}
