// The fields `smooth` and `potential`.
#pragma once
#include "orbit/escape/fields/smooth_count.cuh"
#include "orbit/pieces.cuh"

struct Smooth : Piece<Smooth> {
    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        const SmoothSettings& s = a.fields.smooth_settings;
        const SmoothCount count = smooth_count(s, a.escape, a.constants, o);
        if constexpr (FIELD_SMOOTH) scatter_sum(a.fields.smooth, o.index, count.whole, count.fraction, done);
        if constexpr (FIELD_POTENTIAL) {
            const auto write_potential = [&](auto at, auto whole, auto fraction, auto scale) {
                const double exponent = (JULIA ? 1.0 : 2.0) - whole - fraction;
                a.fields.potential[at] = scale == 0 ? 0.0 : scale * LIBM(pow)(double(s.degree), exponent);
            };
            const reals scale = select(o.escaped, reals(s.log_bailout), reals(real(0)));
            each_lane(done, write_potential, o.index, count.whole, count.fraction, scale);
        }
    }
};
