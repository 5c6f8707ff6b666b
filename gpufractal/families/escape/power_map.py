"""The formulas of which most is known."""

from typing import NamedTuple

from gpufractal.spec.numbers import ExactComplex


class PowerMap(NamedTuple):
    """z^degree + c or the burning ship, with the critical point 0."""

    degree: int
    ship: bool
    c: ExactComplex | None  # fixed for a Julia set; None where each sample is a value of c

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
