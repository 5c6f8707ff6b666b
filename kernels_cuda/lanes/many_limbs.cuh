// `reals` as an unevaluated sum of LIMBS floats, largest first, for depths that one float cannot reach.
// An operation errs by a few units of the last limb of its operands. It relies on exact IEEE rounding.
#pragma once

struct reals {
    floats limb[LIMBS];
    reals() = default;
    INLINE reals(const floats& x) {
        limb[0] = x;
        UNROLL for (int i = 1; i < LIMBS; i++) limb[i] = real(0);
    }
    template <class Number, class = decltype(real(Number()))> INLINE reals(Number x) : reals(floats(real(x))) {}
};

INLINE floats rounded(const reals& x) { return x.limb[0]; }
template <class F> INLINE void each_limb(reals& x, F& f) { UNROLL for (int i = 0; i < LIMBS; i++) f(x.limb[i]); }

INLINE reals from_limbs(real first, const real* rest) {
    reals x = first;
    UNROLL for (int i = 1; i < LIMBS; i++) x.limb[i] = rest[i - 1];
    return x;
}

// Knuth's TwoSum: a becomes the rounded sum, and b exactly what that lost.
INLINE void two_sum(floats& a, floats& b) {
    const floats sum = a + b, b_part = sum - a;
    b = (a - (sum - b_part)) + (b - b_part), a = sum;
}

#if LIMBS == 2

// Dekker's FastTwoSum. It is exact here, as what is left after any cancelling is a multiple of the rest's last place.
INLINE reals renormalised(reals x) {
    const floats sum = x.limb[0] + x.limb[1];
    x.limb[1] = x.limb[1] - (sum - x.limb[0]), x.limb[0] = sum;
    return x;
}

INLINE reals operator+(reals a, reals b) {
    two_sum(a.limb[0], b.limb[0]);
    a.limb[1] = b.limb[0] + (a.limb[1] + b.limb[1]);
    return renormalised(a);
}

INLINE floats plus_cross_terms(const reals& a, const reals& b, floats rest) {
    return fused(a.limb[0], b.limb[1], fused(a.limb[1], b.limb[0], rest));
}

INLINE reals addend(const reals& a, const reals& b) {
    reals product = a.limb[0] * b.limb[0];
    product.limb[1] = plus_cross_terms(a, b, fused(a.limb[0], b.limb[0], -product.limb[0]));
    return product;
}

// TwoSum, with one fma for what both the product and its part of the sum lost.
INLINE reals addend(const reals& a, const reals& b, const reals& c) {
    reals total = c.limb[0] + a.limb[0] * b.limb[0];
    const floats product_part = total.limb[0] - c.limb[0];
    const floats lost = (c.limb[0] - (total.limb[0] - product_part)) + fused(a.limb[0], b.limb[0], -product_part);
    total.limb[1] = lost + plus_cross_terms(a, b, c.limb[1]);
    return total;
}

INLINE reals fused(const reals& a, const reals& b, const reals& c) { return renormalised(addend(a, b, c)); }
INLINE reals operator*(const reals& a, const reals& b) { return renormalised(addend(a, b)); }

#else

// Add a term no larger than limb `level`. Only the last limb rounds.
INLINE void absorb(reals& total, floats term, int level) {
    UNROLL for (int i = 0; i < LIMBS - 1; i++) if (i >= level) two_sum(total.limb[i], term);
    total.limb[LIMBS - 1] = total.limb[LIMBS - 1] + term;
}

// Each sweep lifts the value one limb, so after cancellation the first limb still ends up holding it.
INLINE reals renormalised(reals x) {
    UNROLL for (int sweep = 1; sweep < LIMBS; sweep++) UNROLL for (int i = LIMBS - 1; i > 0; i--)
        two_sum(x.limb[i - 1], x.limb[i]);
    return x;
}

// These are hundreds of instructions, which would take minutes to compile at every use.
OUTLINE reals operator+(reals a, reals b) {
    UNROLL for (int i = 0; i < LIMBS; i++) absorb(a, b.limb[i], i);
    return renormalised(a);
}

OUTLINE reals fused(reals a, reals b, reals total) {
    UNROLL for (int i = 0; i < LIMBS; i++) UNROLL for (int j = 0; j < LIMBS; j++) {
        if (i + j >= LIMBS) continue;
        const floats product = a.limb[i] * b.limb[j];
        absorb(total, product, i + j);
        if (i + j + 1 < LIMBS) absorb(total, fused(a.limb[i], b.limb[j], -product), i + j + 1);
    }
    return renormalised(total);
}

INLINE reals operator*(const reals& a, const reals& b) { return fused(a, b, reals(real(0))); }

#endif

INLINE reals doubled(reals x) {
    UNROLL for (int i = 0; i < LIMBS; i++) x.limb[i] = x.limb[i] + x.limb[i];
    return x;
}
INLINE reals operator-(reals a) {
    UNROLL for (int i = 0; i < LIMBS; i++) a.limb[i] = -a.limb[i];
    return a;
}
INLINE reals operator-(const reals& a, const reals& b) { return a + -b; }

INLINE floats rough_difference(const reals& a, const reals& b) {
    return (a.limb[0] - b.limb[0]) + (a.limb[1] - b.limb[1]);
}

// Long division, a limb at a time.
OUTLINE reals operator/(reals rest, reals divisor) {
    reals quotient;
    UNROLL for (int i = 0; i < LIMBS; i++) {
        quotient.limb[i] = rounded(rest) / rounded(divisor);
        if (i + 1 < LIMBS) rest = fused(reals(-quotient.limb[i]), divisor, rest);
    }
    return renormalised(quotient);
}

#if LIMBS == 2
INLINE reals reciprocal(const reals& x) {
    reals inverse = real(1) / x.limb[0];
    inverse.limb[1] =
        fused(-x.limb[1], inverse.limb[0], fused(-x.limb[0], inverse.limb[0], floats(real(1)))) * inverse.limb[0];
    return inverse;
}
#endif

// Order is told from the first limbs, which is all that a test against a limit or against 0 needs.
INLINE mask operator<(const reals& a, const reals& b) { return rounded(a) < rounded(b); }
INLINE mask operator<=(const reals& a, const reals& b) { return rounded(a) <= rounded(b); }
INLINE mask operator>(const reals& a, const reals& b) { return b < a; }
INLINE mask operator>=(const reals& a, const reals& b) { return b <= a; }
INLINE mask operator==(const reals& a, const reals& b) {
    mask same = true;
    UNROLL for (int i = 0; i < LIMBS; i++) same = same & (a.limb[i] == b.limb[i]);
    return same;
}

INLINE reals select(const mask& which, reals yes, const reals& no) {
    UNROLL for (int i = 0; i < LIMBS; i++) yes.limb[i] = select(which, yes.limb[i], no.limb[i]);
    return yes;
}
INLINE reals lesser(const reals& a, const reals& b) { return select(a < b, a, b); }
INLINE reals greater(const reals& a, const reals& b) { return select(a > b, a, b); }
INLINE reals absolute(const reals& x) { return select(x < real(0), -x, x); }
INLINE ints exponent_of(const reals& x) { return exponent_of(rounded(x)); }

// Each step of Newton's method, with the first limb's slope, gains a limb.
OUTLINE reals square_root(reals x) {
    const floats first = square_root(rounded(x));
    reals root = first;
    ROLLED for (int i = 1; i < LIMBS; i++) root = root + reals(rounded(fused(-root, root, x)) / (first + first));
    return select(first < first + first, root, reals(first));  // not for 0 or infinity
}
