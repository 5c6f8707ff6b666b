// Joins runs of steps into one map each. gpufractal/deep/linear.py has the same in numpy, and explains it.
#include "host/bits.h"

struct Complex {
    double x, y;
    Complex operator+(Complex b) const { return {x + b.x, y + b.y}; }
    Complex operator*(Complex b) const { return {x * b.x - y * b.y, x * b.y + y * b.x}; }
    Complex operator*(double b) const { return {x * b, y * b}; }
};

struct Linear {
    double matrices[2][4];
    Complex curves[2];
    int exponents[3];
    float smooth[2];
    float clear[2];
};

static float lesser(float kept, double other) { return other < kept ? float(other) : kept; }

// Returns the exponent.
template <int N> static int normalise(double (&entries)[N], int exponent) {
    double largest = 0;
    for (double entry : entries) largest = __builtin_fabs(entry) > largest ? __builtin_fabs(entry) : largest;
    if (largest < 0x1p-1022) return ZERO_EXPONENT;
    const int by = exponent_of(largest);
    for (double& entry : entries) entry *= two_to(-by);
    return in_range(int64(exponent) + by);
}

template <int N> static int add_to(double (&entries)[N], int exponent, const double (&others)[N], int other_exponent) {
    const int top = exponent > other_exponent ? exponent : other_exponent;
    const double own = two_to(exponent - top), added = two_to(other_exponent - top);
    for (int k = 0; k < N; k++) entries[k] = entries[k] * own + others[k] * added;
    return normalise(entries, top);
}

static void extend_curves(Linear& run, const Linear& step) {
    const int exponent = in_range(int64(run.exponents[0]) + step.exponents[2]);
    const int top = exponent > run.exponents[2] ? exponent : run.exponents[2];
    const double own = two_to(run.exponents[2] - top);
    const Complex carried = Complex{run.matrices[0][0], run.matrices[0][1]} * two_to(exponent - top);
    const Complex first = run.curves[0] * own, second = step.curves[0] * carried;
    run.curves[1] = run.curves[1] * (own * own) + first * second * 2 + step.curves[1] * (carried * carried);
    run.curves[0] = first + second, run.exponents[2] = top;
}

static void extend(Linear& run, const Linear& step) {
    extend_curves(run, step);
    const auto [a, c, b, d] = step.matrices[0];
    for (int which = 0; which < 2; which++) {
        double (&entries)[4] = run.matrices[which];
        const auto [e, g, f, h] = run.matrices[which];
        const double norm =
            double(__builtin_log2f(float(e * e + g * g + f * f + h * h) / 2)) / 2 + run.exponents[which];
        run.smooth[which] = lesser(run.smooth[which], step.smooth[0] - norm);
        run.clear[which] = lesser(run.clear[which], step.clear[0] - norm);
        entries[0] = a * e + b * g, entries[1] = c * e + d * g, entries[2] = a * f + b * h, entries[3] = c * f + d * h;
        const int exponent = run.exponents[which] + step.exponents[0];
        run.exponents[which] =
            which ? add_to(entries, exponent, step.matrices[1], step.exponents[1]) : normalise(entries, exponent);
    }
    run.smooth[1] = lesser(run.smooth[1], step.smooth[1]), run.clear[1] = lesser(run.clear[1], step.clear[1]);
}

extern "C" __attribute__((flatten)) void join(const Linear* steps, const int64* bounds, Linear* runs, int64 count) {
    constexpr float ANY = __builtin_inff();
    for (int64 k = 0; k < count; k++) {
        runs[k] = {{{1, 0, 0, 1}, {0, 0, 0, 0}}, {}, {0, ZERO_EXPONENT, ZERO_EXPONENT}, {ANY, ANY}, {ANY, ANY}};
        for (int64 at = bounds[k]; at < bounds[k + 1]; at++) extend(runs[k], steps[at]);
    }
}
