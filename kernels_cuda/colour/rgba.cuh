// Colours in linear light, times their alpha, and how one is laid on another.
#pragma once
#include "lanes/lanes.cuh"

struct Rgba {
    reals r, g, b, a;
};
INLINE Rgba operator*(Rgba c, reals k) { return {c.r * k, c.g * k, c.b * k, c.a * k}; }
INLINE Rgba dimmed(Rgba c, reals k) { return {c.r * k, c.g * k, c.b * k, c.a}; }
INLINE Rgba select(mask which, Rgba yes, Rgba no) {
    return {select(which, yes.r, no.r), select(which, yes.g, no.g), select(which, yes.b, no.b),
            select(which, yes.a, no.a)};
}
INLINE Rgba mix(Rgba from, Rgba to, reals t) {
    const auto channel = [&](reals a, reals b) { return fused(b - a, t, a); };
    return {channel(from.r, to.r), channel(from.g, to.g), channel(from.b, to.b), channel(from.a, to.a)};
}
INLINE Rgba constant(const float* color) { return {color[0], color[1], color[2], color[3]}; }

INLINE Rgba look_up(const float* colors, ints entry, bool opaque) {
    const ints at = (entry + entry) + (entry + entry);
    return {gather(colors, at), gather(colors + 1, at), gather(colors + 2, at),
            opaque ? reals(1.0f) : gather(colors + 3, at)};
}

enum Blend { NORMAL, MULTIPLY, SCREEN, ADD, OVERLAY, DARKEN, LIGHTEN };

// As in the W3C's Compositing and Blending, with each formula multiplied out so that nothing is divided by alpha.
INLINE Rgba laid_on(Rgba under, Rgba over, int blend) {
    const reals through = 1.0f - over.a;
    const auto channel = [&](reals below, reals above) {
        if (blend == NORMAL) return fused(below, through, above);
        const reals both = below * above, upper = above * under.a, lower = below * over.a;
        reals met = both;
        if (blend == SCREEN) met = upper + lower - both;
        if (blend == ADD) met = upper + lower;
        if (blend == DARKEN) met = lesser(upper, lower);
        if (blend == LIGHTEN) met = greater(upper, lower);
        if (blend == OVERLAY)
            met = select(below + below <= under.a, both + both,
                         fused((over.a - above) * (under.a - below), reals(-2.0f), over.a * under.a));
        return fused(below, through, above - upper) + met;
    };
    return {channel(under.r, over.r), channel(under.g, over.g), channel(under.b, over.b),
            fused(under.a, through, over.a)};
}
