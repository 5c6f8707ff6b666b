"""The facts on which certified rendering rests, each checked in exact rational arithmetic."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from gpufractal.control import report_if_slow
from gpufractal.errors import SpecError
from gpufractal.formula.degree import MAX_TOTAL_DEGREE
from gpufractal.formula.evaluate import evaluate, precise_value
from gpufractal.formula.rational import as_polynomial
from gpufractal.formula.tree import ZERO, Node, fold
from gpufractal.proof.gaussian import EXACT, Gaussian
from gpufractal.spec.numbers import ExactComplex

MAX_DEGREE = 32
UNPROVABLE = (
    f"only Julia sets of polynomials and the Mandelbrot sets of z^d + c, to degree {MAX_DEGREE}, can be certified"
)
_RADIUS_BISECTIONS = 12  # the least escape radius is not needed, only one near it
_DISCS_TRIED = 80  # from a radius of 1 down to 2^-40, each smaller by the root of 2
_HOPELESS_RADIUS = 1e3  # an image this large never shrinks again, and its fractions grow without end

Coefficients = tuple[Gaussian, ...]  # highest power first


class Disc(NamedTuple):
    center: complex
    radius: float


class Certificate(NamedTuple):
    coefficients: Coefficients  # where the sample is c, the last stands for it
    sample_is_z: bool
    quadratic: bool  # the map is z^2 + c
    escape_radius: float  # every orbit that passes it tends to infinity
    traps: tuple[Disc, ...]  # no orbit that enters one ever escapes

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def connected(self) -> bool:
        """Whether the set is proved so. A trap holds an attracting cycle, and that attracts a critical point."""
        return not self.sample_is_z or (self.quadratic and bool(self.traps))

    @property
    def has_distance_bound(self) -> bool:
        return self.quadratic and self.connected


def multibrot_certificate(degree: int) -> Certificate:
    """For the parameter plane of z^degree + c."""
    if degree > MAX_DEGREE:
        raise SpecError(UNPROVABLE, "fractal")
    coefficients = (Gaussian.of(1), *[Gaussian.of(0)] * degree)
    return Certificate(coefficients, sample_is_z=False, quadratic=degree == 2, escape_radius=2.0, traps=())


def polynomial_certificate(
    coefficients: Coefficients, cycles: Iterable[Sequence[complex]], quadratic: bool
) -> Certificate:
    """For the filled Julia set. `cycles` are guesses at the attracting ones; nothing rests on them."""
    traps = tuple(filter(None, (_trapping_disc(coefficients, cycle) for cycle in cycles)))
    return Certificate(coefficients, True, quadratic, _escape_radius(coefficients), traps)


def require_whole_exponents(as_typed: Node, params: Mapping[str, ExactComplex]) -> None:
    """Reading a formula takes an exponent for whole if it rounds to that, which is not enough for a proof."""
    values = {key: Gaussian.of(value) for key, value in params.items()}

    def combine(node: Node, *args: tuple[Node, int]) -> tuple[Node, int]:
        """The tree with "power" nodes, and the product of the exponents above its most raised leaf."""
        trees, raised = [tree for tree, _ in args], max((power for _, power in args), default=1)
        if node.op != "pow":
            return Node(node.op, *trees, value=node.value), raised
        try:
            exponent = evaluate(trees[1], values, EXACT)
        except (KeyError, ZeroDivisionError):
            exponent = None
        if exponent is None or exponent.imag or exponent.real.denominator != 1 or exponent != _as_read(node, params):
            raise SpecError("only whole exponents can be certified", "fractal.formula")
        if (raised := raised * abs(int(exponent.real))) > MAX_TOTAL_DEGREE:  # exact powers of it would never end
            raise SpecError(f"its nested exponents multiply to over {MAX_TOTAL_DEGREE}, the limit", "fractal.formula")
        return trees[0] ** int(exponent.real), raised

    fold(as_typed, combine)


def _as_read(power: Node, params: Mapping[str, ExactComplex]) -> Gaussian:
    return Gaussian.of(complex(precise_value(power.args[1], params)))


def exact_coefficients(formula: Node, constants: Mapping[str, ExactComplex]) -> Coefficients:
    terms = as_polynomial(formula, None)
    if terms is None:
        raise SpecError("it is not a polynomial in z, so it cannot be certified", "fractal.formula")
    values = {key: Gaussian.of(value) for key, value in constants.items()}
    try:
        exact = [evaluate(terms.get(k, ZERO), values, EXACT) for k in range(max(terms), -1, -1)]
    except (KeyError, ZeroDivisionError):
        raise SpecError("only coefficients made of decimals with + - * / can be certified", "fractal.formula") from None
    while exact and not exact[0].norm():
        del exact[0]
    if not 2 <= len(exact) - 1 <= MAX_DEGREE:
        raise SpecError(f"only degrees 2 to {MAX_DEGREE} can be certified", "fractal.formula")
    if not all(1e-60 < term.norm() < 1e60 for term in exact if term.norm()):
        raise SpecError("only coefficients of size 1e-30 to 1e30 can be certified", "fractal.formula")
    return tuple(exact)


def _escape_radius(coefficients: Coefficients) -> float:
    """abs(f(z)) / abs(z) is at least `gain`, which only grows from a radius where it is above 1."""
    degree, leading = len(coefficients) - 1, coefficients[0].norm() / coefficients[0].above()
    others = [term.above() for term in coefficients[1:]]

    def gain(radius: Fraction) -> Fraction:
        return radius ** (degree - 1) * (leading - sum(size / radius**k for k, size in enumerate(others, 1)))

    low, high = 0.0, 1.0
    while gain(Fraction(high)) <= 1:
        high *= 2
    for _ in range(_RADIUS_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if gain(Fraction(middle)) > 1 else (middle, high)
    return high


def disc_image(coefficients: Coefficients, disc: Disc) -> Disc:
    """A disc that holds the image, from the polynomial's exact Taylor series at the centre."""
    center, series = Gaussian.of(disc.center), list(coefficients)
    for done in range(len(series) - 1):
        for k in range(1, len(series) - done):
            series[k] += series[k - 1] * center
    value, *higher = reversed(series)
    radius = (value - Gaussian.of(complex(value))).above()
    radius += sum(term.above() * Fraction(disc.radius) ** k for k, term in enumerate(higher, 1))
    return Disc(complex(value), math.nextafter(float(radius), math.inf))


def _trapping_disc(coefficients: Coefficients, cycle: Sequence[complex]) -> Disc | None:
    """The widest disc tried whose image, one turn of the cycle later, lies strictly inside it."""
    center = cycle[-1]  # near a critical point the basin is widest
    for halvings in range(_DISCS_TRIED):
        report_if_slow("trapping discs", halvings, _DISCS_TRIED)
        start = image = Disc(center, 2 ** (-halvings / 2))
        for _ in cycle:
            if (image := disc_image(coefficients, image)).radius > _HOPELESS_RADIUS:
                break
        else:
            if (Gaussian.of(image.center) - Gaussian.of(center)).above() + Fraction(image.radius) < start.radius:
                return start
    return None
