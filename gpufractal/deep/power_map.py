"""The formulas that can be perturbed."""

import math
from typing import NamedTuple

from gpufractal.spec.numbers import ExactComplex

_LEAST_RADIUS = 256.0  # a reference runs at least this far out, so that smooth counts have settled
_MOST_DIGITS = 295  # in the squared modulus of an escaping point, which float64 must hold


class PowerMap(NamedTuple):
    """z^degree + c or the burning ship, with the critical point 0."""

    degree: int
    ship: bool
    c: ExactComplex | None  # fixed for a Julia set; None where each sample is a value of c
    bailout: float

    @property
    def julia(self) -> bool:
        return self.c is not None

    @property
    def julia_radius(self) -> float:
        """A bound on abs(z) in the Julia set: any R with R^d - R at least abs(c)."""
        size = abs(complex(self.c or 0))
        radius = 2 + size
        for _ in range(5):
            radius = (radius + size) ** (1 / self.degree)
        return radius

    @property
    def reference_radius(self) -> float:
        return max(_LEAST_RADIUS, self.bailout)

    @property
    def overflows(self) -> bool:
        """Whether the step that escapes can leave the range of float64."""
        return 2 * self.degree * math.log10(self.reference_radius) > _MOST_DIGITS
