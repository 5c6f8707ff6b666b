// The continuous escape count. docs/mathematics.md derives the formulas.
#pragma once
#include "orbit/escape/outcome.cuh"

struct FROM_HOST SmoothSettings {
    real log_bailout;
    real degree;
    real per_log_degree;  // 1 / ln(degree)
};

struct SmoothCount {
    ints whole;
    floats fraction;
};

// What the leading coefficient adds to ln norm(z), so that each step multiplies the sum by the degree.
INLINE floats leading_share(const SmoothSettings& s, const Constants& k, Complex c) {
    return logarithm(clamped(rough_norm(leading(k, c)), MINUSCULE, ENORMOUS)) / (s.degree - 1);
}

INLINE SmoothCount count_by_degree(const SmoothSettings& s, const Constants& k, const Outcome& o) {
    Complex z = o.z, previous = o.previous;
    ints n = o.z_step;
    if constexpr (SMALL_BAILOUT) {  // go on until the leading term rules
        mask near = o.escaped;
        ROLLED for (int extra = 0; extra < 32 && any_lane(near); extra++) {
            const Complex next = step(leaving(k, n), z, o.c, previous);
            near = near & (rough_norm(z) < real(65536)) & (rough_norm(next) < ENORMOUS);
            previous = z, z = select(near, next, z), n = count_where(near, n, 1);
        }
    }
    floats twice_log = logarithm(clamped(rough_norm(z), MINUSCULE, ENORMOUS));
    if constexpr (!MONIC) twice_log = twice_log + leading_share(s, k, o.c);
    const floats ratio = greater(twice_log * (real(0.5) / s.log_bailout), floats(real(0x1p-20)));
    return {n, fused(logarithm(ratio), floats(-s.per_log_degree), floats(real(1)))};
}

// With no degree to go by: how far through its last step the orbit crossed the limit.
INLINE SmoothCount count_by_crossing(const Escape& e, const Constants& k, const Outcome& o) {
    const auto level = [](reals measure) { return logarithm(clamped(rounded(measure), 0, ENORMOUS) + real(1)); };
    const floats before = level(o.measure_before), after = level(lesser(escape_measure(k, o.z, o.c), reals(ENORMOUS)));
    return {o.iterations, clamped((level(e.limit) - before) / (after - before), 0, 1)};
}

// 1 if the last step only just passed the bailout, and 0 if the one before nearly did.
INLINE floats escape_fraction(const SmoothSettings& s, const Escape& e, const Constants& k, const Outcome& o) {
    if constexpr (!HAS_DEGREE) return count_by_crossing(e, k, o).fraction;
    const floats share = MONIC ? floats(real(0)) : leading_share(s, k, o.c);
    const floats ratio =
        (logarithm(clamped(rough_norm(o.z), MINUSCULE, ENORMOUS)) + share) / (share + 2 * s.log_bailout);
    const floats steps_back = logarithm(clamped(ratio, 0x1p-20, 0x1p20)) * s.per_log_degree;
    return clamped(to_real(o.z_step - o.iterations + 1) - steps_back, 0, 1);
}

// max_iter where the orbit has not escaped.
INLINE SmoothCount smooth_count(const SmoothSettings& s, const Escape& e, const Constants& k, const Outcome& o) {
    if (!any_lane(o.escaped)) return {o.iterations, real(0)};
    const SmoothCount found = HAS_DEGREE ? count_by_degree(s, k, o) : count_by_crossing(e, k, o);
    return {select(o.escaped, found.whole, o.iterations), select(o.escaped, found.fraction, floats(real(0)))};
}
