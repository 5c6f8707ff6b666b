"""The critical orbits of a Julia map. Whatever is slow or delicate in its picture shows in one of them."""

import functools
import math

import numpy as np

from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.families.escape.singular import singular_points
from gpufractal.formula import rational
from gpufractal.formula.calculus import derivative, tangent
from gpufractal.formula.evaluate import value_of
from gpufractal.formula.scalar import ScalarFunction
from gpufractal.formula.tree import IMAGINARY_UNIT, Z

_MOST_OPERATIONS = 40_000  # over all the orbits: some hundredths of a second
_FORGOTTEN = 1e-20  # a derivative this small shows that the orbit is attracted
_HOPELESS = 2.0**64


@functools.lru_cache(maxsize=32)
def critical_points(dynamics: Dynamics) -> tuple[complex, ...]:
    """For a rational map, all of them and any finite image of infinity. Otherwise, the singular points found."""
    formula, values = dynamics.formula, dynamics.formula.values
    if formula.uses_zprev:
        return ()
    if (ratio := formula.rational) is None:
        points = [value_of(point, values) for point in singular_points(formula.tree, [values])]
    else:
        points = rational.roots(rational.critical_polynomial(ratio, values), values).tolist()
        if max(ratio.top) <= max(ratio.bottom):
            points.append(value_of(rational.at_infinity(ratio), values))
    return tuple(point for point in dict.fromkeys(points) if np.isfinite(point))


@functools.lru_cache(maxsize=32)
def critical_sensitivity(dynamics: Dynamics) -> float:
    """How many bits the roundings along a critical orbit can cost before its fate is sealed; inf if not known."""
    formula = dynamics.formula
    if not (points := critical_points(dynamics)):
        return math.inf
    trees = formula.tree, derivative(formula.tree, Z), tangent(formula.tree, {Z: IMAGINARY_UNIT})
    f = ScalarFunction((*trees[: 2 if formula.holomorphic else 3], dynamics.escape_measure), formula.values)
    limit = dynamics.escape_limit if dynamics.infinity.always_attracts else math.inf
    steps_left, worst = _MOST_OPERATIONS // len(f), 1.0
    with np.errstate(all="ignore"):
        for point in points:
            z, error, memory = f(point)[0], 0.0, 1.0
            while memory > _FORGOTTEN and np.isfinite(z):
                following, *slopes, measure = f(z)
                if measure.real > limit:
                    break
                size, stretch = float(np.abs(z)), float(np.abs(slopes).max())
                error += max(1.0, size)
                worst, steps_left = max(worst, error / (1 + size * size)), steps_left - 1
                if steps_left < 0 or worst > _HOPELESS:
                    return math.inf
                z, error, memory = following, error * stretch, memory * stretch
    return math.log2(worst)
