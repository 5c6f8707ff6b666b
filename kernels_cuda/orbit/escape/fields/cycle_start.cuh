// For the fields `multiplier` and `cycle_period`, it leaves each orbit's end where multiplier.cu will look for it.
#pragma once
#include "orbit/escape/outcome.cuh"
#include "orbit/pieces.cuh"

constexpr real NO_CYCLE = ENORMOUS;  // in place of the end of an orbit that escaped

struct CycleStart : Piece<CycleStart> {
    INLINE mask satisfied() const { return false; }  // the orbit must come nearer to its cycle than others need

    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        scatter_pair(a.fields.multiplier, o.index, select(o.escaped, {NO_CYCLE, real(0)}, rough(o.z)), done);
    }
};
