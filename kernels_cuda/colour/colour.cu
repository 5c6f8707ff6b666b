// From fields to pixels: the mean of each one's samples in linear light, encoded.
// Each branch is taken by a whole launch alike, so two builds serve every colouring. The one that is not FULL leaves
// out all that an opaque `[coloring]` in 8-bit sRGB without jitter does not need.
#define LAUNCH_BOUNDS 128, 4  // or the compiler would spill a few registers, for the sake of more blocks
#include "colour/layers.cuh"

constexpr real LIGHT_UNITS = 0x1p22f;  // summed as integers, the order of samples cannot matter

// The sRGB curve as a polynomial in the fourth root: within 0.005 of an 8-bit level.
INLINE reals roughly_encoded(reals linear) {
    const reals root = square_root(square_root(linear));
    reals curve = -0.0639570026f;
    UNROLL for (int i = 0; i < 5; i++) {
        constexpr float COEFFICIENTS[] = {0.275271169f, -0.558950270f, 1.24398825f, 0.165335860f, -0.0616990291f};
        curve = fused(curve, root, reals(COEFFICIENTS[i]));
    }
    return select(linear < 0.0031308f, linear * 12.92f, curve);
}

INLINE reals encoded(const PixelFormat& format, reals linear) {
    if (!FULL || (format.bits == 8 && !format.exponent)) return roughly_encoded(linear);
    const reals power =
        lane_exp(logarithm(greater(linear, reals(0x1p-60f))) * (format.exponent ? format.exponent : 1 / 2.4f));
    return format.exponent ? power
                           : select(linear < 0.0031308f, linear * 12.92f, fused(power, reals(1.055f), reals(-0.055f)));
}

// The R2 sequence in 16 bits: even, fine-grained noise that depends on the pixel alone. It stops
// short of 0 and 1, so that a colour which the format can hold stays flat.
INLINE reals dither_threshold(ints column, ints row) {
    const ints noise = ((column & 0xffff) * 16065 + ((row & 0xffff) * 28191 & 0xffff)) & 0xffff;
    return fused(to_real(noise), reals(0.9f / 65536), reals(0.05f));
}

INLINE Rgba mean_color(const ColourArguments& a, ints number, ints column, ints row, int only_row) {
    const Placement& p = a.place;
    const bool is_listed = p.listed;
    const auto units = [](reals channel) {
        return truncated(fused(clamped(channel, 0, 1), reals(LIGHT_UNITS), reals(0.5f)));
    };
    ints r = 0, g = 0, b = 0, alpha = 0;
    ROLLED for (int down = 0; down < p.samples; down++) ROLLED for (int across = 0; across < p.samples; across++) {
        Sample s;
        s.column = is_listed ? ints(across) : column * p.samples + (across + p.margin_left);
        s.row = is_listed ? down : only_row * p.samples + down + p.margin_top;
        s.index = (is_listed ? number * (p.samples * p.samples) + s.column : s.column) + s.row * p.field_columns;
        if (FULL && p.jitter) {
            s.across = column * (2 * p.samples) + (p.first_across + 2 * across);
            s.above = row * (-2 * p.samples) + (p.first_above - 2 * down);
        }
        const Rgba color = sample_color(a, s);
        r = r + units(color.r), g = g + units(color.g), b = b + units(color.b);
        if constexpr (FULL) alpha = alpha + units(color.a);
    }
    return Rgba{to_real(r), to_real(g), to_real(b), to_real(alpha)} * (1 / (LIGHT_UNITS * real(p.samples * p.samples)));
}

INLINE Rgba in_colour_space(const PixelFormat& format, Rgba c) {
    const auto channel = [&](const float* row) {
        return clamped(fused(c.r, reals(row[0]), fused(c.g, reals(row[1]), c.b * row[2])), 0, 1);
    };
    return {channel(format.from_srgb), channel(format.from_srgb + 3), channel(format.from_srgb + 6), c.a};
}

template <class Level, class Lanes>
INLINE void store_pixels(const ColourArguments& a, ints at, mask live, Lanes r, Lanes g, Lanes b, Lanes alpha) {
    const int channels = a.format.channels;
    const auto store_pixel = [&](auto number, auto red, auto green, auto blue, auto cover) {
        Level* pixel = (Level*)a.pixels + int64(number) * channels;
        pixel[0] = red, pixel[1] = green, pixel[2] = blue;
        if (channels == 4) pixel[3] = cover;
    };
    each_lane(live, store_pixel, at, r, g, b, alpha);
}

// The usual case, which the host does far sooner like this.
INLINE void store_row(const ColourArguments& a, int first, mask live, ints rgb) {
    unsigned char* pixel = (unsigned char*)a.pixels + 3 * first;
    each_lane(live, [&](int each) { pixel[0] = each, pixel[1] = each >> 8, pixel[2] = each >> 16, pixel += 3; }, rgb);
}

INLINE void colour_pixel(const ColourArguments& a, int first, int only_row, mask live) {
    const Placement& p = a.place;
    const PixelFormat& format = a.format;
    const ints number = select(live, lane_numbers() + first, ints(0));
    ints column = number, row = only_row;
    if (p.listed) {
        const ints listed = gather_ints(p.listed, number);
        row = map_ints([&](auto at) { return at / p.columns; }, listed), column = listed - row * p.columns;
    }
    const ints at = row * p.columns + column;
    Rgba c = mean_color(a, number, column, row, only_row);
    if constexpr (FULL) {
        if (format.channels == 4 && format.bits < 32) {  // whole numbers are stored apart from their alpha
            const auto straight = [&](reals channel) {
                return lesser(channel / greater(c.a, reals(0x1p-30f)), reals(1.0f));
            };
            c = {straight(c.r), straight(c.g), straight(c.b), c.a};
        }
        if (format.converts) c = in_colour_space(format, c);
        if (format.bits == 32) return store_pixels<float>(a, at, live, c.r, c.g, c.b, c.a);
    }
    const bool is_wide = FULL && format.bits == 16;
    const reals threshold = a.dither ? dither_threshold(column + p.left, row + p.top) : reals(0.5f);
    const real top = is_wide ? 65535 : 255;
    const auto level = [&](reals share) { return truncated(lesser(share * top + threshold, reals(top))); };
    const ints r = level(encoded(format, c.r)), g = level(encoded(format, c.g)), b = level(encoded(format, c.b));
    if (is_wide) store_pixels<unsigned short>(a, at, live, r, g, b, level(c.a));
    else if (format.channels == 3 && !p.listed)
        store_row(a, only_row * p.columns + first, live, r + g * 256 + b * 65536);
    else store_pixels<unsigned char>(a, at, live, r, g, b, level(c.a));
}

ENTRY(colour, ColourArguments, colour_pixel)
