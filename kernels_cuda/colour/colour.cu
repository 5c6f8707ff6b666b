// From fields to 8-bit sRGB: palette, lighting, and the mean of a pixel's samples in linear light.
// One build serves every colouring, as each branch is taken by a whole launch alike.
#include "colour/arguments.cuh"
#include "lanes/lanes.cuh"

enum SourceType { ABSENT, INT8, INT32, INT64, FLOAT64 };
enum Style { RAMP, LABELS, LINE, DIRECT };
constexpr int PALETTE_STEPS = 2048;    // from position 0 to 1; a ramp's table runs on to 2 and repeats
constexpr real LIGHT_UNITS = 0x1p22f;  // summed as integers, the order of samples cannot matter

struct Rgb {
    reals r, g, b;
};
INLINE Rgb operator*(Rgb c, reals k) { return {c.r * k, c.g * k, c.b * k}; }
INLINE Rgb operator+(Rgb c, reals k) { return {c.r + k, c.g + k, c.b + k}; }
INLINE Rgb select(mask which, Rgb yes, Rgb no) {
    return {select(which, yes.r, no.r), select(which, yes.g, no.g), select(which, yes.b, no.b)};
}
INLINE Rgb mix(Rgb from, Rgb to, reals t) {
    return {fused(to.r - from.r, t, from.r), fused(to.g - from.g, t, from.g), fused(to.b - from.b, t, from.b)};
}
INLINE Rgb constant(const float* color) { return {color[0], color[1], color[2]}; }

INLINE Rgb look_up(const float* colors, ints entry) {
    const ints at = entry + entry + entry;
    return {gather(colors, at), gather(colors + 1, at), gather(colors + 2, at)};
}

// The subtraction comes before the rounding to float32, which would band large counts.
template <class T, class Low> INLINE reals above(const void* values, ints index, Low low) {
    return map_reals([&](auto i) { return real(((const T*)values)[i] - low); }, index);
}
INLINE reals read(const Source& source, ints index, double low) {
    if (source.type == FLOAT64) return above<double>(source.values, index, low);
    if (source.type == INT32) return above<int>(source.values, index, low);
    return above<int64>(source.values, index, low);
}

INLINE ints read_label(const Source& source, ints index, real scale) {
    if (source.type == INT8) return gather_ints((const signed char*)source.values, index);
    if (source.type == INT32) return gather_ints((const int*)source.values, index);
    return truncated(clamped(read(source, index, 0) * scale, 0, 0x1p30f));
}

INLINE reals position(const Layer& layer, reals value) {
    reals t = logarithm(fused(clamped(absolute(value), 0, 0x1p60f), reals(layer.rate), reals(1.0f))) * layer.gain;
    t = select(value < 0.0f, -t, t);
    if (layer.curve) {  // its first and last pieces run on without end
        const ints knot = truncated(clamped(t, 0, layer.curve_length - 2));
        const reals start = gather(layer.curve, knot);
        t = fused(gather(layer.curve + 1, knot) - start, t - to_real(knot), start);
    }
    t = t + layer.offset;
    return layer.clamp ? clamped(t, 0, 1) : t;
}

INLINE Rgb paint(const Layer& layer, ints index) {
    if (layer.style == DIRECT) return look_up(layer.colors, index);
    const reals value = layer.value.type ? read(layer.value, index, layer.low) : reals(0.0f);
    if (layer.style == LINE)
        return mix(constant(layer.colors), constant(layer.colors + 3), clamped(value * layer.rate, 0, 1));
    Rgb color = constant(layer.colors);
    if (layer.label.type) {  // the first colour is for "none"; the others repeat
        const ints label = read_label(layer.label, index, layer.label_scale) + layer.label_offset;
        color = look_up(layer.colors,
                        map_ints(
                            [&](int n) {
                                return n < 0 ? 0 : n < layer.color_count - 1 ? n + 1 : n % (layer.color_count - 1) + 1;
                            },
                            label));
    }
    if (!layer.value.type) return color;
    const reals t = position(layer, value);
    if (layer.style == LABELS) return color * (t * t);
    const ints entry = truncated(fused(t, reals(real(PALETTE_STEPS)), reals(0.5f + 512 * PALETTE_STEPS)));
    return look_up(layer.colors, entry & (2 * PALETTE_STEPS - 1));
}

// Lambert and Blinn-Phong on the slope of the smooth count. Level ground keeps its colour.
INLINE Rgb lit(const ColourArguments& a, Rgb color, ints column, int row) {
    const Lighting& light = a.lighting;
    const auto rise = [&](ints from, ints to) {
        return map_reals([&](auto i, auto j) { return real(light.height[j] - light.height[i]); }, from, to);
    };
    const ints west = greater(column - 1, ints(0)), east = lesser(column + 1, ints(a.field_columns - 1));
    const int north = row > 0 ? row - 1 : 0, south = row + 1 < a.field_rows ? row + 1 : row;
    const int here = row * a.field_columns;
    const reals x = rise(east + here, west + here) * light.steepness / to_real(greater(east - west, ints(1)));
    const reals y = rise(column + north * a.field_columns, column + south * a.field_columns) *
                    (light.steepness / (south > north ? south - north : 1));
    const reals scale = 1.0f / square_root(fused(x, x, fused(y, y, reals(1.0f))));
    const auto facing = [&](const float* v) {
        return greater(fused(x, reals(v[0]), fused(y, reals(v[1]), reals(v[2]))) * scale, reals(0.0f));
    };
    reals gloss = facing(light.halfway);
    UNROLL for (int i = 0; i < 6; i++) gloss = gloss * gloss;
    const reals diffuse = facing(light.direction) / light.direction[2];
    return color * fused(diffuse - 1.0f, reals(light.strength), reals(1.0f)) + gloss * (0.25f * light.strength);
}

INLINE Rgb sample_color(const ColourArguments& a, ints column, int row) {
    const ints index = column + row * a.field_columns;
    const mask outside = a.region.type ? read_label(a.region, index, 1) > 0 : mask(true);
    Rgb color{0.0f, 0.0f, 0.0f};
    ROLLED for (int side = 0; side < 2; side++) {
        const mask here = side ? !outside : outside;
        if (any_lane(here)) color = select(here, paint(side ? a.inside : a.outside, index), color);
    }
    if (a.lighting.height && any_lane(outside)) color = select(outside, lit(a, color, column, row), color);
    return color;
}

// The sRGB curve, from 0 to 255, as a polynomial in the fourth root: within 0.005 of a level.
INLINE reals encode(reals linear) {
    const reals root = square_root(square_root(linear));
    reals curve = -0.0639570026f;
    UNROLL for (int i = 0; i < 5; i++) {
        constexpr float COEFFICIENTS[] = {0.275271169f, -0.558950270f, 1.24398825f, 0.165335860f, -0.0616990291f};
        curve = fused(curve, root, reals(COEFFICIENTS[i]));
    }
    return select(linear < 0.0031308f, linear * 12.92f, curve) * 255.0f;
}

// The R2 sequence in 16 bits: even, fine-grained noise that depends on the pixel alone. It stops
// short of 0 and 1, so that a colour which 8 bits can hold stays flat.
INLINE reals dither_threshold(ints column, int row) {
    const ints noise = ((column & 0xffff) * 16065 + ((row & 0xffff) * 28191 & 0xffff)) & 0xffff;
    return fused(to_real(noise), reals(0.9f / 65536), reals(0.05f));
}

INLINE void colour_pixel(const ColourArguments& a, int first_column, int row, mask live) {
    const ints column = select(live, lane_numbers() + first_column, ints(0));
    ints r = 0, g = 0, b = 0;
    const auto units = [](reals channel) {
        return truncated(fused(clamped(channel, 0, 1), reals(LIGHT_UNITS), reals(0.5f)));
    };
    ROLLED for (int down = 0; down < a.samples; down++) ROLLED for (int across = 0; across < a.samples; across++) {
        const Rgb color =
            sample_color(a, column * a.samples + (across + a.margin_left), row * a.samples + down + a.margin_top);
        r = r + units(color.r), g = g + units(color.g), b = b + units(color.b);
    }
    const real to_mean = 1 / (LIGHT_UNITS * real(a.samples * a.samples));
    const reals threshold = a.dither ? dither_threshold(column + a.left, row + a.top) : reals(0.5f);
    const auto level = [&](ints sum) { return truncated(encode(to_real(sum) * to_mean) + threshold); };
    unsigned char* pixel = a.rgb + 3 * (row * a.columns + first_column);
    each_lane(
        live, [&](int rgb) { pixel[0] = rgb, pixel[1] = rgb >> 8, pixel[2] = rgb >> 16, pixel += 3; },
        level(r) + level(g) * 256 + level(b) * 65536);
}

ENTRY(colour, ColourArguments, colour_pixel)
