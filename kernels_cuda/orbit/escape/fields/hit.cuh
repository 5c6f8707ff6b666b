// The fields `hit_index`, `hit_point` and `hit_normal`: the first point of the orbit that falls on the trap.
#pragma once
#include "maths/texture.cuh"
#include "orbit/escape/fields/axes.cuh"
#include "orbit/escape/fields/trap.cuh"

struct FROM_HOST HitSettings {
    TrapSettings trap;
    Axes axes;
    real half_thickness;
    real near[2];  // the least and greatest norm of a point that can be on a round trap
    real taper;    // abs(dz) taper 2^taper_shift is 1 where the trap's image has thinned away; 0 if none does
    int taper_shift;
    Texture picture;
};

// From the trap's spine to a point, both in the trap's own axes.
INLINE RoughComplex from_spine(const HitSettings& s, RoughComplex p) {
    if constexpr (TRAP_SHAPE == RING) return p - direction_of(p) * s.trap.radius;
    if constexpr (TRAP_SHAPE == LINE) return {real(0), p.y};
    if constexpr (TRAP_SHAPE == CROSS)
        return select(absolute(p.x) < absolute(p.y), RoughComplex{p.x, real(0)}, {real(0), p.y});
    return p;
}

struct Hit : Piece<Hit> {
    ints step;  // 0 until there is one
    RoughComplex point, normal;

    template <class Arguments> INLINE void start(const Arguments&, Complex, Complex) {
        step = 0, point = normal = {real(0), real(0)};
    }

    template <class Arguments>
    INLINE void see_with_derivative(const Arguments& a, Complex z, ints n, const Derivative& derivative) {
        const HitSettings& s = a.fields.hit_settings;
        RoughComplex p = rough(z - pair(s.trap.center)) * rough_pair(s.trap.turn);
        const floats size = (TRAP_SHAPE == LINE || TRAP_SHAPE == CROSS ? from_spine(s, p) : p).norm();
        mask hit = (step == 0) & (size >= s.near[0]) & (size < s.near[1]);
        if (!any_lane(hit)) return;

        const RoughComplex away = from_spine(s, p), way = direction_of(away) * conjugate(rough_pair(s.trap.turn));
        const FloatExp gradient = derivative.pulled_back(way.widened());
        floats thinned = real(1);
        if (s.taper) {
            const floats scale = power_of_two(lesser(gradient.e + s.taper_shift, ints(8))) * s.taper *
                                 steepening(s.axes, rough(gradient.m));
            const floats room = clamped(fused(square_root(rough_norm(gradient.m)), scale, floats(real(-1))), 0, 1);
            thinned = room * (real(2) - room);
        }
        floats rise = real(0);
        if constexpr (TRAP_SHAPE == PICTURE) {
            hit = hit & (thinned > real(0));
            p = select(hit, p * (real(1) / thinned), {real(0), real(0)});
            hit = hit & (TexturePoint(s.picture, p * (1 / s.trap.radius)).channel(s.picture, 3) > real(0.5));
        } else {
            rise = square_root(away.norm()) / (thinned * s.half_thickness);
            hit = hit & (rise < real(1));
        }
        step = select(hit, n, step), point = select(hit, p * (s.trap.radius ? 1 / s.trap.radius : 1), point);
        normal = select(hit, direction_in_picture(s.axes, rough(gradient.m)) * rise, normal);
    }

    INLINE void take(mask active, const Hit& other) {
        step = select(active, other.step, step), point = select(active, other.point, point);
        normal = select(active, other.normal, normal);
    }
    template <class F> INLINE void each_word(F& f) { f(step), point.each_word(f), normal.each_word(f); }

    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        if (a.fields.hit_index) scatter(a.fields.hit_index, o.index, step, done);
        if (a.fields.hit_point) scatter_pair(a.fields.hit_point, o.index, point, done);
        if (a.fields.hit_normal) scatter_pair(a.fields.hit_normal, o.index, normal, done);
    }
};
