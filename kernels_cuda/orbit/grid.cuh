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
    int points_are_offsets;
    const double* points;  // [samples][2]; when given, they list the samples, as points or as offsets
};

INLINE ints sample_index(const Grid& grid, int column, int row) {
    return lane_numbers() + (row * grid.columns + column);
}

// The offset upwards is the same for all of a pack, unless the samples are listed.
template <class Above> INLINE Complex point_at(const Grid& grid, reals across, Above above) {
    const auto part = [&](int k) {
        return fused(across, reals(grid.right[k]), reals(fused(above, Above(grid.up[k]), Above(grid.residue[k])))) +
               grid.center[k];
    };
    return {part(0), part(1)};
}

INLINE Complex sample_point(const Grid& grid, int column, int row, mask live) {
    if (grid.points) {
        const ints at = select(live, sample_index(grid, column, row), ints(0));
        const Complex listed = {gather(grid.points, at + at), gather(grid.points + 1, at + at)};
        return grid.points_are_offsets ? point_at(grid, listed.x, listed.y) : listed;
    }
    const reals across =
        fused(to_real(lane_numbers()), reals(real(grid.stride)), reals(real(grid.left + column * grid.stride)));
    return point_at(grid, across, real(grid.top - row * grid.stride));
}
