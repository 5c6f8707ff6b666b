// The field `z`.
#pragma once
#include "orbit/pieces.cuh"

struct LastPoint : Piece<LastPoint> {
    template <class Arguments, class Outcome> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        scatter_pair(a.fields.z, o.index, rough(o.z), o.escaped, done);
    }
};
