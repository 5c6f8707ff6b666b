// Powers of two from the bits of a double, which is many times quicker than the maths library.
using int64 = long long;
constexpr int ZERO_EXPONENT = -(1 << 28);

template <class To, class From> static To same_bits(From from) {
    To to;
    __builtin_memcpy(&to, &from, sizeof to);
    return to;
}

// 0 below the normal range.
static double two_to(int64 exponent) { return exponent < -1022 ? 0 : same_bits<double>((exponent + 1023) << 52); }

// As frexp gives it, for a normal number.
static int exponent_of(double value) { return int(same_bits<int64>(value) >> 52 & 0x7ff) - 1022; }

static int in_range(int64 exponent) {
    return exponent < ZERO_EXPONENT ? ZERO_EXPONENT : exponent > -ZERO_EXPONENT ? -ZERO_EXPONENT : int(exponent);
}
