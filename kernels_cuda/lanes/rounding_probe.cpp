// For the host. Whether its compiler takes any of the liberties of fast-math, which not all announce by a macro.
extern "C" int rounds_exactly(double one, double tiny, double five, double not_a_number) {
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || __FINITE_MATH_ONLY__
    return 0;
#endif
    const volatile double lost = (one + tiny) - one, third = five / 3;
    const volatile double product = (one + tiny * 0x1p30) * (one - tiny * 0x1p30) - one;  // 0 unless it is fused
    return lost == 0 && third == 0x1.aaaaaaaaaaaabp+0 && product == 0 && not_a_number != not_a_number;
}
