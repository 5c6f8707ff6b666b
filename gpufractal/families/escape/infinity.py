"""What a formula does far out: whether infinity attracts, and how fast."""

from typing import NamedTuple

import numpy as np

from gpufractal.formula import rational
from gpufractal.formula.analysis import GENERIC_C, Formula
from gpufractal.formula.evaluate import evaluate, value_of
from gpufractal.formula.magnitude import kept_in_range, log_size
from gpufractal.formula.tree import ONE, PREVIOUS_NAME, ZERO, Node, Z, constant, number, substitute, walk

_DIRECTIONS = np.exp(1j * np.arange(1, 26))
_FAR_RADII = (2.0**14, 2.0**15)  # where lower terms no longer count, and high powers do not yet overflow
_SAME_GROWTH = 0.01  # the share by which growth may vary with direction and with c, and still have a degree
_VERY_FAR = (2.0**40, 2.0**80)  # between these, anything but linear growth changes abs(f(z) / z) manyfold
_NEUTRAL = 1 - 1e-9  # a pull of 1, as it comes out of rounding


class Infinity(NamedTuple):
    """By default it attracts, and an orbit has escaped once abs(z) passes the bailout."""

    degree: float | None = None  # abs(f(z)) tends to abs(leading) abs(z)^degree, with degree > 1
    leading: Node = ONE
    growth: Node | None = None  # what is held against the bailout, where that is not abs(z)
    pull: Node = ONE  # it attracts where this is at least 1: ONE, ZERO, or a formula in c
    far_step: Node = ZERO  # the step from a point so large that the formula overflows, if it may not attract

    @property
    def always_attracts(self) -> bool:
        return self.pull is ONE


def behaviour_at_infinity(formula: Formula, by_radius: bool) -> Infinity:
    """With `by_radius`, any orbit that passes the bailout has escaped."""
    if formula.is_hybrid:
        return _shared({behaviour_at_infinity(part, by_radius) for part in formula.parts})
    if ratio := formula.rational:
        found = _of_rational(ratio)
    elif not by_radius and (growth := _transcendental_growth(formula)):
        return Infinity(growth=growth)
    else:
        found = _measured_degree(formula) or _measured_pull(formula)
    if by_radius:
        return Infinity(found.degree, found.leading)
    if found.pull.names <= formula.values.keys():
        return found._replace(pull=ZERO if value_of(found.pull, formula.values).real < _NEUTRAL else ONE)
    return found._replace(pull=found.pull / number(_NEUTRAL))


def _shared(each: set[Infinity]) -> Infinity:
    """What a hybrid's formulas agree on. Failing that, an orbit has escaped once it passes the bailout."""
    if len(each) == 1:
        return each.pop()
    degrees = {infinity.degree for infinity in each}
    if len(degrees) == 1 and all(_has_modulus_one(infinity.leading) for infinity in each):
        return Infinity(degrees.pop())
    return Infinity()


def _has_modulus_one(leading: Node) -> bool:
    return not leading.names and abs(abs(value_of(leading, {})) - 1) < _SAME_GROWTH


def _of_rational(ratio: rational.Rational) -> Infinity:
    degree, leading = max(ratio.top) - max(ratio.bottom), ratio.top[max(ratio.top)] / ratio.bottom[max(ratio.bottom)]
    if degree > 1:
        return Infinity(degree, leading)
    if degree == 1:
        return Infinity(pull=Node("norm", leading), far_step=leading * Z)
    return Infinity(pull=ZERO, far_step=rational.at_infinity(ratio))


def _sizes(tree: Node, formula: Formula, z: np.ndarray, previous: np.ndarray | complex = 0j) -> np.ndarray:
    """By generic c, and then as z."""
    values = [{"c": c, **formula.values, "z": z, PREVIOUS_NAME: previous} for c in GENERIC_C]
    return np.array([np.broadcast_to(evaluate(tree, each), z.shape) for each in values])


def _transcendental_growth(formula: Formula) -> Node | None:
    """exp(u) is huge when Re u is, and 1 / exp(u) when -Re u is. In sin(u) / cos(u) the growth cancels."""
    size = log_size(formula.tree, formula.generic_values)
    return size if (_sizes(size, formula, _FAR_RADII[0] * _DIRECTIONS).real > 1).any() else None


def _measured_degree(formula: Formula) -> Infinity | None:
    """It is believed only if it is the same in every direction, for every c, and whatever point came before."""
    tree, z = kept_in_range(formula.tree), _DIRECTIONS[:7] * np.array(_FAR_RADII)[:, None]
    sizes = np.abs(_sizes(tree, formula, z))
    with np.errstate(all="ignore"):
        degree = round(float(np.nan_to_num(np.log2(sizes[:, 1] / sizes[:, 0]).mean(), posinf=0, neginf=0)), 3)
        if degree <= 1:
            return None
        if formula.uses_zprev:
            sizes = np.concatenate([sizes, np.abs(_sizes(tree, formula, z, z ** (1 / degree)))])
        leading = sizes / np.abs(z) ** degree
        if np.ptp(leading) < _SAME_GROWTH * leading.mean():
            return Infinity(degree, number(float(f"{leading.mean():.3g}")))
    return None


def _measured_pull(formula: Formula) -> Infinity:
    """Infinity repels only if it does so from every side."""
    if formula.uses_zprev:
        return Infinity()
    tree, z = kept_in_range(formula.tree), _DIRECTIONS * np.array(_VERY_FAR)[:, None]
    with np.errstate(all="ignore"):
        gains = np.abs(_sizes(tree, formula, z) / z)
    near, far = gains.max(axis=(0, 2))
    exponents = (node.args[1] for node in walk(formula.tree) if node.op == "pow")
    varies = "c" not in formula.values and any("c" in exponent.names for exponent in exponents)
    if not (far <= 2 * near or varies):
        return Infinity()
    steepest = constant(complex(z[0, gains[:, 0].max(axis=0).argmax()]))
    gain = substitute(tree, {Z: steepest}) / steepest
    if far <= near / 2 and not varies:
        return Infinity(pull=ZERO, far_step=gain * steepest)
    return Infinity(pull=Node("norm", gain), far_step=gain * Z)
