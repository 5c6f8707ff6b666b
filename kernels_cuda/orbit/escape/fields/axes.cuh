// From directions in the plane to those of the picture.
#pragma once
#include "maths/rough_complex.cuh"

// The picture's right and up, in the plane. They are of length 1 and at right angles, unless the view is stretched.
struct FROM_HOST Axes {
    real right[2];
    real up[2];
};

INLINE RoughComplex in_picture(const Axes& axes, RoughComplex gradient) {
    return {dot(gradient, rough_pair(axes.right)), dot(gradient, rough_pair(axes.up))};
}

INLINE RoughComplex direction_in_picture(const Axes& axes, RoughComplex gradient) {
    const RoughComplex way = in_picture(axes, direction_of(gradient));
    return STRETCHED ? direction_of(way) : way;
}

// How many times steeper a slope is in the picture than it would be with no stretch.
INLINE floats steepening(const Axes& axes, RoughComplex gradient) {
    return STRETCHED ? square_root(in_picture(axes, direction_of(gradient)).norm()) : floats(real(1));
}
