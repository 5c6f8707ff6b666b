// Adaptive sampling: `refine` lists the pixels that need more samples, and `place` says where those lie.
#include "orbit/jitter.cuh"

constexpr int LEVELS = 3;

struct FROM_HOST RefineArguments {
    const int* probe;  // RGBA bytes, from one sample to a pixel, of the tile and a margin
    int probe_columns;
    int probe_rows;
    int margin_left;
    int margin_top;
    int columns;
    int capacity;             // of each list
    float least_contrast[3];  // for each level
    const double* distance;   // if given, laid out as the probe. A line may pass between samples, so each pixel
    float near_line[2];       // whose distance is between these has at least this contrast
    float line_contrast;
    int* counts;  // [LEVELS]
    int* lists;   // [LEVELS][capacity]: pixels, by their number in the tile
};

struct Levels {
    reals channel[4];  // red, green and blue times 1, 256 and 65536; alpha

    Levels() = default;
    INLINE Levels(ints rgba) {
        UNROLL for (int k = 0; k < 3; k++) channel[k] = to_real(rgba & (0xff << 8 * k));
        channel[3] = fused(to_real(rgba & 0x7f000000), reals(0x1p-24f), select(rgba < 0, reals(128.0f), reals(0.0f)));
    }
};

// How far a pixel is from the mean of opposite neighbours, four ways. A gradient, however steep, needs no more samples.
// It is a sum of whole numbers, so a mirrored pixel has the very same.
INLINE reals contrast(const RefineArguments& a, ints column, int row) {
    const ints west = greater(column - 1, ints(0)), east = lesser(column + 1, ints(a.probe_columns - 1));
    const int north = row > 0 ? row - 1 : 0, south = row + 1 < a.probe_rows ? row + 1 : row;
    const auto at = [&](ints x, int y) { return Levels(gather_ints(a.probe, x + y * a.probe_columns)); };
    const Levels middle = at(column, row);
    reals sum = 0.0f;
    const auto add = [&](Levels one, Levels other) {
        UNROLL for (int k = 0; k < 4; k++) {
            const reals bend = absolute((one.channel[k] - middle.channel[k]) + (other.channel[k] - middle.channel[k]));
            sum = fused(bend, reals(1.0f / (1 << 8 * k % 24)), sum);
        }
    };
    add(at(west, row), at(east, row)), add(at(column, north), at(column, south));
    add(at(west, north), at(east, south)), add(at(east, north), at(west, south));
    return sum;
}

INLINE void list_pixel(const RefineArguments& a, int first, int row, mask live) {
    const ints own = select(live, lane_numbers() + first, ints(0)), column = own + a.margin_left;
    reals found = contrast(a, column, row + a.margin_top);
    if (a.distance) {
        const reals distance = gather(a.distance, column + (row + a.margin_top) * a.probe_columns);
        found = select((distance > a.near_line[0]) & (distance < a.near_line[1]),
                       greater(found, reals(a.line_contrast)), found);
    }
    ints level = -1;
    UNROLL for (int k = 0; k < LEVELS; k++) level = count_where(found >= a.least_contrast[k], level, 1);
    const auto append = [&](auto list, auto pixel) { a.lists[list * a.capacity + claim(a.counts + list, 1)] = pixel; };
    each_lane(live & (level >= 0), append, level, own + row * a.columns);
}

ENTRY(refine, RefineArguments, list_pixel)

struct FROM_HOST PlaceArguments {
    const int* listed;
    int samples;  // along a side of each of those pixels
    int columns;  // this and the next three: as in colour/arguments.cuh
    int jitter;
    int first_across;
    int first_above;
    Pair* offsets;  // [pixel][samples][samples]: in half-pixels from the centre of the view
};

INLINE void place_samples(const PlaceArguments& a, int first, int, mask live) {
    const double per_sample = 1.0 / a.samples;
    const auto place_pixel = [&](int number) {
        const int row = a.listed[number] / a.columns, column = a.listed[number] - row * a.columns;
        Pair* offset = a.offsets + number * a.samples * a.samples;
        for (int down = 0; down < a.samples; down++)
            for (int right = 0; right < a.samples; right++) {
                const int across = a.first_across + 2 * (column * a.samples + right);
                const int above = a.first_above - 2 * (row * a.samples + down);
                const auto moved = [&](int axis) { return a.jitter ? double(jitter_along(axis, across, above)) : 0.0; };
                *offset++ = {(across + moved(0)) * per_sample, (above + moved(1)) * per_sample};
            }
    };
    each_lane(live, place_pixel, lane_numbers() + first);
}

ENTRY(place, PlaceArguments, place_samples)
