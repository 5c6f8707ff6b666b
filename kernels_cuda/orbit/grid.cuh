// From a sample's place in its tile to its point in the plane.
#pragma once
#include "orbit/jitter.cuh"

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
    real lower_limbs[6];    // [2][3]: those of center, for a type that has them
    real right_residue[2];  // what rounding took from right and up, for float32 limbs
    real up_residue[2];
    const double* listed;  // [samples][2]; when given, the offsets of the tile's samples
};

INLINE ints sample_index(const Grid& grid, int column, int row) {
    return lane_numbers() + (row * grid.columns + column);
}

INLINE Complex grid_point(const Grid& grid, reals across, reals above) {
    const auto axis = [](real first, real residue) {
        return FLOAT32_LIMBS ? reals(first) + reals(residue) : reals(first);
    };
    const auto part = [&](int k) {
        const reals right = axis(grid.right[k], grid.right_residue[k]), up = axis(grid.up[k], grid.up_residue[k]);
        return fused(across, right, addend(above, up, reals(grid.residue[k]))) +
               from_limbs(grid.center[k], grid.lower_limbs + 3 * k);
    };
    return {part(0), part(1)};
}

INLINE Complex sample_point(const Grid& grid, int column, int row, mask live) {
    if (grid.listed) {
        const ints at = select(live, sample_index(grid, column, row), ints(0));
        return grid_point(grid, gather_precisely(grid.listed, at + at), gather_precisely(grid.listed + 1, at + at));
    }
    const floats across =
        fused(to_real(lane_numbers()), floats(real(grid.stride)), floats(real(grid.left + column * grid.stride)));
    const int above = grid.top - row * grid.stride;
#if JITTER
    const RoughComplex moved = jitter_at(truncated(across), above);
    return grid_point(grid, reals(across) + reals(moved.x), reals(real(above)) + reals(moved.y));
#else
    return grid_point(grid, across, real(above));
#endif
}
