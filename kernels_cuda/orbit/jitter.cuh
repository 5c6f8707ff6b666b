// Moves each sample within its own cell, by a hash of where that is in the view. So no tile or device changes it.
#pragma once
#include "maths/rough_complex.cuh"

// All in half-samples; `across` and `above` are from the centre.
INLINE real jitter_along(int axis, int across, int above) {
    unsigned bits = unsigned(across) * 0x9e3779b1u + unsigned(above) * 0x85ebca77u;
    bits = (bits ^ bits >> 16) * 0x7feb352du, bits = (bits ^ bits >> 15) * 0x846ca68bu;
    return real(int((bits ^ bits >> 16) >> 8 * axis & 0xff) * 2 - 255) / 256;
}

INLINE RoughComplex jitter_at(ints across, ints above) {
    const auto part = [&](int axis) {
        return map_reals([=](int x, int y) { return jitter_along(axis, x, y); }, across, above);
    };
    return {part(0), part(1)};
}
