"""The points whose orbits decide a map's dynamics: critical points, critical values and asymptotic values."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gpufractal.formula import rational
from gpufractal.formula.calculus import derivative
from gpufractal.formula.evaluate import evaluate, value_of
from gpufractal.formula.magnitude import kept_in_range
from gpufractal.formula.operations import not_holomorphic
from gpufractal.formula.tree import ONE, TWO, ZERO, C, Node, Z, constant, number, simplified, substitute, walk

Values = Mapping[str, complex]

_GUESSES = (1, -1, 2, 1j, 0.3 + 0.2j)  # from which Newton's method looks for a zero of the derivative
_NEWTON_STEPS = 40
_FARTHEST = 20  # a guess that ends further out than this has wandered off
_LAST_STEP = 1e-3  # and one that still moves this much is running down a slope with no end
_FLAT = 1e-7  # a derivative this small counts as 0; a repeated zero is found no better
_LEVEL_OFF = (60, 240, 1e18)  # distances at which a function may have reached its limit
_ROUNDING = 1e-14
_EXTREMES = {"power": (ZERO,), "pow": (ZERO,), "sin": (ONE, -ONE), "cos": (ONE, -ONE)}  # their critical values


def singular_points(formula: Node, trials: Sequence[Values]) -> Iterator[Node]:
    """As formulas in c, each of which holds at all the `trials`. The likeliest come first; some may be missing."""
    ratio = rational.as_rational(formula, trials[0])
    if not not_holomorphic(formula, {"z"}):
        guesses = _roots_of_derivative(ratio, trials[0]) if ratio else _searched(formula, trials[0])
        yield from (point for point in guesses if _is_critical(formula, point, trials))
    yield from _critical_values(formula)
    if ratio is None:
        yield from _asymptotic_values(formula, trials)
    elif _critical_orbit_meets_infinity(formula, ratio, trials[0]):
        yield rational.at_infinity(ratio)


def _at(tree: Node, point: Node, trials: Sequence[Values]) -> np.ndarray:
    return np.array([value_of(tree, {**values, "z": value_of(point, values)}) for values in trials])


def _is_critical(formula: Node, point: Node, trials: Sequence[Values]) -> bool:
    flat = np.abs(_at(derivative(formula, Z), point, trials)) < _FLAT
    return bool(flat.all() and np.isfinite(_at(formula, point, trials)).all())


def _roots_of_derivative(ratio: rational.Rational, values: Values) -> Iterator[Node]:
    """In closed form where there is one, then as numbers."""
    critical = rational.critical_polynomial(ratio, values)
    if not max(critical, default=0):
        return
    lowest = min(critical)
    terms = {k - lowest: term for k, term in critical.items()}
    top = max(terms)
    if lowest:
        yield ZERO
    if len(terms) == 2:
        yield _root(-terms[0] / terms[top], top)
    elif top == 2:
        root = Node("sqrt", terms[1] ** 2 - number(4) * (terms[2] * terms[0]))
        yield from ((root - terms[1]) / (TWO * terms[2]), (-root - terms[1]) / (TWO * terms[2]))
    yield from (constant(complex(root)) for root in rational.roots(terms, values))


def _root(radicand: Node, degree: int) -> Node:
    if degree == 1:
        return radicand
    return Node("sqrt", radicand) if degree == 2 else Node("pow", radicand, ONE / number(degree))


def _searched(formula: Node, values: Values) -> Iterator[Node]:
    yield ZERO
    first = derivative(formula, Z)
    correction = first / derivative(first, Z)
    z = step = np.array(_GUESSES)
    for _ in range(_NEWTON_STEPS):
        step = evaluate(correction, {**values, "z": z})
        z = z - step
    yield from (constant(complex(point)) for point in z[(np.abs(z) < _FARTHEST) & (np.abs(step) < _LAST_STEP)])


def _critical_values(formula: Node) -> Iterator[Node]:
    """Where z is felt only through one power or sine, whose own critical values are known."""
    for inner in walk(formula):
        for extreme in _EXTREMES.get(inner.op, ()) if "z" in inner.names else ():
            if "z" not in (value := simplified(formula, {inner: extreme})).names:
                yield value


def _critical_orbit_meets_infinity(formula: Node, ratio: rational.Rational, values: Values) -> bool:
    """Whether infinity has a finite image, and is a critical point or the image of a multiple pole."""
    degree = max(ratio.bottom)
    divisors = [node.args[1] for node in walk(formula) if node.op == "div" and "z" in node.args[1].names]
    multiple_pole = min(ratio.bottom) > 1 or any(divisor.op == "power" for divisor in divisors)
    is_critical = max(rational.critical_polynomial(ratio, values), default=0) < 2 * degree - 2
    return 0 < degree >= max(ratio.top) and (multiple_pole or is_critical)


def _asymptotic_values(formula: Node, trials: Sequence[Values]) -> Iterator[Node]:
    """Limits along the axes, as exp has 0 and tan has i."""
    safe = kept_in_range(formula)
    for direction in (1j, -1, 1, -1j):
        for distance in _LEVEL_OFF:
            near, far = (_at(safe, constant(scale * distance * direction), trials) for scale in (1.0, 1.7))
            if np.isfinite(far).all() and (np.abs(far - near) < _ROUNDING).all():
                yield _as_line(far, trials) or substitute(formula, {Z: constant(distance * direction)})
                break


def _as_line(found: np.ndarray, trials: Sequence[Values]) -> Node | None:
    """a + b c, with short decimals, if that is what was found at each c."""
    c = np.array([values["c"] for values in trials])
    slope = (found[-1] - found[0]) / (c[-1] - c[0]) if len(c) > 1 else 0j
    a, b = (complex(round(part.real, 9), round(part.imag, 9)) for part in (found[0] - slope * c[0], slope))
    return constant(a) + constant(b) * C if (np.abs(a + b * c - found) < _ROUNDING).all() else None
