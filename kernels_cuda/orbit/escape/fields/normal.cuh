// The field `normal`: the direction in the picture in which abs(z) grows fastest, which is away from the set.
#pragma once
#include "orbit/escape/outcome.cuh"
#include "orbit/pieces.cuh"

// The picture's right and up, as directions in the plane.
struct FROM_HOST NormalSettings {
    real right[2];
    real up[2];
};

INLINE RoughComplex in_picture(const NormalSettings& axes, RoughComplex way) {
    return {dot(way, rough_pair(axes.right)), dot(way, rough_pair(axes.up))};
}

struct Normal : Piece<Normal> {
    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        const FloatExp gradient = o.derivative.pulled_back(direction_of(rough(o.z)).widened());
        const RoughComplex normal = in_picture(a.fields.normal_settings, direction_of(rough(gradient.m)));
        scatter_pair(a.fields.normal, o.index, normal, o.escaped, done);
    }
};
