// The maths library for one limb. It is built from operations that IEEE 754 defines, so it runs in all lanes at once
// and gives the same bits on every device. Each error is the most that tests/devices/test_functions.py allows, in
// float64 and float32 alike. NaN gives NaN. The polynomials are Chebyshev's fits.
#pragma once

// A sine and its cosine, circular or hyperbolic. They share most of their work.
template <class Number> struct OddAndEven {
    Number odd, even;
};

// The coefficients run from the constant term up.
template <class... Rest> INLINE floats polynomial(floats x, double first, Rest... rest) {
    if constexpr (sizeof...(rest) == 0) return real(first);
    else return fused(polynomial(x, rest...), x, floats(real(first)));
}

// The whole number nearest to a product, which must be well within the mantissa.
struct NearestWhole {
    floats value;
    ints number;

    INLINE NearestWhole(floats x, real factor) {
        const floats carried = fused(x, floats(factor), floats(CARRIER));
        value = carried - CARRIER, number = carried_integer(carried);
    }
    INLINE floats taken_from(floats x, real unit) const { return fused(value, floats(-unit), x); }
};

// e^x = 2^twos (1 + even + odd), and e^-x = 2^-twos (1 + even - odd).
struct ExpParts {
    static constexpr real LOWEST = real(SINGLE ? -87.3 : -708.4), HIGHEST = real(SINGLE ? 89.5 : 710.6);
    ints twos;
    floats odd, even;

    INLINE ExpParts(floats x, real lowest = LOWEST) {
        x = lesser(floats(HIGHEST), greater(floats(lowest), x));  // in this order a NaN stays
        NearestWhole whole(x, 1 / LN_2);
        const floats r =
            whole.taken_from(whole.taken_from(x, LN_2), real(SINGLE ? -0x1.05c61p-29 : 0x1.abc9e3b39803fp-56));
        const floats r2 = r * r;
        twos = whole.number;
        odd = fused(r * r2,
                    SINGLE ? polynomial(r2, 0.16666631, 0.008357248)
                           : polynomial(r2, 0.16666666666666669, 0.008333333333330039, 0.00019841269863171557,
                                        2.7557268276905696e-06, 2.5100472505694996e-08),
                    r);
        even = r2 * (SINGLE ? polynomial(r2, 0.5, 0.041666463, 0.0013933731)
                            : polynomial(r2, 0.5000000000000001, 0.041666666666623824, 0.0013888888917367081,
                                         2.4801521057868204e-05, 2.7620201591031547e-07));
    }
};

// Within 1.5 ulp. Where it would be subnormal, or nearly so, it is 0: hosts are very slow with such numbers.
template <class Number> INLINE floats lane_exp(Number x) {
    ExpParts parts(rounded(x));
    return fused(parts.odd + parts.even, floats(real(2)), floats(real(2))) * two_to(parts.twos - 1);
}

// Within 3 ulp, for x up to 709, or 88 in float32.
template <class Number> INLINE floats lane_expm1(Number x) {
    ExpParts parts(rounded(x));
    const floats scale = power_of_two(parts.twos);
    return fused(parts.odd + parts.even, scale, scale - real(1));
}

// Within 3 ulp.
template <class Number> INLINE OddAndEven<floats> lane_sinh_cosh(Number x) {
    ExpParts parts(rounded(x), -ExpParts::HIGHEST);
    const floats up = power_of_two(parts.twos - 2), down = power_of_two(-parts.twos - 2);  // quarters cannot overflow
    const floats sum = up + down, difference = up - down;
    const floats sinh = fused(sum, parts.odd, fused(difference, parts.even, difference));
    const floats cosh = fused(difference, parts.odd, fused(sum, parts.even, sum));
    return {sinh + sinh, cosh + cosh};
}

// The binary digits of 1 / (2 pi), 24 at a time, as far as the largest float64 needs them.
constexpr int TURN_CHUNKS = SINGLE ? 7 : 46;
TABLE int TURNS_PER_RADIAN[] = {0x28be60, 0xdb9391, 0x054a7f, 0x09d5f4, 0x7d4d37, 0x7036d8, 0xa5664f, 0x10e410,
                                0x7f9458, 0xeaf7ae, 0xf1586d, 0xc91b8e, 0x909374, 0xb80192, 0x4bba82, 0x746487,
                                0x3f877a, 0xc72c4a, 0x69cfba, 0x208d7d, 0x4baed1, 0x213a67, 0x1c09ad, 0x17df90,
                                0x4e6475, 0x8e60d4, 0xce7d27, 0x2117e2, 0xef7e4a, 0x0ec7fe, 0x25fff7, 0x816603,
                                0xfbcbc4, 0x62d682, 0x9b47db, 0x4d9fb3, 0xc9f2c2, 0x6dd3d1, 0x8fd9a7, 0x97fa8b,
                                0x5d49ee, 0xb1faf9, 0x7c5ecf, 0x41ce7d, 0xe294a4, 0xba9afe};

constexpr real ALL_WHOLE = CARRIER / real(1.5);  // from here up

// x less some whole number, exactly. What is left is at most 1/2.
INLINE floats fraction_of(floats x) {
    const floats shift = select(x < real(0), floats(-ALL_WHOLE), floats(ALL_WHOLE));
    return select(reaches(x, ALL_WHOLE), floats(real(0)), x - ((x + shift) - shift));
}

// The same angle between -pi and pi, by Payne and Hanek's method: each product is split exactly, and whole turns go.
OUTLINE floats within_a_turn(floats x) {
    floats turns = x - x;  // which is NaN for infinity
    x = select(turns == real(0), x, floats(real(0)));
    constexpr real NEGLIGIBLE = real(SINGLE ? 0x1p-30 : 0x1p-60);
    ROLLED for (int i = 0; i < TURN_CHUNKS && any_lane(reaches(x, NEGLIGIBLE)); i++) {
        x = select(reaches(x, NEGLIGIBLE), x, floats(real(0))) * real(0x1p-24);
        if (!any_lane(!reaches(x, ALL_WHOLE))) continue;
        const floats chunk = real(TURNS_PER_RADIAN[i]), product = x * chunk;
        turns = fraction_of(turns + fraction_of(fraction_of(product) + fraction_of(fused(x, chunk, -product))));
    }
    return turns * TURN;
}

// Within 2 ulp below 2^40, or 2^17 in float32. From there on the error is within 8 ulp of 1, for any finite x.
template <class Number> INLINE_ONCE OddAndEven<floats> lane_sin_cos(Number given) {
    floats x = rounded(given);
    if (const mask huge = reaches(x, real(SINGLE ? 0x1p17 : 0x1p40)); SELDOM(any_lane(huge)))
        x = select(huge, within_a_turn(x), x);
    NearestWhole quarters(x, 4 / TURN);
    floats r = quarters.taken_from(x, TURN / 4);
    r = quarters.taken_from(r, real(SINGLE ? -0x1.777a5cp-25 : 0x1.1a62633145c07p-54));
    r = quarters.taken_from(r, real(SINGLE ? -0x1.ee59dap-50 : -0x1.f1976b7ed8fbcp-110));
    const floats r2 = r * r;
    const floats sine =
        fused(r * r2,
              SINGLE ? polynomial(r2, -0.16666664, 0.008332735, -0.00019584932)
                     : polynomial(r2, -0.16666666666666666, 0.008333333333330806, -0.00019841269836543094,
                                  2.755731599143529e-06, -2.505110882200661e-08, 1.5916480269048027e-10),
              r);
    const floats cosine =
        SINGLE ? polynomial(r2, 1, -0.5, 0.041666664, -0.001388829, 2.4544977e-05)
               : polynomial(r2, 1, -0.5, 0.041666666666666664, -0.0013888888888887309, 2.480158729863089e-05,
                            -2.755731720221659e-07, 2.0876131865438917e-09, -1.1381600803648663e-11);
    const mask swap = (quarters.number & 1) == 1, opposite = (quarters.number & 2) == 2;
    const floats odd = select(swap, cosine, sine), even = select(swap, -sine, cosine);
    return {negated_where(opposite, odd), negated_where(opposite, even)};
}

// ln((1 + excess) 2^twos), where 1 + excess is within a factor of sqrt(2) of 1. The series is that of 2 atanh(s).
INLINE floats log_of_parts(floats excess, ints twos) {
    const floats s = excess / (excess + real(2)), s2 = s * s;
    const floats sum =
        SINGLE ? polynomial(s2, 2, 0.66666687, 0.39988777, 0.29580054)
               : polynomial(s2, 2, 0.666666666666667, 0.39999999999899444, 0.2857142862600327, 0.22222211130259878,
                            0.18182889455674947, 0.15331710618210773, 0.14616585424888623);
    return fused(sum, s, to_real(twos) * LN_2);
}

// ln(x 2^twos) for MINUSCULE <= x <= ENORMOUS, within 3 ulp.
INLINE floats logarithm(floats x, ints twos = 0) {
    const ints e = exponent_of(x * ROOT_2);
    return log_of_parts(fused(x, two_to(-e), floats(real(-1))), e + twos);
}

// Within 3 ulp, for x from -0.5 to ENORMOUS. Infinity stays so.
template <class Number> INLINE floats lane_log1p(Number given) {
    const floats x = rounded(given);
    const ints e = exponent_of(fused(x, floats(ROOT_2), floats(ROOT_2)));
    const floats scale = two_to(-e);
    return select(e < EXPONENT_BIAS, log_of_parts(fused(x, scale, scale - real(1)), e), x);
}

// A moderate number can be multiplied by another, or divided, and stay well in range.
constexpr real MOST_MODERATE = real(SINGLE ? 0x1p60 : 0x1p500);
INLINE mask is_moderate(floats size) { return (size < MOST_MODERATE) & (size > 1 / MOST_MODERATE); }
INLINE bool may_be_extreme(floats size) { return may_be_outside(size, 1 / MOST_MODERATE, MOST_MODERATE); }

// A power of two near the larger of two numbers, as far as it and its inverse are both normal.
struct CommonScale {
    static constexpr auto ONE = EXPONENT_BIAS * EXPONENT_UNIT;
    ints bits;

    INLINE CommonScale(floats x, floats y) {
        bits = SINGLE ? exponent_bits(absolute(x) + absolute(y)) : greater(exponent_bits(x), exponent_bits(y));
        bits = lesser(greater(bits, ints(EXPONENT_UNIT)), ints(2 * ONE - EXPONENT_UNIT));
    }
    INLINE floats power() const { return from_exponent_bits(bits); }
    // (x^2 + y^2) / power^2.
    template <class Number> INLINE Number norm(Number x, Number y) const {
        const Number inverse(from_exponent_bits(2 * ONE - bits));
        x = x * inverse, y = y * inverse;
        return fused(x, x, y * y);
    }
};

// Within 1.5 ulp. It has no branch, so that a formula and its derivative can share it.
template <class Number> INLINE floats lane_hypot(Number x, Number y) {
    const CommonScale scale(rounded(x), rounded(y));
    return square_root(scale.norm(rounded(x), rounded(y))) * scale.power();
}

// ln hypot(x, y), within 2 ulp of the result or of 1, whichever is larger.
template <class Number> INLINE_ONCE floats lane_log_hypot(Number given_x, Number given_y) {
    const floats x = rounded(given_x), y = rounded(given_y);
    floats size = fused(x, x, y * y);
    ints twos = 0;
    const bool is_scaled = may_be_extreme(size);
    if (SELDOM(is_scaled)) {
        CommonScale scale(x, y);
        scale.bits = select(is_moderate(size), ints(CommonScale::ONE), scale.bits);
        twos = exponent_of(scale.power()), size = scale.norm(x, y);
    }
    const floats found = logarithm(size, twos + twos) * real(0.5);
    if (!is_scaled) return found;
    const floats infinity = two_to(ints(EXPONENT_BIAS + 1));
    return select(is_moderate(size), found, select(size == real(0), -infinity, size));
}

// The angle from 0 to `half_turn` that a point makes with the real axis, and 0 at 0. `arctangent(t, start)` is
// start + atan(t). If NARROW, it need serve only slopes up to tan(pi / 8), and otherwise up to 1.
template <bool NARROW, class F> INLINE floats angle_from_axis(floats x, floats y, real half_turn, F arctangent) {
    const floats across = absolute(x), up = absolute(y);
    const mask steep = up > across;
    const floats low = select(steep, across, up), high = select(steep, up, across);
    const mask from_diagonal = NARROW ? low > high * (ROOT_2 - 1) : mask(false);
    const floats run = select(from_diagonal, low + high, select(high == real(0), floats(real(1)), high));
    const floats start = select(from_diagonal, floats(half_turn / 4), floats(real(0)));
    floats angle = arctangent(select(from_diagonal, low - high, low) / run, start);
    angle = select(steep, half_turn / 2 - angle, angle);
    return select(x < real(0), half_turn - angle, angle);
}

// Within 3 ulp, while abs(x) + abs(y) is finite. -0 counts as 0, which keeps the negative axis above the cut.
template <class Number> INLINE floats lane_atan2(Number y, Number x) {
    const floats angle = angle_from_axis<!SINGLE>(rounded(x), rounded(y), TURN / 2, [](floats t, floats start) {
        const floats t2 = t * t;
        if constexpr (SINGLE)
            return fused(t * t2,
                         polynomial(t2, -0.33333322, 0.19998682, -0.14257045, 0.10865759, -0.08009682, 0.04891432,
                                    -0.020026747, 0.0038667389),
                         t);
        const floats rest =
            polynomial(t2, -0.3333333333333333, 0.19999999999995516, -0.14285714284665682, 0.11111111015187018,
                       -0.0909090457530649, 0.07692183125376892, -0.06664510525508936, 0.05858140904866328,
                       -0.050854078345894844, 0.03923044778479309, -0.019175404711104935);
        return fused(t * t2, rest, t) + start;
    });
    return negated_where(rounded(y) < real(0), angle);
}
