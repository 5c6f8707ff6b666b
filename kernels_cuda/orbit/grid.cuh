// From a sample's place in its tile to its point in the plane.
#pragma once
#include "maths/complex.cuh"

// Where a tile's samples lie. Offsets count half-samples from the centre of the view: they are
// whole numbers, so no sample depends on the tile that holds it.
struct FROM_HOST Grid {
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

INLINE ints sample_index(const Grid& grid, int column, int row) {
    return lane_numbers() + (row * grid.columns + column);
}

INLINE Complex sample_point(const Grid& grid, int column, int row, mask live) {
    if (grid.points) {
        const ints at = select(live, sample_index(grid, column, row), ints(0));
        return {gather(grid.points, at + at), gather(grid.points + 1, at + at)};
    }
    const reals across =
        fused(to_real(lane_numbers()), reals(real(grid.stride)), reals(real(grid.left + column * grid.stride)));
    const real above = real(grid.top - row * grid.stride);
    return {fused(across, reals(grid.right[0]), reals(fused(above, grid.up[0], grid.residue[0]))) + grid.center[0],
            fused(across, reals(grid.right[1]), reals(fused(above, grid.up[1], grid.residue[1]))) + grid.center[1]};
}
