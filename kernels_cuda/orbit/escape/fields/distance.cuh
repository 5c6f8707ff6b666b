// The distance estimate, and its bounds. docs/mathematics.md derives the formulas.
#pragma once
#include "orbit/escape/fields/axes.cuh"
#include "orbit/escape/outcome.cuh"
#include "orbit/pieces.cuh"

struct FROM_HOST DistanceSettings {
    real per_pixel;  // pixels in a unit of the plane: per_pixel * 2^per_pixel_shift
    int per_pixel_shift;
    Axes axes;
    real widen_lower;
    real widen_upper;
};

// value * 2^shift in float64. A bound that underflows still holds: a lower one is 0, and an upper one is not.
enum Bound { NEITHER, LOWER, UPPER };
template <Bound BOUND = NEITHER>
INLINE void write_scaled(double* field, const Outcome& o, floats value, ints shift, mask done) {
    const ints first = lesser(greater(shift, ints(-1000)), ints(1000));
    const auto scaled = [](real v, auto e, auto rest) {
        const auto two_to = [](int power) { return double_from_high_word((power + 1023) << 20); };
        const double product = v * two_to(e) * two_to(rest);
        if (BOUND == NEITHER || v == 0 || product >= 0x1p-1020) return product;
        return BOUND == LOWER ? 0.0 : product + 0x1p-1072;
    };
    store(field, o.index, done, scaled, select(o.escaped, value, floats(real(0))), first,
          lesser(greater(shift - first, ints(-1000)), ints(0)));
}

struct Distance : Piece<Distance> {
    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        const DistanceSettings& s = a.fields.distance_settings;
        Derivative derivative = o.derivative;
        const floats size = clamped(rough_norm(o.z), MINUSCULE, ENORMOUS), modulus = square_root(size);
        const floats log_modulus = absolute(logarithm(size)) * real(0.5);
        const Gradient gradient = derivative.gradient(o.z / modulus, o.z_step, done);
        const floats steepness = clamped(rounded(gradient.squared), MINUSCULE, ENORMOUS);
        // One root is much quicker than two, but the quotient needs room.
        const floats estimate = log_modulus * (SINGLE || MAY_OVERFLOW || !HAS_DEGREE
                                                   ? modulus / square_root(steepness)
                                                   : square_root(lesser(size / steepness, floats(ENORMOUS))));
        if constexpr (FIELD_DISTANCE) write_scaled(a.fields.distance, o, estimate, -gradient.shift, done);
        if constexpr (FIELD_DISTANCE_PX) {
            floats pixels = estimate * s.per_pixel;
#if STRETCHED
            pixels = pixels / steepening(s.axes, rough(derivative.pulled_back(o.z / modulus).m));
#endif
            write_scaled(a.fields.distance_px, o, pixels, s.per_pixel_shift - gradient.shift, done);
        }
        if constexpr (FIELD_DISTANCE_LOWER || FIELD_DISTANCE_UPPER) {
            // Below 2^-60 every ratio here has reached its limit.
            const floats g = log_modulus * power_of_two(greater((JULIA ? 0 : 1) - o.z_step, ints(-60)));
            const floats kept = lane_exp(-g), lost = -lane_expm1(-g), sum = kept + real(1);
            if constexpr (FIELD_DISTANCE_LOWER) {  // tanh(g / 2) / g, or (1 - e^-2g) / 4g
                const floats ratio = JULIA ? lost / (sum * g) : lost * sum / (g * real(4));
                write_scaled<LOWER>(a.fields.distance_lower, o, estimate * ratio * s.widen_lower, -gradient.shift,
                                    done);
            }
            if constexpr (FIELD_DISTANCE_UPPER) {  // 2 tanh(g) / g, or 2 sinh(g) / g
                const floats ratio =
                    lost * sum / (g * (JULIA ? fused(kept, kept * real(0.5), floats(real(0.5))) : kept));
                write_scaled<UPPER>(a.fields.distance_upper, o, estimate * ratio * s.widen_upper, -gradient.shift,
                                    done);
            }
        }
    }
};
