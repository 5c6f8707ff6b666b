// MPFR's numbers, and the few operations on them that are worth doing without it.
using Limb = unsigned long long;
struct Number {  // a long has 64 bits, or 32 on Windows
    long precision;
    int sign;
    long exponent;
    Limb* limbs;  // least first
};
constexpr long LEAST_EXPONENT = -(__LONG_MAX__ / 2 + 1);  // MPFR marks 0, NaN and infinity by exponents below it
constexpr long EXPONENT_OF_ZERO = -__LONG_MAX__;
constexpr long WORD_BITS = 64, DOUBLE_BITS = 53;
constexpr long FEWEST_LIMBS = 8, MOST_LIMBS = 160;  // between which half of a schoolbook product is quickest

// Neither 0 nor so far from 1 that a result could leave MPFR's range.
static bool is_usual(const Number& x) { return x.exponent > -(1 << 24) && x.exponent < 1 << 24; }

// Rounded to nearest, from 1/2 to 1.
static double mantissa_of(const Number& number) {
    if (number.precision == DOUBLE_BITS)
        return same_bits<double>((number.sign < 0 ? 0xbfdULL << 52 : 0x3fdULL << 52) + (number.limbs[0] >> 11));
    const long last = (number.precision - 1) / WORD_BITS;
    Limb word = number.limbs[last];
    if ((word & 0x7ff) == 0x400)  // only a tie depends on the other limbs
        for (long k = 0; k < last; k++) word |= number.limbs[k] != 0;
    return number.sign * 0x1p-63 * double(int64(word >> 1 | (word & 1)));
}

static double at_exponent(const Number& number, long exponent) {
    if (number.exponent < LEAST_EXPONENT) return number.exponent == EXPONENT_OF_ZERO ? 0 : __builtin_nan("");
    return mantissa_of(number) * two_to(number.exponent - exponent);
}

// The two parts of a complex number, at the exponent that is returned.
static int rounded(const Number& x, const Number& y, double* mantissas) {
    const long exponent = x.exponent > y.exponent ? x.exponent : y.exponent;
    mantissas[0] = at_exponent(x, exponent), mantissas[1] = at_exponent(y, exponent);
    return in_range(exponent);
}

// For a result with the precision of a double.
static void assign(Number& result, double mantissa, long exponent) {
    result.sign = mantissa < 0 ? -1 : 1, result.limbs[0] = same_bits<Limb>(mantissa) << 11 | 1ULL << 63;
    result.exponent = mantissa == 0 ? EXPONENT_OF_ZERO : exponent + exponent_of(mantissa);
}

// GMP's mpn_addmul_1.
using AddMultiple = Limb (*)(Limb*, const Limb*, long, Limb);

// From only the upper half of the limbs' products, so it errs in the last few bits. Returns whether it applies.
static bool short_product(Number& result, const Number& a, const Number& b, AddMultiple add_multiple) {
    const long n = result.precision / WORD_BITS, bits = n * WORD_BITS;
    if (n < FEWEST_LIMBS || n > MOST_LIMBS || result.precision != bits || a.precision != bits || b.precision != bits)
        return false;
    Limb high[MOST_LIMBS + 1];
    high[0] = 0;
    for (long k = 0; k < n; k++) high[k + 1] = add_multiple(high, a.limbs + n - 1 - k, k + 1, b.limbs[k]);
    if (!(high[n] >> 62)) return false;  // what was left out would have carried
    const bool is_small = !(high[n] >> 63);
    if (is_small)
        for (long k = 0; k < n; k++) result.limbs[k] = high[k + 1] << 1 | high[k] >> 63;
    else __builtin_memcpy(result.limbs, high + 1, n * sizeof *high);
    result.sign = a.sign * b.sign, result.exponent = a.exponent + b.exponent - is_small;
    return true;
}
