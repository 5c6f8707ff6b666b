// A sample's colour: each coat's own, lit, and laid on those before it.
#pragma once
#include "colour/relief.cuh"

enum Style { RAMP, LABELS, LINE, DIRECT, PICTURE };
enum Shape { LOGARITHMIC, LINEAR, SQUARE_ROOT };
constexpr int PALETTE_STEPS = 2048;  // from position 0 to 1; a ramp's table runs on to 2 and repeats

INLINE reals position(const Transfer& transfer, reals value) {
    const reals size = clamped(absolute(value), 0, 0x1p60f);
    reals t;
    if (!FULL || transfer.shape == LOGARITHMIC) t = logarithm(fused(size, reals(transfer.rate), reals(1.0f)));
    else t = transfer.shape == LINEAR ? size * transfer.rate : square_root(size * transfer.rate);
    t = select(value < 0.0f, -t, t) * transfer.gain;
    if (transfer.curve) {  // its first and last pieces run on without end
        const ints knot = truncated(clamped(t, 0, transfer.curve_length - 2));
        const reals start = gather(transfer.curve, knot);
        t = fused(gather(transfer.curve + 1, knot) - start, t - to_real(knot), start);
    }
    t = t + transfer.offset;
    return transfer.clamp ? clamped(t, transfer.limits[0], transfer.limits[1]) : t;
}

INLINE reals scaled(const ColourArguments& a, const Scaled& how, const Sample& s) {
    return read(a.sources[how.field], s.index, how.low) * how.rate;
}

// Beyond 8 bits the table's own steps would show, so it is read between them.
INLINE Rgba from_palette(const ColourArguments& a, const Coat& coat, reals t) {
    const auto entry = [&](ints number) {
        return look_up(coat.colors, number & (2 * PALETTE_STEPS - 1), !FULL || coat.opaque);
    };
    if constexpr (FULL) {
        t = clamped(t, -0x1p28f, 0x1p28f);
        t = fused(to_real(truncated(t * 0.5f)), reals(-2.0f), t);
        if (a.format.bits > 8) {
            const reals place = (t + 2.0f) * real(PALETTE_STEPS);
            const ints before = truncated(place);
            return mix(entry(before), entry(before + 1), place - to_real(before));
        }
    }
    return entry(truncated(fused(t, reals(real(PALETTE_STEPS)), reals(0.5f + 512 * PALETTE_STEPS))));
}

// The first colour is for "none"; the others repeat.
INLINE Rgba by_label(const ColourArguments& a, const Coat& coat, const Sample& s) {
    const ints label = read_label(a.sources[coat.label], s.index, coat.label_scale) + coat.label_offset;
    const int labels = coat.color_count - 1;
    ints number = greater(label, ints(-1));
    if (any_lane(number >= labels)) number = map_ints([&](int n) { return n < labels ? n : n % labels; }, number);
    return look_up(coat.colors, number + 1, !FULL || coat.opaque);
}

// A hit is opaque, though the picture's edge may be fading there.
INLINE Rgba from_picture(const Texture& picture, RoughComplex point) {
    const TexturePoint at(picture, point);
    const Rgba color = {at.channel(picture, 0), at.channel(picture, 1), at.channel(picture, 2), 1.0f};
    return dimmed(color, 1.0f / greater(at.channel(picture, 3), reals(0x1p-10f)));
}

INLINE Rgba unlit(const ColourArguments& a, const Coat& coat, const Sample& s, reals distance) {
    if (coat.style == DIRECT) return look_up(a.direct, s.index, !FULL);
    if (FULL && coat.style == PICTURE) return from_picture(a.picture, read_pair(a.sources[coat.value], s.index));
    const Rgba color = coat.label ? by_label(a, coat, s) : constant(coat.colors);
    if (!coat.value) return color;
    const reals value = read(a.sources[coat.value], s.index, coat.transfer.low, coat.part);
    if (coat.style == LINE) return mix(color, constant(coat.colors + 4), clamped(value * coat.transfer.rate, 0, 1));
    reals t = position(coat.transfer, value);
    if (coat.style == LABELS) return dimmed(color, t * t);
    if (FULL && coat.shift.field) {
        const reals share = coat.shift_fade ? smoothstep(distance * coat.shift_fade) : reals(1.0f);
        t = fused(scaled(a, coat.shift, s), share, t);
    }
    return from_palette(a, coat, t);
}

INLINE Rgba sample_color(const ColourArguments& a, const Sample& s) {
    const reals distance =
        FULL && a.distance ? gather((const double*)a.sources[a.distance].values, s.index) : reals(0.0f);
    Rgba color{0.0f, 0.0f, 0.0f, 0.0f};
    int last_region = 0;  // coat after coat asks for the same one
    mask in_last = true;
    ROLLED for (int number = 0; number < a.coat_count; number++) {
        const Coat& coat = a.coats[number];
        mask here = true;
        ROLLED for (int k = 0; k < (FULL ? 2 : 1) && coat.regions[k]; k++) {
            if (coat.regions[k] != last_region)
                in_last = read_label(a.sources[last_region = coat.regions[k]], s.index, 1) > 0;
            here = here & (coat.within[k] ? in_last : !in_last);
        }
        reals cover = coat.opacity;
        if (FULL && coat.mask.field) {
            const bool is_known = coat.mask.field == a.distance;
            cover = cover *
                    smoothstep(is_known ? (distance - real(coat.mask.low)) * coat.mask.rate : scaled(a, coat.mask, s));
            here = here & (cover > 0.0f);
        }
        if (!any_lane(here)) continue;
        Rgba own = unlit(a, coat, s, distance);
        if (coat.relief.shine && (!FULL || any_lane(own.a > 0.0f))) own = lit(a, coat.relief, own, s, distance);
        color = select(here, FULL ? laid_on(color, own * cover, coat.blend) : own, color);
    }
    return color;
}
