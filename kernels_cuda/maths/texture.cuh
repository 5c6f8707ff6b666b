// A user's picture, which fits in the square from -1 to 1 and is clear all round.
#pragma once
#include "maths/rough_complex.cuh"

struct FROM_HOST Texture {
    int size[2];
    const float* texels;  // [rows][columns][4]: linear light times alpha, and alpha. The outermost are clear
};

// The four texels round a point, for bilinear interpolation.
struct TexturePoint {
    ints first;
    floats across, down;

    INLINE TexturePoint(const Texture& t, RoughComplex point) {
        const real half_side = real(0.5) * ((t.size[0] > t.size[1] ? t.size[0] : t.size[1]) - 2);
        const auto split = [&](floats offset, int count, floats& fraction) {
            const floats place =
                clamped(fused(offset, floats(half_side), floats(real(0.5) * (count - 1))), 0, count - 1);
            const ints whole = lesser(truncated(place), ints(count - 2));
            fraction = place - to_real(whole);
            return whole;
        };
        first = (split(-point.y, t.size[1], down) * t.size[0] + split(point.x, t.size[0], across)) * 4;
    }

    INLINE floats channel(const Texture& t, int number) const {
        const auto along = [&](const float* row) {
            const floats left = rounded(gather(row, first));
            return fused(rounded(gather(row + 4, first)) - left, across, left);
        };
        const floats upper = along(t.texels + number);
        return fused(along(t.texels + number + 4 * t.size[0]) - upper, down, upper);
    }
};
