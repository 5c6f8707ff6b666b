// The maths library for many_limbs.cuh: series after a reduction, and Newton's method from the first limb.
#pragma once

constexpr int NEWTON_STEPS = LIMBS > 2 ? 3 : 2;

INLINE reals half_pi() {
    const real rest[] = {0x1.1a62633145c07p-54, -0x1.f1976b7ed8fbcp-110, 0x1.4cf98e804177dp-164};
    return from_limbs(0x1.921fb54442d18p+0, rest);
}
INLINE reals log_of_two() {
    const real rest[] = {0x1.abc9e3b39803fp-56, 0x1.7b57a079a1934p-111, -0x1.ace93a4ebe5d1p-165};
    return from_limbs(0x1.62e42fefa39efp-1, rest);
}

// For abs(x) below 2^51.
INLINE floats nearest_whole(floats x) { return (x + CARRIER) - CARRIER; }

// exp(x) - 1 for abs(x) below 1: the series at x / 256, and then eight doublings.
OUTLINE reals near_expm1(reals x) {
    x = x * real(0x1p-8);
    reals sum = real(0);
    ROLLED for (int k = 5 * LIMBS + 1; k > 0; k--) sum = fused(x, sum, x) / real(k);
    ROLLED for (int i = 0; i < 8; i++) sum = sum * (sum + real(2));
    return sum;
}

OUTLINE reals lane_exp(reals x) {
    constexpr real WIDEST = 700;
    const mask in_range = absolute(x) < WIDEST;
    const floats twos = nearest_whole(select(in_range, rounded(x), floats(real(0))) * (1 / LN_2));
    const reals found = (near_expm1(x - log_of_two() * reals(twos)) + real(1)) * reals(two_to(truncated(twos)));
    return select(in_range, found, reals(lane_exp(rounded(x))));
}

OUTLINE reals lane_expm1(reals x) { return select(absolute(x) < real(1), near_expm1(x), lane_exp(x) - real(1)); }

// ln(1 + x) for x from -0.5 to 1.
OUTLINE reals near_log1p(reals x) {
    reals y = lane_log1p(rounded(x));
    ROLLED for (int i = 0; i < NEWTON_STEPS; i++) {
        const reals back = near_expm1(y);
        y = y + (x - back) / (back + real(1));
    }
    return y;
}

OUTLINE reals lane_log(reals x) {
    const mask in_range = (x > MINUSCULE) & (x < ENORMOUS);
    const ints e = select(in_range, exponent_of(rounded(x) * real(1.5)), ints(0));
    const reals found = fused(log_of_two(), reals(to_real(e)), near_log1p(x * reals(two_to(-e)) - real(1)));
    return select(in_range, found, reals(lane_log_hypot(rounded(x), floats(real(0)))));
}

INLINE reals lane_log1p(reals x) { return select(absolute(x) < real(0.5), near_log1p(x), lane_log(x + real(1))); }

// sin(x + quarters pi / 2). Past 2^50 the phase is beyond any picture's precision, and the first limb serves.
OUTLINE reals turned_sine(reals x, int quarters) {
    const floats turns = nearest_whole(rounded(x) * real(0.6366197723675814));
    const mask in_range = absolute(x) < real(0x1p50);
    const floats quadrant = turns - nearest_whole(turns * real(0.25)) * real(4);
    const ints phase = (truncated(select(in_range, quadrant, floats(real(0)))) + (4 + quarters)) & 3;
    const mask is_cosine = (phase & 1) == 1;
    const reals angle = x - half_pi() * reals(turns), minus_square = -(angle * angle);
    const floats odd = select(is_cosine, floats(real(0)), floats(real(1)));
    reals sum = real(1);
    ROLLED for (int k = 12 * LIMBS + 4; k > 0; k -= 2) sum =
        minus_square * sum / reals((odd + real(k)) * (odd + real(k - 1))) + real(1);
    sum = select(is_cosine, sum, sum * angle);
    const auto rough = lane_sin_cos(rounded(x));
    return select(in_range, negated_where(phase > 1, sum), reals(quarters ? rough.even : rough.odd));
}
INLINE OddAndEven<reals> lane_sin_cos(reals x) { return {turned_sine(x, 0), turned_sine(x, 1)}; }

OUTLINE OddAndEven<reals> lane_sinh_cosh(reals x) {
    const reals grown = lane_expm1(absolute(x)), shrunk = grown / (grown + real(1));  // e^x - 1, and 1 - e^-x
    const reals size = (grown + shrunk) * real(0.5);
    return {negated_where(x < real(0), size), (grown - shrunk) * real(0.5) + real(1)};
}

OUTLINE reals lane_hypot(reals x, reals y) {
    const CommonScale scale(rounded(x), rounded(y));
    return square_root(scale.norm(x, y)) * reals(scale.power());
}
INLINE reals lane_log_hypot(reals x, reals y) { return lane_log(lane_hypot(x, y)); }

// The point is turned back by the angle so far. What is left is its own tangent, to three times the digits.
OUTLINE reals lane_atan2(reals y, reals x) {
    const reals first = lane_atan2(rounded(y), rounded(x));
    reals angle = first;
    ROLLED for (int i = 1; i < NEWTON_STEPS; i++) {
        const auto [sine, cosine] = lane_sin_cos(angle);
        angle = angle + (y * cosine - x * sine) / fused(x, cosine, y * sine);
    }
    return select(absolute(angle) < real(4), angle, first);  // not at the origin
}
