// A film's frame from a keyframe: each pixel is the mean, in linear light, of the square it covers.
#include "lanes/lanes.cuh"

struct FROM_HOST ResampleArguments {
    int left;  // the tile, in pixels
    int top;
    int columns;
    int size[2];      // of the source
    float origin[2];  // where the picture's corner lies in the source
    float step;       // source pixels to a pixel, from 1 to 2
    const unsigned char* pixels;
    const float* to_linear;  // [256]
    float* colors;           // [pixels][4]: linear light and alpha
};

// A square from 1 to 2 pixels wide touches at most three along each axis.
struct Cover {
    int first;
    real share[3];
    INLINE Cover(real start, real step) : first(int(start)) {
        share[0] = (first + 1 - start) / step;
        share[2] = greater(start + step - (first + 2), 0.0f) / step;
        share[1] = 1 - share[0] - share[2];
    }
};

INLINE void resample_pixel(const ResampleArguments& a, int column, int row, mask) {
    const Cover across(fused(real(a.left + column), a.step, a.origin[0]), a.step);
    const Cover down(fused(real(a.top + row), a.step, a.origin[1]), a.step);
    real sum[3] = {0, 0, 0};
    UNROLL for (int j = 0; j < 3; j++) {
        const unsigned char* line = a.pixels + 3 * int64(a.size[0]) * lesser(down.first + j, a.size[1] - 1);
        UNROLL for (int i = 0; i < 3; i++) {
            const unsigned char* pixel = line + 3 * lesser(across.first + i, a.size[0] - 1);
            UNROLL for (int k = 0; k < 3; k++) sum[k] =
                fused(a.to_linear[pixel[k]], across.share[i] * down.share[j], sum[k]);
        }
    }
    float* out = a.colors + 4 * (row * a.columns + column);
    out[0] = sum[0], out[1] = sum[1], out[2] = sum[2], out[3] = 1;
}

ENTRY(resample, ResampleArguments, resample_pixel)
