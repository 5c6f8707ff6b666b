// The fields `escaped` and `iterations`. Either array may be null, so asking for them compiles nothing new.
#pragma once
#include "orbit/pieces.cuh"

struct Counts : Piece<Counts> {
    template <class Arguments, class Outcome> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        if (a.fields.escaped) scatter(a.fields.escaped, o.index, select(o.escaped, ints(1), ints(0)), done);
        if (a.fields.iterations) scatter(a.fields.iterations, o.index, o.iterations, done);
    }
};
