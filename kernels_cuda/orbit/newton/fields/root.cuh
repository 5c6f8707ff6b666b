// The field `root`: which of the listed roots the orbit has reached.
#pragma once
#include "orbit/newton/outcome.cuh"
#include "orbit/pieces.cuh"

struct FROM_HOST RootSettings {
    real reach_squared;  // a limit further than this from every root belongs to none
};

struct Root : Piece<Root> {
    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        const NearestRoot nearest(a.newton, o.z);
        const mask reached = o.escaped & (nearest.gap <= a.fields.root_settings.reach_squared);
        scatter(a.fields.root, o.index, select(reached, nearest.index, ints(-1)), done);
    }
};
