"""A root-finding method as a map of the plane."""

import functools

from gpufractal.formula.analysis import Formula, analyse_formula
from gpufractal.formula.calculus import derivative
from gpufractal.formula.critical import CriticalOrbits
from gpufractal.formula.tree import TWO, Node, Z, constant
from gpufractal.spec.fractals import Newton


@functools.lru_cache(maxsize=32)
def analyse(fractal: Newton) -> Formula:
    """The function whose roots are sought."""
    return analyse_formula(fractal._tree(), fractal.params)


def step_of(fractal: Newton) -> Node:
    """What is taken from z, with the relaxation rounded."""
    f = analyse(fractal).tree
    slope = derivative(f, Z)
    step = TWO * f * slope / (TWO * slope**2 - f * derivative(slope, Z)) if fractal.method == "halley" else f / slope
    return constant(complex(fractal.relaxation)) * step


@functools.lru_cache(maxsize=32)
def critical_orbits(fractal: Newton) -> CriticalOrbits:
    return CriticalOrbits(Z - step_of(fractal), analyse(fractal).values)
