"""All that is known of a formula before it is iterated, and which shortcuts that allows."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from gpufractal.deep.system import System
from gpufractal.families.escape.infinity import Infinity, behaviour_at_infinity
from gpufractal.families.escape.power_map import PowerMap
from gpufractal.families.escape.seed import Seed, find_seed
from gpufractal.formula import rational
from gpufractal.formula.analysis import Formula, analyse_lines
from gpufractal.formula.conditioning import conditioning
from gpufractal.formula.critical import CriticalOrbits
from gpufractal.formula.evaluate import precise_value, value_of
from gpufractal.formula.named import read_formula
from gpufractal.formula.operations import OPERATIONS
from gpufractal.formula.tree import ONE, PREVIOUS, ZERO, C, Node, Z, substitute, walk
from gpufractal.spec.fractals import Julia, Mandelbrot
from gpufractal.spec.numbers import ExactComplex

_SHIP = read_formula("burning-ship", {"z", "c"}, {})
_ANY_REAL_C = 0.3
_LEAST_RADIUS = 256.0  # a reference runs at least this far out, so that a sample beside it has no digits left to lose
_FURTHEST = 2.0**200  # and this far, if it need not escape there
_MOST_CRITICAL_POINTS = 8  # that each get a reference unasked


@dataclass(frozen=True, eq=False)
class Dynamics:
    formula: Formula
    julia: bool  # the sample is z, not c
    seed: Node  # z_0, for a Mandelbrot set
    power_map: PowerMap | None  # if it is one
    infinity: Infinity
    bailout: float
    seed_is_guess: bool = False

    @property
    def degree(self) -> float | None:
        return self.infinity.degree

    @functools.cached_property
    def escape_measure(self) -> Node:
        """An orbit has escaped once this passes `escape_limit`, if infinity attracts for its c."""
        return self.infinity.growth or Node("norm", Z)

    @property
    def escape_limit(self) -> float:
        return self.bailout if self.infinity.growth else self.bailout**2

    @property
    def far_out(self) -> float:
        """A step that overflows from beyond this radius does so for the size of z, and not for a pole."""
        return float(2.0 ** (min(50, 500 / max(1, self.formula.degree))))

    @property
    def convergent(self) -> bool:
        """Whether the picture lies in the orbits that converge, as much as in those that escape."""
        has_poles = any(part.rational and not part.polynomial for part in self.formula.parts or [self.formula])
        return has_poles or not self.infinity.always_attracts

    @property
    def is_quadratic(self) -> bool:
        """Whether this is z^2 + c, for a Mandelbrot set started at 0."""
        return self.power_map is not None and self.power_map.degree == 2 and not self.power_map.ship

    @functools.cached_property
    def critical_orbits(self) -> CriticalOrbits:
        """Of a Julia set's map, if it is no hybrid."""
        limit = self.escape_limit if self.infinity.always_attracts else math.inf
        return CriticalOrbits(self.formula.tree, self.formula.values, self.escape_measure, limit, bool(self.power_map))

    @functools.cached_property
    def system(self) -> System:
        """What perturbation needs of it."""
        formula, by_radius = self.formula, self.infinity.always_attracts and not self.infinity.growth
        has_few = self.julia and not (formula.is_hybrid or self.power_map)
        return System(
            formula.lines,
            None if self.julia else self.seed,
            tuple((key, ExactComplex(value.real, value.imag)) for key, value in sorted(formula.exact.items())),
            self.power_map.degree if self.power_map else conditioning(formula).degree,
            formula.cost,
            self.escape_measure,
            self.escape_limit if self.infinity.always_attracts else _FURTHEST**2,
            far=max(_LEAST_RADIUS, self.bailout) if by_radius else _FURTHEST,
            passes_infinity=not self.infinity.always_attracts,
            ends_at_escape=not by_radius,
            critical_points=self.critical_orbits.points[:_MOST_CRITICAL_POINTS] if has_few else (),
        )

    @functools.cached_property
    def less_c(self) -> Node:
        """z - c, in z and the point before. Subtracting c again would lose a small power."""
        return substitute(self.formula.tree, {Z: PREVIOUS, C: ZERO}) if self.power_map else Z - C

    @functools.cached_property
    def stays_out(self) -> bool:
        """Whether an orbit that has escaped can never come back."""
        formula = self.formula
        if formula.is_hybrid:
            return False
        if self.power_map or (self.seed is ZERO and formula.tree is _multicorn(int(self.degree or 1))):
            return self.bailout >= max(2, abs(formula.values.get("c", 0)))
        return bool(self.julia and formula.polynomial and self.degree) and _doubles_past(formula, self.bailout)

    @functools.cached_property
    def mirrored(self) -> bool:
        """Whether conjugating the sample conjugates its orbit."""
        if not self.formula.mirrored:
            return False
        only_arithmetic = all(OPERATIONS[node.op].exact for node in walk(self.seed) if node.op in OPERATIONS)
        real_on_the_axis = value_of(self.seed, {**self.formula.values, "c": _ANY_REAL_C}).imag == 0
        return only_arithmetic and real_on_the_axis


@functools.lru_cache(maxsize=64)
def analyse(fractal: Mandelbrot | Julia) -> Dynamics:
    c = fractal.c if isinstance(fractal, Julia) else None
    formula = analyse_lines(fractal._lines(), fractal.params if c is None else {**fractal.params, "c": c})
    seed, is_guess = find_seed(fractal, formula) if isinstance(fractal, Mandelbrot) else Seed(ZERO)
    infinity = behaviour_at_infinity(formula, by_radius=fractal.escape == "radius")
    ship, power_map = formula.tree is _SHIP, None
    if (
        infinity.degree
        and not formula.is_hybrid
        and _is_zero(seed, formula)
        and (ship or _is_unicritical(formula.tree))
    ):
        power_map = PowerMap(int(infinity.degree), ship, c)
    return Dynamics(formula, c is not None, seed, power_map, infinity, fractal.bailout, is_guess)


def _multicorn(degree: int) -> Node:
    return Node("add", Node("conj", Z) ** degree, C)


def _is_zero(seed: Node, formula: Formula) -> bool:
    return seed is ZERO or ("c" not in seed.names and precise_value(seed, formula.exact) == 0)


@functools.lru_cache(maxsize=64)
def _is_unicritical(formula: Node) -> bool:
    """Whether the formula is z^d + c, however it is spelled, and exactly so."""
    terms = rational.as_polynomial(formula, None)
    return bool(terms and max(terms) >= 2 and terms == {max(terms): ONE, 0: C})


def _doubles_past(formula: Formula, radius: float) -> bool:
    """Whether the polynomial at least doubles every z outside the radius."""
    top, *rest = np.abs(rational.coefficients(formula.polynomial or {}, formula.values))
    return bool(top * radius >= 2 + sum(size * (1 / radius) ** k for k, size in enumerate(rest)))
