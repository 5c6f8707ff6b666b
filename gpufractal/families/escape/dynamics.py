"""What a formula does at infinity and from its starting point, and which shortcuts that allows."""

import functools
from dataclasses import dataclass

import numpy as np

from gpufractal.deep.power_map import PowerMap
from gpufractal.families.escape.seed import find_seed
from gpufractal.formula import rational
from gpufractal.formula.analysis import GENERIC_C, Formula, analyse_formula
from gpufractal.formula.evaluate import evaluate, value_of
from gpufractal.formula.named import read_formula
from gpufractal.formula.operations import OPERATIONS
from gpufractal.formula.tree import ONE, ZERO, C, Node, Z, number, walk
from gpufractal.spec.fractals import Julia, Mandelbrot

_SHIP = read_formula("burning-ship", {"z", "c"}, {})
_FAR_RADII = (2.0**14, 2.0**15)  # where lower terms no longer count, and high powers do not yet overflow
_SAME_GROWTH = 0.01  # the share by which growth may vary with direction and with c, and still have a degree
_ANY_REAL_C = 0.3


@dataclass(frozen=True, eq=False)
class Dynamics:
    formula: Formula
    julia: bool  # the sample is z, not c
    seed: Node  # z_0, for a Mandelbrot set
    power_map: PowerMap | None  # if it can be perturbed
    degree: float | None  # abs(f(z)) tends to abs(leading) abs(z)^degree, with degree > 1
    leading: Node
    bailout: float
    growth: Node | None  # what is held against the bailout, where that is not abs(z)

    @property
    def escape_measure(self) -> Node:
        """An orbit has escaped once this passes `escape_limit`."""
        return self.growth or Node("norm", Z)

    @property
    def escape_limit(self) -> float:
        return self.bailout if self.growth else self.bailout**2

    @property
    def is_quadratic(self) -> bool:
        """Whether this is z^2 + c, for a Mandelbrot set started at 0."""
        return self.power_map is not None and self.power_map.degree == 2 and not self.power_map.ship

    @functools.cached_property
    def stays_out(self) -> bool:
        """Whether an orbit that has escaped can never come back."""
        formula = self.formula
        multicorn = self.seed is ZERO and formula.tree is Node("add", Node("conj", Z) ** int(self.degree or 1), C)
        if self.power_map or multicorn:
            return self.bailout >= max(2, abs(formula.values.get("c", 0)))
        return bool(self.julia and formula.polynomial and self.degree) and _doubles_past(formula, self.bailout)

    @functools.cached_property
    def mirrored(self) -> bool:
        """Whether conjugating the sample conjugates its orbit."""
        only_arithmetic = all(OPERATIONS[node.op].exact for node in walk(self.seed) if node.op in OPERATIONS)
        real_on_the_axis = value_of(self.seed, {**self.formula.values, "c": _ANY_REAL_C}).imag == 0
        return self.formula.mirrored and only_arithmetic and real_on_the_axis


@functools.lru_cache(maxsize=64)
def analyse(fractal: Mandelbrot | Julia) -> Dynamics:
    c, values = fractal.c if isinstance(fractal, Julia) else None, fractal.params.rounded()
    formula = analyse_formula(fractal._tree(), values if c is None else {**values, "c": complex(c)})
    seed = find_seed(fractal, formula) if isinstance(fractal, Mandelbrot) else ZERO
    growth = _transcendental_growth(formula) if fractal.escape == "auto" else None
    degree, leading = (None, ONE) if growth else _behaviour_at_infinity(formula)
    starts_at_zero, ship = "c" not in seed.names and value_of(seed, values) == 0, formula.tree is _SHIP
    power_map = None
    if degree and starts_at_zero and (ship or _is_unicritical(formula.tree)):
        power_map = PowerMap(int(degree), ship, c, fractal.bailout)
    return Dynamics(formula, c is not None, seed, power_map, degree, leading, fractal.bailout, growth)


def _is_unicritical(formula: Node) -> bool:
    """Whether the formula is z^d + c, however it is spelled, and exactly so."""
    terms = rational.as_polynomial(formula, None)
    return bool(terms and max(terms) >= 2 and terms == {max(terms): ONE, 0: C})


def _doubles_past(formula: Formula, radius: float) -> bool:
    """Whether the polynomial at least doubles every z outside the radius."""
    top, *rest = np.abs(rational.coefficients(formula.polynomial or {}, formula.values))
    return bool(top * radius >= 2 + sum(size * (1 / radius) ** k for k, size in enumerate(rest)))


def _transcendental_growth(formula: Formula) -> Node | None:
    """exp(u) is huge when Re u is, and sin(u) when abs(Im u) is. A large abs(z) alone says nothing."""
    measures = []
    for node in walk(formula.tree):
        huge_with = OPERATIONS[node.op].huge_with if node.args and "z" in node.names else None
        if huge_with and rational.as_polynomial(node.args[0], formula.generic_values):
            measures.append(huge_with(node.args[0]))
    return functools.reduce(lambda a, b: Node("max", a, b), measures) if measures else None


def _behaviour_at_infinity(formula: Formula) -> tuple[float | None, Node]:
    if ratio := rational.as_rational(formula.tree, formula.generic_values):
        degree = max(ratio.top) - max(ratio.bottom)
        return (degree, ratio.top[max(ratio.top)] / ratio.bottom[max(ratio.bottom)]) if degree > 1 else (None, ONE)
    # Otherwise measure it, and believe it only if it is the same in every direction and for every c.
    z = np.exp(1j * np.arange(1, 8)) * np.array(_FAR_RADII)[:, None]
    sizes = np.array([np.abs(evaluate(formula.tree, {"c": c, **formula.values, "z": z})) for c in GENERIC_C])
    with np.errstate(all="ignore"):
        measured = round(float(np.nan_to_num(np.log2(sizes[:, 1] / sizes[:, 0]).mean(), posinf=0, neginf=0)), 3)
        leading = sizes / np.abs(z) ** measured
        if measured > 1 and np.ptp(leading) < _SAME_GROWTH * leading.mean():
            return measured, number(float(f"{leading.mean():.3g}"))
    return None, ONE
