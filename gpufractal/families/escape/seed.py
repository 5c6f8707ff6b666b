"""Where the orbits of a Mandelbrot set start when the spec does not say: at a critical point."""

import numpy as np

from gpufractal.errors import SpecError
from gpufractal.formula import rational
from gpufractal.formula.analysis import GENERIC_C, Formula
from gpufractal.formula.calculus import derivative
from gpufractal.formula.evaluate import evaluate, value_of
from gpufractal.formula.named import look_up
from gpufractal.formula.operations import not_holomorphic
from gpufractal.formula.parse import parse
from gpufractal.formula.tree import ONE, TWO, ZERO, Node, Z, constant, number, substitute
from gpufractal.formula.write import write
from gpufractal.spec.fractals import Mandelbrot

_GUESSES = (1, -1, 2, 1j, 0.3 + 0.2j)  # from which Newton's method looks for a zero of the derivative
_NEWTON_STEPS = 40
_FARTHEST = 20  # a guess that ends further out than this has wandered off
_FLAT = 1e-7  # a derivative this small counts as 0; a repeated zero is found no better
_STILL = 1e-9  # a point that moves less than this is fixed
_ROUNDING = 1e-15  # values that differ by this share of themselves differ only by rounding


def find_seed(fractal: Mandelbrot, formula: Formula) -> Node:
    if (given := fractal._start()) is not None:
        return given
    if named := look_up(fractal.formula).z0:
        return parse(named, ()).tree
    trials = [{**formula.values, "c": c} for c in GENERIC_C]
    if ratio := rational.as_rational(formula.tree, trials[0]):
        critical = rational.critical_polynomial(ratio, trials[0])
        if not max(critical, default=0):
            return ZERO
        if (found := _useful(formula.tree, _critical_candidates(critical, trials[0]), trials)) is None:
            raise SpecError(
                "no critical point was found as a formula in c; give one, or any starting value", "fractal.z0"
            )
        return found
    if not_holomorphic(formula.tree, {"z"}):
        return ZERO
    return _useful(formula.tree, [ZERO, *_searched_critical_points(formula.tree, trials[0])], trials) or ZERO


def seed_text(seed: Node) -> str:
    """As the key `z0`. Where c cancels, as it does in the 1/2 of c z (1 - z), that is the plain number."""
    if seed.names == {"c"}:
        first, second = (value_of(seed, {"c": c}) for c in GENERIC_C)
        if abs(first - second) <= _ROUNDING * abs(first):
            short = complex(round(first.real, 9), round(first.imag, 9))
            imag = 0.0 if abs(first.imag) <= _ROUNDING * abs(first) else first.imag
            seed = constant(short if abs(short - first) <= _ROUNDING * abs(first) else complex(first.real, imag))
    return write(seed)


def _critical_candidates(critical: rational.Polynomial, values: dict[str, complex]) -> list[Node]:
    """Roots of the derivative: in closed form where there is one, then as numbers."""
    lowest = min(critical)
    terms = {k - lowest: term for k, term in critical.items()}
    top = max(terms)
    found = [ZERO] if lowest else []
    if len(terms) == 2:
        found.append(_root(-terms[0] / terms[top], top))
    elif top == 2:
        root = Node("sqrt", terms[1] ** 2 - number(4) * terms[2] * terms[0])
        found += [(root - terms[1]) / (TWO * terms[2]), (-root - terms[1]) / (TWO * terms[2])]
    return found + [constant(complex(root)) for root in np.roots(rational.coefficients(terms, values))]


def _root(radicand: Node, degree: int) -> Node:
    if degree == 1:
        return radicand
    return Node("sqrt", radicand) if degree == 2 else Node("pow", radicand, ONE / number(degree))


def _searched_critical_points(formula: Node, values: dict[str, complex]) -> list[Node]:
    first = derivative(formula, Z)
    correction = first / derivative(first, Z)
    z = np.array(_GUESSES)
    for _ in range(_NEWTON_STEPS):
        z = z - evaluate(correction, {**values, "z": z})
    return [constant(complex(point)) for point in z if abs(point) < _FARTHEST]


def _useful(formula: Node, candidates: list[Node], trials: list[dict[str, complex]]) -> Node | None:
    """The first true critical point, preferring one that moves: a fixed one draws nothing."""
    f_prime = derivative(formula, Z)

    def at(tree: Node, point: Node) -> np.ndarray:
        return np.array([value_of(substitute(tree, {Z: point}), values) for values in trials])

    critical = [p for p in candidates if (np.abs(at(f_prime, p)) < _FLAT).all() and np.isfinite(at(formula, p)).all()]
    moving = [p for p in critical if (np.abs(at(formula, p) - at(Z, p)) > _STILL).any()]
    return next(iter(moving + critical), None)
