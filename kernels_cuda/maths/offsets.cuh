// What is left of F(A + a) - F(A) beyond its linear part, without cancellation. Each serves Complex and FloatExp.
#pragma once
#include "maths/elementary.cuh"
#include "maths/floatexp.cuh"

INLINE Complex twice_plus(Complex A, Complex a) {
    return {fused(A.x, reals(real(2)), a.x), fused(A.y, reals(real(2)), a.y)};
}
INLINE reals twice_plus(reals A, reals a) { return fused(A, reals(real(2)), a); }
INLINE FloatExp twice_plus(FloatExp A, FloatExp a) { return doubled(A) + a; }

// The sum of x^k / (FIRST + STRIDE k)!, for abs(x) up to 1/8^STRIDE.
template <int FIRST, int STRIDE> INLINE Complex taylor_tail(Complex x) {
    constexpr int TERMS = STRIDE == 1 ? 10 : 6;
    const auto coefficient = [](int k) {
        double factorial = 1;
        UNROLL for (int j = 2; j <= FIRST + STRIDE * k; j++) factorial *= j;
        return Complex(reals(real(1 / factorial)));
    };
    Complex sum = coefficient(TERMS - 1);
    UNROLL for (int k = TERMS - 2; k >= 0; k--) sum = multiply_add(sum, x, coefficient(k));
    return sum;
}

// From a series where `a` is small, and otherwise from the maths library.
template <class Number, class Whole> INLINE Number by_size(Complex a, Number series, Whole whole) {
    const mask large = norm(a) > real(1.0 / 64);
    return any_lane(large) ? select(large, like(series, as_complex(whole(select(large, a, Complex(real(0)))))), series)
                           : series;
}

template <class Number> INLINE auto exp_rest(Number offset) {
    const auto a = as_complex(offset);
    const Complex plain = narrowed(a);
    return by_size(plain, square(a) * like(a, taylor_tail<2, 1>(plain)),
                   [](Complex x) { return complex_exp(x) - reals(real(1)) - x; });
}
template <class Number> INLINE auto sin_rest(Number offset) {
    const auto a = as_complex(offset);
    const Complex plain = narrowed(a);
    return by_size(plain, -(square(a) * a) * like(a, taylor_tail<3, 2>(-square(plain))),
                   [](Complex x) { return complex_sin(x) - x; });
}
template <class Number> INLINE auto cos_rest(Number offset) {
    const auto a = as_complex(offset);
    const Complex plain = narrowed(a);
    return by_size(plain, -square(a) * like(a, taylor_tail<2, 2>(-square(plain))),
                   [](Complex x) { return complex_cos(x) - reals(real(1)); });
}

// 0 where the divisor is.
template <class Top, class Bottom> INLINE auto over(Top top, Bottom bottom) {
    const auto quotient = as_complex(top) / as_complex(bottom);
    return select(widened(bottom).e == ZERO_EXPONENT, like(quotient, Complex(real(0))), quotient);
}

INLINE Complex scaled_log(FloatExp w) { return complex_log(w.m) + to_real(w.e) * LN_2; }
INLINE FloatExp scaled_exp(Complex x) {
    const ints e = truncated(clamped(x.x * (1 / LN_2), ZERO_EXPONENT, -ZERO_EXPONENT));
    return normalised({complex_exp({clamped(x.x - to_real(e) * LN_2, -1, 1), x.y}), e});
}

// log(A + a) - log(A) - a / A. `height` is Im A, which may be far too small for the exponent of A.
struct LogChange {
    FloatExp ratio, rest;
    mask large;  // the rest is not yet known in these lanes

    INLINE LogChange(FloatExp A, FloatExp height, FloatExp a) : ratio(a / A) {
        const Complex u = narrowed(ratio);
        Complex sum(real(0));
        UNROLL for (int k = 14; k >= 2; k--) sum =
            multiply_add(sum, u, Complex(reals(real(k % 2 ? 1.0 / k : -1.0 / k))));
        const reals crossings = (sign((height + imaginary_part(a)).m.x) - sign(height.m.x)) * real(0.5);
        const Complex jump(real(0), select(A.m.x < real(0), crossings * TURN, reals(real(0))));
        rest = square(ratio) * widened(sum) + widened(jump), large = !(norm(u) < real(1.0 / 256));
    }
};

template <class Value, class Height, class Offset> INLINE auto log_rest(Value value, Height height, Offset offset) {
    const FloatExp A = widened(value), a = widened(offset);
    LogChange change(A, widened(height), a);
    if (any_lane(change.large))
        change.rest = select(change.large, widened(scaled_log(A + a) - scaled_log(A)) - change.ratio, change.rest);
    return like(offset, change.rest);
}

// (A + a)^p - F - slope a, where F is A^p.
template <class Value, class Height, class Power, class Slope, class Exponent, class Offset>
INLINE auto pow_rest(Value value, Height height, Power power, Slope slope, Exponent exponent, Offset offset) {
    const FloatExp A = widened(value), F = widened(power), p = widened(exponent), a = widened(offset);
    const LogChange change(A, widened(height), a);
    const FloatExp in_range = select(change.large, widened(reals(real(0))), change.ratio + change.rest);
    FloatExp rest = F * (exp_rest(p * in_range) + p * change.rest);
    if (any_lane(change.large))
        rest = select(change.large,
                      select((A + a).e == ZERO_EXPONENT, A + a, scaled_exp(narrowed(p) * scaled_log(A + a))) - F -
                          widened(slope) * a,
                      rest);
    return like(offset, rest);
}
