// What colour.cu is given: the Shading of gpufractal/colour/shading.py, and a tile.
#pragma once
#include "lanes/target.cuh"

// An array of any field's type.
struct FROM_HOST Source {
    const void* values;
    int type;
};

// How one region of the picture is coloured.
struct FROM_HOST Layer {
    int style;
    Source value;
    double low;  // this and the next five: see Transfer in gpufractal/colour/transfer.py
    float rate;
    float gain;
    float offset;
    int clamp;
    const float* curve;
    int curve_length;
    Source label;
    float label_scale;
    int label_offset;
    int color_count;
    const float* colors;  // [color_count][3], linear light
};

struct FROM_HOST Lighting {
    const double* height;
    float steepness;
    float strength;
    float direction[3];
    float halfway[3];
};

struct FROM_HOST ColourArguments {
    int samples;  // along one side of a pixel
    int field_columns;
    int field_rows;
    int margin_left;  // samples held round the tile for slopes
    int margin_top;
    int left;  // of the tile in the picture
    int top;
    int columns;
    int dither;
    Source region;  // above zero: outside
    Layer outside;
    Layer inside;
    Lighting lighting;
    unsigned char* rgb;  // [rows][columns][3]
};
