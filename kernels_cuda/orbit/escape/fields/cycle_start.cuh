// For the fields `multiplier` and `cycle_period`, it leaves each orbit's end where multiplier.cu will look for it.
// A hybrid's first finishes its round of lines.
#pragma once
#include "orbit/escape/outcome.cuh"
#include "orbit/pieces.cuh"

constexpr real NO_CYCLE = ENORMOUS;    // in place of the end of an orbit that escaped
constexpr real AT_ANCHOR = -ENORMOUS;  // and beside the number of an anchor, of one whose end float64 cannot hold

struct CycleStart : Piece<CycleStart> {
    INLINE mask satisfied() const { return false; }  // the orbit must come nearer to its cycle than others need

    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        Complex z = o.z;
        ints n = o.z_step;
        ROLLED for (mask midway = !whole_rounds(n); any_lane(midway); midway = !whole_rounds(n))
            z = select(midway, advanced(a.escape, leaving(a.constants, n), z, o.c), z),
            n = count_where(midway, n, 1);
#if PERTURBED && !JULIA
        const ints anchor = anchor_before(a.reference, o.m);
        z = select(anchor >= 0, Complex(AT_ANCHOR, to_real(anchor)), z);
#endif
        scatter_pair(a.fields.multiplier, o.index, select(o.escaped, {NO_CYCLE, real(0)}, rough(z)), done);
    }
};
