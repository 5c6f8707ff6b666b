"""The critical orbits of one map. Whatever is slow or delicate in its picture shows in one of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpufractal.formula import rational
from gpufractal.formula.calculus import tangent
from gpufractal.formula.evaluate import value_of
from gpufractal.formula.operations import not_holomorphic
from gpufractal.formula.scalar import ScalarFunction
from gpufractal.formula.singular import singular_points
from gpufractal.formula.tree import IMAGINARY_UNIT, ONE, PREVIOUS_NAME, ZERO, Node, Z, walk

_MOST_OPERATIONS = 60_000  # over all the orbits: some hundredths of a second
_FORGOTTEN = 1e-20  # a derivative this small shows that the orbit is attracted
_HOPELESS = 2.0**44  # roundings; much beyond, they would have thrown this very orbit off its course
_AT_A_POLE = 1e6


@dataclass(frozen=True, eq=False)
class CriticalOrbits:
    step: Node
    values: Mapping[str, complex]  # of every name but z
    escape_measure: Node = ZERO
    escape_limit: float = math.inf
    unicritical: bool = False  # it is known to have one critical value, however it is written

    @cached_property
    def points(self) -> tuple[complex, ...]:
        """For a rational map, all of them and any finite image of infinity. Otherwise, the singular points found."""
        if PREVIOUS_NAME in self.step.names:
            return ()
        if (ratio := rational.as_rational(self.step, self.values)) is None:
            points = [value_of(point, self.values) for point in singular_points(self.step, [self.values])]
        else:
            points = rational.roots(rational.critical_polynomial(ratio, self.values), self.values).tolist()
            if max(ratio.top) <= max(ratio.bottom):
                points.append(value_of(rational.at_infinity(ratio), self.values))
        return tuple(point for point in dict.fromkeys(points) if np.isfinite(point))

    @cached_property
    def sensitivity(self) -> float:
        """How many bits the roundings along one can cost before its fate is sealed; inf if that is not known."""
        felt_once = sum(Z in node.args for node in walk(self.step)) == 1
        none_missed = self.unicritical or felt_once or rational.as_rational(self.step, self.values)
        if not (none_missed and self.points):
            return math.inf
        ways = (ONE, IMAGINARY_UNIT) if not_holomorphic(self.step, {"z"}) else (ONE,)
        slopes = [tangent(self.step, {Z: way}) for way in ways]
        with np.errstate(all="ignore"):
            return math.log2(self._worst_error(ScalarFunction([self.step, self.escape_measure, *slopes], self.values)))

    def _worst_error(self, f: ScalarFunction) -> float:
        """On the Riemann sphere, in roundings."""
        steps_left, worst = _MOST_OPERATIONS // len(f), 1.0
        for point in self.points:
            z, error, memory = f(point)[0], 0.0, 1.0
            if point and not np.abs(z) < _AT_A_POLE and self.escape_limit == math.inf:
                return math.inf  # the orbit goes on from a multiple pole, whose denominator may cancel
            while memory > _FORGOTTEN and np.isfinite(z):
                following, measure, *slopes = f(z)
                if measure.real > self.escape_limit:
                    break
                size, stretch = float(np.abs(z)), float(np.abs(slopes).max())
                error += max(1.0, size)
                worst, steps_left = max(worst, error / (1 + size * size)), steps_left - 1
                if steps_left < 0 or worst > _HOPELESS:
                    return math.inf
                z, error, memory = following, error * stretch, memory * stretch
        return worst
