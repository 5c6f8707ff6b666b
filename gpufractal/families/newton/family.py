"""Newton's method, as the engine sees it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from attrs import evolve

from gpufractal.errors import SpecError
from gpufractal.families.family import Family
from gpufractal.families.newton.fields import FIELDS
from gpufractal.families.newton.method import analyse, critical_orbits
from gpufractal.families.newton.plan import NewtonPlan
from gpufractal.families.newton.roots import find_roots
from gpufractal.families.survey import LimitSearch, OrbitSurvey, Run, Survey
from gpufractal.formula.conditioning import conditioning
from gpufractal.plan import precision
from gpufractal.plan.arithmetic import FLOAT32, FLOAT64, PAIRED_FLOAT32, Ladder
from gpufractal.plan.frame import Box, Frame
from gpufractal.plan.plan import Plan
from gpufractal.plan.request import Request
from gpufractal.spec.fractals import Newton
from gpufractal.spec.numbers import log2

_ROUND_THE_ORIGIN = Box(0j, 4.0, 2.5)
# Convergence is quick at any depth, so a view where nothing has converged by 1600 steps has no root to reach.
_LIMIT_SEARCH = LimitSearch(first=100, ceiling=1600, patience=1600)
_RELAXED_SEARCH = _LIMIT_SEARCH._replace(ceiling=25_600, patience=6400)  # it converges only linearly
_LEAST_SCALE = 1e-100  # of coordinates: the method keeps relative precision, so a view of 0 can go very deep
_FINEST_FLOAT32_TOLERANCE = 2e-7  # about its rounding
_AMPLE_FLOAT32_TOLERANCE = 1e-4
_MOST_DEGREE = 32  # in float32 limbs
_FLOAT32_RANGE = 100  # the exponent, either way, within which a second limb has its digits
_TOO_RELAXED = "a simple root attracts only if abs(1 - relaxation) < 1"
_CLEAR_OF_NOISE = 12  # bits between the last step and the roundings in it


class NewtonFamily(Family[Newton]):
    every_field = FIELDS

    @property
    def _has_every_root(self) -> bool:
        return self.fractal.roots is None and bool(analyse(self.fractal).polynomial)

    @property
    def _degree(self) -> int:
        """0 if it is no polynomial."""
        return max(analyse(self.fractal).polynomial or [0])

    def whole(self) -> Box:
        return _ROUND_THE_ORIGIN

    def resolved(self, frames: Sequence[Frame]) -> Newton:
        """A polynomial's roots are no decision. Which of another function's are found depends on the view."""
        if self._has_every_root or self.fractal.roots is not None:
            return self.fractal
        return evolve(self.fractal, roots=find_roots(self.fractal, frames).tolist())

    def default_coloring(self) -> tuple[str, str]:
        return "root", "solid"

    def label_count(self) -> int:
        return len(find_roots(self.fractal, ()))

    def has_trait(self, trait: str) -> bool:
        return trait == "roots"

    def survey(self, request: Request, run: Run) -> Survey:
        return OrbitSurvey(
            self.surest_plan, request, _LIMIT_SEARCH if self.fractal.relaxation == 1 else _RELAXED_SEARCH, run
        )

    def plan(self, request: Request) -> Plan:
        return NewtonPlan(
            **request.plan_keys(),
            offered=FIELDS,
            formula=analyse(self.fractal),
            halley=self.fractal.method == "halley",
            relaxation=self.fractal.relaxation,
            tolerance=self.fractal.tolerance,
            stop_at_root=self.fractal.stop == "root",
            roots=find_roots(self.fractal, [request.frame]),
            has_every_root=self._has_every_root,
        )

    def why_featureless(self, found: Mapping[str, np.ndarray], max_iter: int) -> str:
        if not found["escaped"].any():
            causes = "the formula may have no root, or max_iter is too low"
            diverges = abs(1 - complex(self.fractal.relaxation)) >= 1
            return f"nothing converges in {max_iter} steps; {_TOO_RELAXED if diverges else causes}"
        if "root" in found and found["root"].max() < 0:
            unlisted = "no orbit ends at a listed root; delete fractal.roots to have them found again"
            return unlisted if self.fractal.roots else "no root was found; the formula may have none"
        in_one_basin = not np.ptp(found.get("root", found["iterations"]))
        return "the view lies within one basin; move or widen it" if in_one_basin else ""

    def ladder(self, request: Request) -> Ladder:
        if request.points is not None:
            return (FLOAT64,)
        bits, needed = request.frame.bits_needed(_LEAST_SCALE), self._bits_needed(request)
        if request.precision == "float32" and self.fractal.tolerance < _FINEST_FLOAT32_TOLERANCE:
            raise SpecError(f"float32 cannot meet a tolerance below 2e-7; {precision.USE_AUTO}", "precision")
        if request.precision in precision.NAMED_TYPES:
            automatic = request._replace(precision="auto")
            return precision.named_ladder(request, bits, needed, lambda: self.ladder(automatic))

        def wider() -> Ladder:
            return precision.plain_ladder(request, bits, needed, "only Mandelbrot and Julia sets can go deeper")

        if not self._suits_float32_limbs(request):
            return wider()
        loose = self._degree <= precision.MOST_FLOAT32_DEGREE and self.fractal.tolerance >= _AMPLE_FLOAT32_TOLERANCE
        plain = loose and precision.plain_float32_may_do(bits, request.max_iter)
        rest = precision.with_float32_limbs(bits, needed, wider)
        return (FLOAT32, *rest) if plain and precision.float32_repays_a_trial(request.frame) else rest

    def _bits_needed(self, request: Request) -> float:
        """The method's map is critical where f'' is 0. And near a root of order m, f is a step to the power m."""
        formula = analyse(self.fractal)
        step = conditioning(formula)
        lost = precision.lost_at_critical_point(request, step.degree, 1.0)
        affordable = PAIRED_FLOAT32 if request.slow_float64 else FLOAT64
        if precision.bits_to_vouch(request, lost) > affordable.bits and formula.rational:
            lost = min(lost, critical_orbits(self.fractal).sensitivity)
        needed = precision.bits_to_vouch(request, lost)
        order = self._degree - self.label_count() + 1 if self._has_every_root else 1
        noise = order * -math.log2(self.fractal.tolerance) + _CLEAR_OF_NOISE if order > 1 else 0
        return step.cancelled_bits + max(needed, noise)

    def _suits_float32_limbs(self, request: Request) -> bool:
        formula = analyse(self.fractal)
        if not (0 < self._degree <= _MOST_DEGREE and precision.float32_is_welcome(request, formula.constants)):
            return False
        # The last step is about the tolerance squared, and the smooth count needs some digits of it.
        size = float(np.abs(find_roots(self.fractal, [request.frame])).max(initial=1))
        return self.fractal.tolerance >= size * 2.0**-FLOAT32.bits and not self._may_leave_float32s_range(request)

    def _may_leave_float32s_range(self, request: Request) -> bool:
        """Near a zero of f' a step overflows. Halley's method overflows a little sooner, and would soon recover."""
        halley, order = self.fractal.method == "halley", max(1, self._degree - 1)
        is_seen = log2(request.frame.spacing) - 2 < -_FLOAT32_RANGE / (order + halley)
        # Each of Newton's later steps takes off only 1 / degree, so with a low limit the orbit is lost in any type.
        way_back = _FLOAT32_RANGE * math.log(2) * order
        return is_seen and (halley or self.fractal.relaxation != 1 or request.max_iter > way_back)
