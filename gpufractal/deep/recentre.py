"""A rational map as a function of its offset, for one with a multiple critical point that its terms hide.

There even the remainder cancels, so every Taylor coefficient must come from big numbers.
"""

import math
from collections.abc import Mapping

import numpy as np

from gpufractal.formula import rational
from gpufractal.formula.tree import ONE, ZERO, Node, Z, name, number

FIXED_Z = name("Z")  # the reference's point, which has no offset. Z is then the offset itself, whose value is 0
_MOST_DEGREE = 16
_TOGETHER = 0.05  # float64 scatters a root of multiplicity m by about 1e-16^(1/m)


def has_multiple_critical_point(tree: Node, values: Mapping[str, complex]) -> bool:
    """Away from 0, where the terms are small one by one."""
    ratio = rational.as_rational(tree, values)
    if ratio is None or max(*ratio.top, *ratio.bottom) > _MOST_DEGREE:
        return False
    points = rational.roots(rational.critical_polynomial(ratio, values), values)
    points = points[points != 0]
    return bool((np.abs(points - points[:, None]) < _TOGETHER * np.abs(points)).sum() > len(points))


def _taylor(polynomial: rational.Polynomial, order: int) -> Node:
    terms = ((math.comb(k, order), term * FIXED_Z ** (k - order)) for k, term in polynomial.items() if k >= order)
    return sum((number(times) * term for times, term in terms), ZERO)


def _horner(coefficients: list[Node]) -> Node:
    total = ZERO
    for coefficient in reversed(coefficients):
        total = total * Z + coefficient
    return total


def recentred(tree: Node) -> Node:
    """P(Z + z) / Q(Z + z) as f(Z) + (P - f(Z) Q) / Q, with both polynomials in powers of z."""
    ratio = rational.as_rational(tree, None)
    assert ratio, "only a rational map is recentred"
    orders = range(max(*ratio.top, *ratio.bottom) + 1)
    top, bottom = ([_taylor(part, order) for order in orders] for part in ratio)
    value = top[0] * (ONE / bottom[0])
    rise = [ZERO, *(p - value * q for p, q in zip(top[1:], bottom[1:], strict=True))]
    return value + _horner(rise) * (ONE / _horner(bottom))
