// Every struct that the host fills in. gpufractal/devices/structs.py reads this file to lay them
// out, so keep to plain members: one to a line, with an optional array length.
#pragma once
#include "lanes/target.cuh"

// Where a tile's samples lie. Offsets count half-samples from the centre of the view: they are
// whole numbers, so no sample depends on the tile that holds it.
struct Grid {
    int left;
    int top;
    int stride;  // half-samples from one sample to the next
    int columns;
    real center[2];
    real residue[2];  // what rounding took from center
    real right[2];    // one half-sample
    real up[2];
    const double* points;  // [samples][2]; when given, used instead of all the above
};

// One bounded launch. Samples that outlast it wait in a queue, a column for each word of state.
struct Pass {
    int first;
    int budget;    // steps allowed
    int patience;  // steps after which a pack that is mostly idle gives up its lanes
    int capacity;  // slots in a column
    const char* queue_in;
    char* queue_out;
    int* waiting;  // slots claimed in queue_out
};

// Each is [samples]. The first two may be null; the others are touched only if compiled in
// (FIELD_NAME in variant.h).
struct Fields {
    bool* escaped;
    int* iterations;
    double* smooth;
    double* potential;
    double* distance;
    double* distance_px;
    double* distance_lower;
    double* distance_upper;
    double* trap;
    int* trap_index;
    double* least_modulus;
    int* least_index;
    int* period;
    int* attractor;
    int* attractor_steps;
    int* root;
};

// The numbers in a formula, as [real, imaginary] pairs.
struct Constants {
    real parts[CONSTANT_PARTS];
};

// A disc that lies in the basin of an attracting cycle.
struct Capture {
    real center[2];
    real radius_squared;
    int period;
};

struct Escape {
    int max_iter;
    real limit;  // a sample has escaped once escape_measure() passes this
    real log_bailout;
    real per_log_degree;  // 1 / ln(degree)
    real degree;
    real per_pixel;  // pixels in a unit of the plane: per_pixel * 2^per_pixel_shift
    int per_pixel_shift;
    real widen_lower;
    real widen_upper;
    real trap_center[2];
    real trap_turn[2];  // turns the trap's axis onto the real one
    real trap_radius;
    int capture_count;
    const Capture* captures;
};

// Fields at the centres of square cells of samples, from which empty cells can be told.
struct DiscSkipping {
    const double* distance_lower;
    const int* iterations;
    double needed;
    int columns;
};

struct EscapeArguments {
    Grid grid;
    Pass pass;
    Fields out;
    Escape escape;
    DiscSkipping disc_skipping;
    Constants constants;
};

struct NewtonArguments {
    Grid grid;
    Pass pass;
    Fields out;
    int max_iter;
    real tolerance_squared;
    real reach_squared;  // a limit further than this from every root belongs to none
    int root_count;
    const real* roots;  // [root_count][2]
    Constants constants;
};

// The tables are those of gpufractal/deep/tables.py.
struct DeepArguments {
    Grid grid;  // offsets from the reference, times 2^offset_exponent
    Pass pass;
    Fields out;
    Escape escape;
    real center[2];
    real tiny_squared;
    real cycle_tolerance;
    int tiny_exponent;
    int offset_exponent;
    int start;  // indices into the reference
    int critical_end;
    int end;
    int bla_step_count;
    const void* points;
    const real* mantissas;
    const int* exponents;
    const void* matrices;
    const void* bla_steps;
    Constants constants;
};

struct CertifyArguments {
    Grid grid;
    Pass pass;
    int max_iter;
    int levels;  // of subdivision
    int distance_bound;
    int trap_count;
    double pixel_radius;  // 0 to judge points
    double position_error;
    double escape_radius;
    const double* terms;  // [DEGREE + 1][3]: see image() in disc.cuh
    const double* traps;  // [trap_count][3]: centre and radius
    signed char* verdicts;
};

// The tables are those of gpufractal/plan/hata.py.
struct HataArguments {
    int left;  // the tile, in samples
    int top;
    int columns;
    int rows;
    int middle_count;
    int inner_count;
    int word_shift;  // drops all but the leading letters of an outer and a middle word
    int shortcuts;
    double inner_center[2];
    double inner_half[2];
    const int* chosen;  // the outer words of this launch
    const double* outer;
    const double* middle;
    const double* inner;
    int64* hits;
    int* word;
};

struct LandscapeArguments {
    int left;  // as in Grid
    int top;
    int columns;
    int side;
    int shortcuts;
    float summit;
    float strength;
    float eye[3];
    float forward[3];
    float right[3];  // one half-sample
    float up[3];
    float light[3];
    float backdrop[3];
    const float* heights;  // [side][side]
    const float* peaks;
    const unsigned char* texture;  // [side][side][3], sRGB
    const float* to_linear;        // [256]
    float* colors;                 // [samples][3], linear light
};

struct ResampleArguments {
    int left;  // the tile, in pixels
    int top;
    int columns;
    int size[2];      // of the source
    float origin[2];  // where the picture's corner lies in the source
    float step;       // source pixels to a pixel, from 1 to 2
    const unsigned char* pixels;
    const float* to_linear;  // [256]
    float* colors;           // [pixels][3], linear light
};

struct Description {
    int* state_words;
};

// An array of any field's type.
struct Source {
    const void* values;
    int type;
};

// How one region of the picture is coloured.
struct Layer {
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

struct Lighting {
    const double* height;
    float steepness;
    float strength;
    float direction[3];
    float halfway[3];
};

struct ColourArguments {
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
