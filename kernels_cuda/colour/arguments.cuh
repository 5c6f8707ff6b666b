// What colour.cu is given: the Shading of gpufractal/colour/shading.py, which explains its parts, and a tile.
#pragma once
#include "maths/texture.cuh"

// An array of any field's type. Coats name these by their place in ColourArguments::sources, where 0 is none.
struct FROM_HOST Source {
    const void* values;
    int type;
};

struct FROM_HOST Transfer {
    double low;
    float rate;
    float gain;
    float offset;
    int shape;
    int clamp;
    float limits[2];
    int curve_length;
    const float* curve;
};

// field * rate, above `low`.
struct FROM_HOST Scaled {
    double low;
    int field;
    float rate;
};

struct FROM_HOST DistantLight {
    float direction[3];
    float halfway[3];
    float diffuse[3];
    float gloss[3];
};

// A fade is 1 over a distance in pixels, or 0 for none.
struct FROM_HOST Relief {
    int shine;           // 0 if the coat is not lit
    float least_facing;  // that gives a highlight. The host is very slow with the subnormal powers of less
    int light_count;
    DistantLight lights[2];
    float level[3];
    int emboss;
    float steepness;
    int by_distance;
    float emboss_fade;
    float easing;  // 1 over the steepest slope, squared
    int normal;
    float tilt;
    int dome;
    int tube;
    float metal;
    float shadow;
    float shadow_fade;
    int rolls_off;
};

struct FROM_HOST Coat {
    int style;
    int value;
    int part;
    int label;
    float label_scale;
    int label_offset;
    int color_count;
    int opaque;
    const float* colors;  // [color_count][4]: linear light times alpha, and alpha
    Transfer transfer;
    int regions[2];
    int within[2];
    Scaled shift;
    Scaled mask;
    float shift_fade;
    float opacity;
    int blend;
    Relief relief;
};

struct FROM_HOST PixelFormat {
    int bits;
    int channels;
    int converts;
    float from_srgb[9];
    float exponent;  // 1 / gamma, or 0 for the curve of sRGB
};

// Where the samples lie in the fields' arrays, and the pixels in the picture.
struct FROM_HOST Placement {
    int samples;        // along one side of a pixel
    float slope_scale;  // that, over the number that the coats were made for
    int field_columns;
    int field_rows;
    int margin_left;  // samples held round the tile for slopes
    int margin_top;
    int left;  // of the tile in the picture, from the edge that is left when any bleed is cut off
    int top;
    int columns;
    int jitter;
    int first_across;  // the tile's first sample, in half-samples from the centre of the view
    int first_above;
    const int* listed;  // if given, some of the tile's pixels, by number. The fields then hold a square for each
};

struct FROM_HOST ColourArguments {
    Placement place;
    PixelFormat format;
    int dither;
    int coat_count;
    const Coat* coats;
    int distance;
    Texture picture;
    const float* direct;  // [samples][4]
    void* pixels;         // [rows][columns][channels]
    Source sources[SOURCES];
};
