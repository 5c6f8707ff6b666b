"""The facts on which certified rendering rests, each checked in exact rational arithmetic."""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from gpufractal.errors import SpecError
from gpufractal.formula.evaluate import EXACT_OPERATIONS, evaluate
from gpufractal.formula.named import look_up
from gpufractal.formula.parse import parse
from gpufractal.formula.rational import as_polynomial
from gpufractal.formula.tree import ZERO, walk
from gpufractal.plan.cycles import Cycle, find_cycles
from gpufractal.plan.dynamics import analyse
from gpufractal.spec.fractals import Fractal, Julia, Mandelbrot
from gpufractal.spec.numbers import ExactComplex

MAX_DEGREE = 32
MAX_BITS = 44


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


@dataclass(frozen=True)
class Disc:
    center: complex
    radius: float


@dataclass(frozen=True)
class Certificate:
    coefficients: tuple[Gaussian, ...]  # highest power first; for a Mandelbrot set the last stands for c
    escape_radius: float  # every orbit that passes it tends to infinity
    traps: tuple[Disc, ...]  # no orbit that enters one ever escapes
    has_distance_bound: bool  # z^2 + c, and the set is proved connected

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1


_EXACT: dict[str, Any] = {
    **EXACT_OPERATIONS,
    "number": lambda value: Gaussian(Fraction(value)),
    "i": lambda: Gaussian(Fraction(0), Fraction(1)),
}


@functools.lru_cache(maxsize=16)
def make_certificate(fractal: Fractal) -> Certificate:
    if isinstance(fractal, Julia | Mandelbrot):
        _require_whole_exponents(fractal)
    if isinstance(fractal, Julia):
        return _for_julia(fractal)
    if isinstance(fractal, Mandelbrot):
        dynamics = analyse(fractal)
        if dynamics.family == "power" and dynamics.seed is ZERO and (degree := int(dynamics.degree or 0)) <= MAX_DEGREE:
            return Certificate((Gaussian.of(1), *[Gaussian.of(0)] * degree), 2.0, (), degree == 2)
    raise SpecError(
        f"only Julia sets of polynomials and the Mandelbrot sets of z^d + c, to degree {MAX_DEGREE}, can be certified",
        "fractal",
    )


def _require_whole_exponents(fractal: Julia | Mandelbrot) -> None:
    """Reading a formula takes an exponent for whole if float64 does, which is not enough for a proof."""
    values = {key: Gaussian.of(value) for key, value in fractal.params.items()}
    for node in walk(parse(look_up(fractal.formula).text, {"z", "c", *values})):
        try:
            exponent = evaluate(node.args[1], values, _EXACT) if node.op == "pow" else Gaussian.of(1)
        except (KeyError, ZeroDivisionError):
            exponent = Gaussian.of(0.5)
        if exponent.imag or exponent.real.denominator != 1:
            raise SpecError("only whole exponents can be certified", "fractal.formula")


def _for_julia(fractal: Julia) -> Certificate:
    coefficients, dynamics = _exact_coefficients(fractal), analyse(fractal)
    traps = tuple(filter(None, (_trapping_disc(coefficients, cycle) for cycle in find_cycles(dynamics))))
    # A trap holds an attracting cycle, which attracts the one critical point: the set is connected.
    connected = dynamics.is_quadratic and bool(traps)
    return Certificate(coefficients, _escape_radius(coefficients), traps, connected)


def _exact_coefficients(fractal: Julia) -> tuple[Gaussian, ...]:
    terms = as_polynomial(fractal._tree(), None)
    if terms is None:
        raise SpecError("it is not a polynomial in z, so it cannot be certified", "fractal.formula")
    values = {key: Gaussian.of(value) for key, value in {**fractal.params, "c": fractal.c}.items()}
    try:
        exact = [evaluate(terms.get(k, ZERO), values, _EXACT) for k in range(max(terms), -1, -1)]
    except (KeyError, ZeroDivisionError):
        raise SpecError("only coefficients made of decimals with + - * / can be certified", "fractal.formula") from None
    while exact and not exact[0].norm():
        del exact[0]
    if not 2 <= len(exact) - 1 <= MAX_DEGREE:
        raise SpecError(f"only degrees 2 to {MAX_DEGREE} can be certified", "fractal.formula")
    if not all(1e-60 < term.norm() < 1e60 for term in exact if term.norm()):
        raise SpecError("only coefficients of size 1e-30 to 1e30 can be certified", "fractal.formula")
    return tuple(exact)


def _escape_radius(coefficients: tuple[Gaussian, ...]) -> float:
    """abs(f(z)) / abs(z) is at least `gain`, which only grows from a radius where it is above 1."""
    degree, leading = len(coefficients) - 1, coefficients[0].norm() / coefficients[0].above()
    others = [term.above() for term in coefficients[1:]]

    def gain(radius: Fraction) -> Fraction:
        return radius ** (degree - 1) * (leading - sum(size / radius**k for k, size in enumerate(others, 1)))

    low, high = 0.0, 1.0
    while gain(Fraction(high)) <= 1:
        high *= 2
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (low, middle) if gain(Fraction(middle)) > 1 else (middle, high)
    return high


def disc_image(coefficients: tuple[Gaussian, ...], disc: Disc) -> Disc:
    """A disc that holds the image, from the polynomial's exact Taylor series at the centre."""
    center, series = Gaussian.of(disc.center), list(coefficients)
    for done in range(len(series) - 1):
        for k in range(1, len(series) - done):
            series[k] += series[k - 1] * center
    value, *higher = reversed(series)
    radius = (value - Gaussian.of(complex(value))).above()
    radius += sum(term.above() * Fraction(disc.radius) ** k for k, term in enumerate(higher, 1))
    return Disc(complex(value), math.nextafter(float(radius), math.inf))


def _trapping_disc(coefficients: tuple[Gaussian, ...], cycle: Cycle) -> Disc | None:
    """The widest disc tried whose image, one turn of the cycle later, lies strictly inside it."""
    center = cycle.points[-1]  # near a critical point the basin is widest
    for halvings in range(80):
        start = image = Disc(center, 2 ** (-halvings / 2))
        for _ in range(cycle.period):
            if (image := disc_image(coefficients, image)).radius > 1e3:
                break
        else:
            if (Gaussian.of(image.center) - Gaussian.of(center)).above() + Fraction(image.radius) < start.radius:
                return start
    return None
