// The rule that stops Newton's method, and what the pieces are told of an orbit that has ended.
#pragma once
#include "maths/complex.cuh"

struct FROM_HOST Newton {
    int max_iter;
    real tolerance_squared;
    int root_count;
    const real* roots;  // [root_count][4]: each, and what rounding took from it
};

struct Outcome {
    ints index, iterations;
    mask escaped;  // it converged
    Complex z;
    floats gap, gap_before;  // what the stopping rule measures, squared: at the end and a step earlier
};

struct NearestRoot {
    ints index;
    floats gap;  // squared

    INLINE NearestRoot(const Newton& newton, Complex z) : index(-1), gap(ENORMOUS) {
        for (int i = 0; i < newton.root_count; i++) {
            const real* root = newton.roots + 4 * i;
            const floats to_root =
                rough_norm(FLOAT32_LIMBS && STOP_AT_ROOT ? z - pair(root) - pair(root + 2) : z - pair(root));
            index = select(to_root < gap, ints(i), index), gap = lesser(to_root, gap);
        }
    }
};
