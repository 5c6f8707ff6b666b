// The field `normal`: the direction in the picture in which abs(z) grows fastest, which is away from the set.
#pragma once
#include "orbit/escape/fields/axes.cuh"
#include "orbit/escape/outcome.cuh"
#include "orbit/pieces.cuh"

struct FROM_HOST NormalSettings {
    Axes axes;
};

struct Normal : Piece<Normal> {
    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        const FloatExp gradient = o.derivative.pulled_back(direction_of(rough(o.z)).widened());
        const RoughComplex normal = direction_in_picture(a.fields.normal_settings.axes, rough(gradient.m));
        scatter_pair(a.fields.normal, o.index, normal, o.escaped, done);
    }
};
