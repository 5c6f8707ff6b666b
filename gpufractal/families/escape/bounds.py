"""How far the distance estimate E can be from the true distance d."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gpufractal.errors import SpecError
from gpufractal.families.escape.cycles import critical_orbits_stay
from gpufractal.families.escape.dynamics import Dynamics

LEAST_BAILOUT = 4  # for which the theorems hold


def widening(bailout: float) -> tuple[float, float]:
    """The factors on the lower and upper bound that allow for a finite bailout."""
    if not bailout >= LEAST_BAILOUT:
        raise SpecError("the distance bounds are proved only for a bailout of at least 4", "fractal.bailout")
    return (1 + 4 / bailout**2) ** -1.5, (1 - 4 / bailout**2) ** -1.5


def distance_constants(extent: float, bailout: float) -> tuple[float, float]:
    """Return the least and the most that the true distance to a Julia set can be, as multiples of the field `distance`.

    They hold for a connected Julia set of z^2 + c, at points with abs(z) <= `extent`, when orbits are followed to
    this `bailout`. They are from Theorem 9 of Yoshida, Fujimura and Gotoh, which docs/mathematics.md states and cites.
    """
    if not extent > 0:
        raise SpecError("it must be above 0", "extent")
    lower, upper = widening(bailout)
    root = math.hypot(extent, 2)
    return extent / (root + 2) / math.asinh(extent / 2) * lower, 2 * upper


def milnor_bounds(potential: ArrayLike, distance: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return Milnor's lower and upper bounds on the true distance, from the fields `potential` and `distance`."""
    green, estimate = np.maximum(np.asarray(potential, float), 1e-100), np.asarray(distance, float)
    return estimate * -np.expm1(-2 * green) / (4 * green), estimate * 2 * np.sinh(green) / green


def why_no_bounds(dynamics: Dynamics) -> str:
    """Empty if the theorems apply."""
    if not dynamics.is_quadratic:
        return "the distance bounds are proved only for z^2 + c"
    if dynamics.bailout < LEAST_BAILOUT:
        return "the distance bounds are proved only for a bailout of at least 4"
    if dynamics.julia and not critical_orbits_stay(dynamics):
        return "the distance bounds are proved only for connected Julia sets, and 0 escapes for this c"
    return ""
