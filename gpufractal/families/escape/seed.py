"""Where the orbits of a Mandelbrot set start when the spec does not say: at a free singular point.

A point is free unless it is fixed, or falls into a cycle, for every c. One that is not draws nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from gpufractal.deep.anchors import critical_point
from gpufractal.errors import SpecError
from gpufractal.formula.analysis import GENERIC_C, Formula
from gpufractal.formula.evaluate import big_number, evaluate, precise_value, value_of
from gpufractal.formula.named import look_up
from gpufractal.formula.operations import not_holomorphic
from gpufractal.formula.parse import parse
from gpufractal.formula.singular import singular_points
from gpufractal.formula.tree import PREVIOUS, ZERO, Node, constant, substitute, walk
from gpufractal.formula.write import write
from gpufractal.spec.fractals import Mandelbrot, lines_of
from gpufractal.spec.numbers import from_big_number

ASK_FOR_Z0 = "no free critical or asymptotic value was found as a formula in c"
_TRIAL_C = (*GENERIC_C, 1.7320508 - 1.4142136j)
_TRIAL_STEPS = 4
_STILL = 1e-9  # points this close, for their size, are one
_AT_A_POLE, _FARTHEST_POLE = 1e12, 20  # a leap past the first, from within the second, is from a pole
_FLOAT_ERROR = 1e-4  # of a critical point that was found in float64, even a multiple one
_ROUNDING = 1e-15  # values that differ by this share of themselves differ only by rounding


class Seed(NamedTuple):
    point: Node
    is_guess: bool = False  # it is 0 for want of anything better


def find_seed(fractal: Mandelbrot, formula: Formula) -> Seed:
    if (given := fractal._start()) is not None:
        return Seed(given)
    if named := look_up(lines_of(fractal.formula)[0]).z0:
        return Seed(parse(named, ()).tree)
    first_step = substitute(formula.tree, {PREVIOUS: ZERO})
    is_folded = bool(not_holomorphic(first_step, {"z"}))
    if is_folded and is_free(formula, ZERO):  # where the folds meet
        return Seed(ZERO)
    for point in singular_points(first_step, [{**formula.values, "c": c} for c in _TRIAL_C]):
        if is_free(formula, point):
            return Seed(point)
    has_critical_points = formula.rational is not None and formula.degree > 1
    if has_critical_points or not is_free(formula, ZERO):
        raise SpecError(f"{ASK_FOR_Z0}; give one, or any starting value", "fractal.z0")
    return Seed(ZERO, is_guess=not formula.uses_zprev)


def is_free(formula: Formula, point: Node) -> bool:
    c = np.array(_TRIAL_C)
    orbit, previous = [evaluate(point, {**formula.values, "c": c}) + np.zeros_like(c)], 0j
    is_polynomial = all(part.polynomial for part in formula.parts or [formula])
    with np.errstate(all="ignore"):
        for n in range(max(_TRIAL_STEPS, len(formula.lines))):
            z = formula.step(orbit[-1], c, previous, n)
            lost = ~(np.abs(z) < _AT_A_POLE)
            if lost.all() and not is_polynomial and (np.abs(orbit[-1]) < _FARTHEST_POLE).all():
                return False
            in_phase = orbit[(n + 1) % len(formula.lines) :: len(formula.lines)]
            if any((np.abs(z - earlier) <= _STILL * np.maximum(1, np.abs(earlier))).all() for earlier in in_phase):
                return False
            previous = orbit[-1]
            orbit.append(z)
    return bool(np.isfinite(orbit[0]).all())


def seed_text(seed: Node, formula: Formula, bits: int) -> str:
    """As the key `z0`, to `bits` binary places. Where c cancels, as in the 1/2 of c z (1 - z), it is a plain number."""
    if seed.names <= {"c"}:
        first, second = (value_of(seed, {"c": c}) for c in GENERIC_C)
        short = complex(round(first.real, 9), round(first.imag, 9))
        if abs(first - short) + abs(second - short) <= 2 * _ROUNDING * abs(short):
            seed = constant(short)
        elif seed.names and abs(first - second) <= _ROUNDING * abs(first):
            seed = constant(first.real if abs(first.imag) <= _ROUNDING * abs(first) else first)
    is_a_float = all(node.op in ("number", "i", "add", "mul") for node in walk(seed))
    return (is_a_float and bits and _with_more_digits(seed, formula, bits)) or write(seed)


def _with_more_digits(seed: Node, formula: Formula, bits: int) -> str:
    """Empty if it is no critical point, or is one exactly."""
    import gmpy2

    with gmpy2.context(precision=bits + 64):
        values = {key: big_number(value) for key, value in {"c": GENERIC_C[0], **formula.exact}.items()}
        guess = precise_value(parse(write(seed), ()).tree, {})
        found = critical_point(substitute(formula.tree, {PREVIOUS: ZERO}), guess, values, bits)
        is_near = found and 0 < abs(found[0] - guess) < _FLOAT_ERROR
        return str(from_big_number(found[0], math.ceil(bits * math.log10(2)))) if found and is_near else ""
