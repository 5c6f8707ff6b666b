"""Exact complex arithmetic."""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction

from gpufractal.formula.evaluate import EXACT_OPERATIONS, Arithmetic
from gpufractal.spec.numbers import ExactComplex


@dataclass(frozen=True)
class Gaussian:
    """A complex number with rational parts."""

    real: Fraction
    imag: Fraction = Fraction(0)

    @classmethod
    def of(cls, value: complex | ExactComplex) -> "Gaussian":
        return cls(Fraction(value.real), Fraction(value.imag))

    def __add__(self, other: "Gaussian") -> "Gaussian":
        return Gaussian(self.real + other.real, self.imag + other.imag)

    def __neg__(self) -> "Gaussian":
        return Gaussian(-self.real, -self.imag)

    def __sub__(self, other: "Gaussian") -> "Gaussian":
        return self + -other

    def __mul__(self, other: "Gaussian") -> "Gaussian":
        return Gaussian(
            self.real * other.real - self.imag * other.imag, self.real * other.imag + self.imag * other.real
        )

    def __truediv__(self, other: "Gaussian") -> "Gaussian":
        return self * other.conjugate() * Gaussian(1 / other.norm())

    def __pow__(self, exponent: int) -> "Gaussian":
        return functools.reduce(Gaussian.__mul__, [self] * exponent)

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    def conjugate(self) -> "Gaussian":
        return Gaussian(self.real, -self.imag)

    def norm(self) -> Fraction:
        return self.real**2 + self.imag**2

    def above(self) -> Fraction:
        """A float that is at least the modulus."""
        bound = abs(complex(self))
        while Fraction(bound) ** 2 < self.norm():
            bound = math.nextafter(bound, math.inf)
        return Fraction(bound)


# A tree with any other operation raises KeyError.
EXACT: Arithmetic = {
    **EXACT_OPERATIONS,
    "number": lambda value: Gaussian(Fraction(value)),
    "i": lambda: Gaussian(Fraction(0), Fraction(1)),
}
