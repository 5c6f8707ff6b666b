// From the end of an escape-time orbit to its fields. docs/mathematics.md derives the formulas.
#pragma once
#include "orbit/escape/derivative.cuh"

struct Outcome {
    ints index, iterations;
    mask escaped;
    Complex z, c;
    ints z_step;           // the n of z: iterations - 1 if the escaping step overflowed
    reals measure_before;  // escape_measure() one step before the escape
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

struct SmoothCount {
    ints whole;
    reals fraction;
};

INLINE SmoothCount count_by_degree(const Escape& e, const Constants& k, const Outcome& o) {
    Complex z = o.z;
    ints n = o.z_step;
    if constexpr (SMALL_BAILOUT) {  // go on until the leading term rules
        mask near = o.escaped;
        ROLLED for (int extra = 0; extra < 32 && any_lane(near); extra++) {
            const Complex next = step(k, z, o.c);
            near = near & (norm(z) < real(65536)) & (norm(next) < ENORMOUS);
            z = select(near, next, z), n = count_where(near, n, 1);
        }
    }
    reals twice_log = logarithm(clamped(norm(z), MINUSCULE, ENORMOUS));
    if constexpr (!MONIC)
        twice_log = twice_log + logarithm(clamped(norm(leading(k, o.c)), MINUSCULE, ENORMOUS)) / (e.degree - 1);
    const reals ratio = greater(twice_log * (real(0.5) / e.log_bailout), reals(real(0x1p-20)));
    return {n, fused(logarithm(ratio), reals(-e.per_log_degree), reals(real(1)))};
}

// With no degree to go by: how far through its last step the orbit crossed the limit.
INLINE SmoothCount count_by_crossing(const Escape& e, const Constants& k, const Outcome& o) {
    const auto level = [](reals measure) { return logarithm(clamped(measure, 0, ENORMOUS) + real(1)); };
    const reals before = level(o.measure_before), after = level(lesser(escape_measure(k, o.z, o.c), reals(ENORMOUS)));
    return {o.iterations, clamped((level(e.limit) - before) / (after - before), 0, 1)};
}

#if TANGENTS
INLINE void write_distances(const Fields& out, const Escape& e, const Outcome& o, Derivative derivative, mask done) {
    const reals size = clamped(norm(o.z), MINUSCULE, ENORMOUS), modulus = square_root(size);
    const reals log_modulus = absolute(logarithm(size)) * real(0.5);
    const Gradient gradient = derivative.gradient(o.z / modulus, o.z_step, done);
    const reals estimate = modulus * log_modulus / square_root(clamped(gradient.squared, MINUSCULE, ENORMOUS));
    if constexpr (FIELD_DISTANCE) write_scaled(out.distance, o, estimate, -gradient.shift, done);
    if constexpr (FIELD_DISTANCE_PX)
        write_scaled(out.distance_px, o, estimate * e.per_pixel, e.per_pixel_shift - gradient.shift, done);
    if constexpr (FIELD_DISTANCE_LOWER || FIELD_DISTANCE_UPPER) {
        // Below 2^-60 every ratio here has reached its limit.
        const reals g = log_modulus * power_of_two(greater((JULIA ? 0 : 1) - o.z_step, ints(-60)));
        const reals lower = JULIA ? lane_tanh(g * real(0.5)) : lane_expm1(g * real(-2)) * real(-0.25);
        if constexpr (FIELD_DISTANCE_LOWER)
            write_scaled(out.distance_lower, o, estimate * (lower / g) * e.widen_lower, -gradient.shift, done);
        if constexpr (FIELD_DISTANCE_UPPER) {
            const reals upper = (JULIA ? lane_tanh(g) : lane_sinh(g)) * real(2);
            write_scaled(out.distance_upper, o, estimate * (upper / g) * e.widen_upper, -gradient.shift, done);
        }
    }
}
#else
INLINE void write_distances(const Fields&, const Escape&, const Outcome&, Derivative, mask) {}
#endif

INLINE void write_outcome(const Fields& out, const Escape& e, const Constants& k, const Outcome& o,
                          const Derivative& derivative, mask done) {
    if (out.escaped) scatter(out.escaped, o.index, select(o.escaped, ints(1), ints(0)), done);
    if (out.iterations) scatter(out.iterations, o.index, o.iterations, done);
    if constexpr (FIELD_SMOOTH || FIELD_POTENTIAL) {
        SmoothCount count{o.iterations, real(0)};
        if (any_lane(o.escaped)) {
            const SmoothCount found = HAS_DEGREE ? count_by_degree(e, k, o) : count_by_crossing(e, k, o);
            count = {select(o.escaped, found.whole, count.whole), select(o.escaped, found.fraction, count.fraction)};
        }
        if constexpr (FIELD_SMOOTH) scatter_sum(out.smooth, o.index, count.whole, count.fraction, done);
        if constexpr (FIELD_POTENTIAL)
            each_lane(
                done,
                [&](auto at, auto whole, auto fraction, auto scale) {
                    out.potential[at] =
                        scale == 0 ? 0.0 : scale * LIBM(pow)(double(e.degree), (JULIA ? 1.0 : 2.0) - whole - fraction);
                },
                o.index, count.whole, count.fraction, select(o.escaped, reals(e.log_bailout), reals(real(0))));
    }
    write_distances(out, e, o, derivative, done);
}
