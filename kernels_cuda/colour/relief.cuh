// A coat as a surface: its normal, and Lambert's and Blinn's light on that.
#pragma once
#include "colour/fields.cuh"
#include "colour/rgba.cuh"

// Its length is 1 / scale.
struct SurfaceNormal {
    reals x, y, z, scale;

    INLINE reals facing(const float* v) const {
        return greater(fused(x, reals(v[0]), fused(y, reals(v[1]), z * v[2])) * scale, reals(0.0f));
    }
};

INLINE RoughComplex embossed(const ColourArguments& a, const Relief& relief, const Sample& s, reals distance) {
    const double* height = (const double*)a.sources[relief.emboss].values;
    RoughComplex slope =
        downhill(a.place, s, relief.steepness * a.place.slope_scale, [&](auto i) { return height[i]; });
    if constexpr (FULL) {
        if (relief.by_distance) slope = slope * distance;
        if (relief.emboss_fade) slope = slope * smoothstep(distance * relief.emboss_fade);
        if (relief.easing) {
            slope = {clamped(slope.x, -0x1p30f, 0x1p30f), clamped(slope.y, -0x1p30f, 0x1p30f)};
            slope = slope * (1.0f / square_root(fused(slope.norm(), reals(relief.easing), reals(1.0f))));
        }
    }
    return slope;
}

// The part of a dome's unit normal that lies in the picture. It leans the way that abs(multiplier) grows.
INLINE RoughComplex lean_of_dome(const ColourArguments& a, const Source& multipliers, const Sample& s) {
    const auto height = [&](auto i) {
        const Pair m = ((const Pair*)multipliers.values)[i];
        const double size = m.x * m.x + m.y * m.y;
        return size ? -size : -1.0;  // where there is no cycle, it is past the rim
    };
    const RoughComplex fall = downhill(a.place, s, 0x1p30f, height);
    const reals lean = square_root(read_pair(multipliers, s.index).norm());
    return direction_of(fall) * select(fall.norm() > 0.0f, lean, reals(0.0f));
}

INLINE SurfaceNormal normal_at(const ColourArguments& a, const Relief& relief, const Sample& s, reals distance) {
    RoughComplex slope = {0.0f, 0.0f};
    reals up = 1.0f;
    if (!FULL || relief.emboss) slope = embossed(a, relief, s, distance);
    if (FULL && relief.normal) slope = slope + read_pair(a.sources[relief.normal], s.index) * relief.tilt;
    if (FULL && (relief.dome || relief.tube)) {
        const RoughComplex lean =
            relief.tube ? read_pair(a.sources[relief.tube], s.index) : lean_of_dome(a, a.sources[relief.dome], s);
        up = square_root(greater(1.0f - lean.norm(), reals(0x1p-20f)));
        slope = lean + slope * up;
    }
    return {slope.x, slope.y, up, 1.0f / square_root(fused(slope.x, slope.x, fused(slope.y, slope.y, up * up)))};
}

INLINE reals highlight_of(const Relief& relief, reals facing) {
    reals x = select(facing > relief.least_facing, facing, reals(0.0f)), power = 1.0f;
    ROLLED for (int exponent = relief.shine; exponent; exponent /= 2, x = x * x) if (exponent & 1) power = power * x;
    return power;
}

constexpr real KNEE = 0.8f;

// Above the knee it eases towards 1, with no crease.
INLINE reals rolled_off(reals light, reals alpha) {
    const reals over = greater(fused(alpha, reals(-KNEE), light), reals(0.0f)), room = alpha * (1 - KNEE) + 0x1p-30f;
    return light - over + over * room / square_root(fused(over, over, room * room));
}

INLINE Rgba lit(const ColourArguments& a, const Relief& relief, Rgba color, const Sample& s, reals distance) {
    const SurfaceNormal normal = normal_at(a, relief, s, distance);
    reals shade[3] = {relief.level[0], relief.level[1], relief.level[2]}, highlight[3] = {0.0f, 0.0f, 0.0f};
    ROLLED for (int number = 0; number < (FULL ? relief.light_count : 1); number++) {
        const DistantLight& light = relief.lights[number];
        const reals gained = normal.facing(light.direction) / light.direction[2] - 1.0f;
        const reals gloss = highlight_of(relief, normal.facing(light.halfway));
        UNROLL for (int k = 0; k < 3; k++) {
            shade[k] = fused(gained, reals(light.diffuse[k]), shade[k]);
            highlight[k] = fused(gloss, reals(light.gloss[k]), highlight[k]);
        }
    }
    const auto channel = [&](reals base, int k) {
        const reals tint = FULL ? fused(base - color.a, reals(relief.metal), color.a) : reals(1.0f);
        return base * shade[k] + highlight[k] * tint;
    };
    color = {channel(color.r, 0), channel(color.g, 1), channel(color.b, 2), color.a};
    if constexpr (FULL) {
        if (relief.dome || relief.tube) color = dimmed(color, square_root(normal.z * normal.scale));  // dark rims
        if (relief.shadow)
            color = dimmed(color,
                           fused(smoothstep(distance * relief.shadow_fade) - 1.0f, reals(relief.shadow), reals(1.0f)));
        if (relief.rolls_off && any_lane(greater(color.r, greater(color.g, color.b)) > color.a * KNEE))
            color = {rolled_off(color.r, color.a), rolled_off(color.g, color.a), rolled_off(color.b, color.a), color.a};
    }
    return color;
}
