// The distance estimate, and its bounds. docs/mathematics.md derives the formulas.
#pragma once
#include "orbit/escape/outcome.cuh"
#include "orbit/pieces.cuh"

struct FROM_HOST DistanceSettings {
    real per_pixel;  // pixels in a unit of the plane: per_pixel * 2^per_pixel_shift
    int per_pixel_shift;
    real widen_lower;
    real widen_upper;
};

// value * 2^shift in float64, saturating so that a tiny distance never becomes 0.
INLINE void write_scaled(double* field, const Outcome& o, reals value, ints shift, mask done) {
    const ints bounded = lesser(greater(shift, ints(-1000)), ints(1000));
    value = select(o.escaped, value, reals(real(0)));
    if constexpr (SINGLE)
        store(
            field, o.index, done, [](real v, int e) { return v * double_from_high_word((e + 1023) << 20); }, value,
            bounded);
    else scatter(field, o.index, value * two_to(bounded), done);
}

struct Distance : Piece<Distance> {
    template <class Arguments> INLINE void write(const Arguments& a, const Outcome& o, mask done) const {
        const DistanceSettings& s = a.fields.distance_settings;
        Derivative derivative = o.derivative;
        const reals size = clamped(norm(o.z), MINUSCULE, ENORMOUS), modulus = square_root(size);
        const reals log_modulus = absolute(logarithm(size)) * real(0.5);
        const Gradient gradient = derivative.gradient(o.z / modulus, o.z_step, done);
        const reals estimate = modulus * log_modulus / square_root(clamped(gradient.squared, MINUSCULE, ENORMOUS));
        if constexpr (FIELD_DISTANCE) write_scaled(a.fields.distance, o, estimate, -gradient.shift, done);
        if constexpr (FIELD_DISTANCE_PX)
            write_scaled(a.fields.distance_px, o, estimate * s.per_pixel, s.per_pixel_shift - gradient.shift, done);
        if constexpr (FIELD_DISTANCE_LOWER || FIELD_DISTANCE_UPPER) {
            // Below 2^-60 every ratio here has reached its limit.
            const reals g = log_modulus * power_of_two(greater((JULIA ? 0 : 1) - o.z_step, ints(-60)));
            const reals lower = JULIA ? lane_tanh(g * real(0.5)) : lane_expm1(g * real(-2)) * real(-0.25);
            if constexpr (FIELD_DISTANCE_LOWER)
                write_scaled(a.fields.distance_lower, o, estimate * (lower / g) * s.widen_lower, -gradient.shift, done);
            if constexpr (FIELD_DISTANCE_UPPER) {
                const reals upper = (JULIA ? lane_tanh(g) : lane_sinh(g)) * real(2);
                write_scaled(a.fields.distance_upper, o, estimate * (upper / g) * s.widen_upper, -gradient.shift, done);
            }
        }
    }
};
