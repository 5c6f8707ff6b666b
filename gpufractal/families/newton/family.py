"""Newton's method, as the engine sees it."""

from collections.abc import Sequence

from attrs import evolve

from gpufractal.errors import SpecError
from gpufractal.families.family import Family
from gpufractal.families.newton.fields import FIELDS
from gpufractal.families.newton.plan import NewtonPlan
from gpufractal.families.newton.roots import analyse, find_roots
from gpufractal.families.survey import LimitSearch, OrbitSurvey, Run, Survey
from gpufractal.plan import precision
from gpufractal.plan.frame import Box, Frame
from gpufractal.plan.plan import Plan
from gpufractal.plan.request import Request
from gpufractal.spec.fractals import Newton

_ROUND_THE_ORIGIN = Box(0j, 4.0, 2.5)
# Convergence is quick at any depth, so a view where nothing has converged by 1600 steps has no root to reach.
_LIMIT_SEARCH = LimitSearch(first=100, ceiling=1600, patience=1600)
_RELAXED_SEARCH = _LIMIT_SEARCH._replace(ceiling=25_600, patience=6400)  # it converges only linearly
_LEAST_SCALE = 1e-100  # of coordinates: the method keeps relative precision, so a view of 0 can go very deep
_FINEST_FLOAT32_TOLERANCE = 2e-7  # about its rounding
_AMPLE_FLOAT32_TOLERANCE = 1e-4


class NewtonFamily(Family[Newton]):
    every_field = FIELDS

    @property
    def _has_every_root(self) -> bool:
        return self.fractal.roots is None and bool(analyse(self.fractal).polynomial)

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

    def survey(self, request: Request, run: Run) -> Survey:
        return OrbitSurvey(self.plan, request, _LIMIT_SEARCH if self.fractal.relaxation == 1 else _RELAXED_SEARCH, run)

    def plan(self, request: Request) -> Plan:
        return NewtonPlan(
            **request.plan_keys(),
            offered=FIELDS,
            arithmetic=self._arithmetic(request),
            formula=analyse(self.fractal),
            halley=self.fractal.method == "halley",
            relaxation=self.fractal.relaxation,
            tolerance=self.fractal.tolerance,
            stop_at_root=self.fractal.stop == "root",
            roots=find_roots(self.fractal, [request.frame]),
            has_every_root=self._has_every_root,
        )

    def _arithmetic(self, request: Request) -> precision.Arithmetic:
        if request.points is not None:
            return precision.Arithmetic()
        frame, bits = request.frame, request.frame.bits_needed(_LEAST_SCALE)
        if request.precision == "float32" and self.fractal.tolerance < _FINEST_FLOAT32_TOLERANCE:
            raise SpecError(f"float32 cannot meet a tolerance below 2e-7; {precision.USE_AUTO}", "precision")
        if request.precision in precision.MOST_BITS:
            return precision.plain(request.precision, bits, frame, precision.USE_AUTO)
        if self._suits_float32(request) and precision.plain_float32_is_ample(bits, request.max_iter):
            return precision.Arithmetic("float32")
        return precision.plain("float64", bits, frame, precision.ONLY_POWERS_GO_DEEP)

    def _suits_float32(self, request: Request) -> bool:
        formula = analyse(self.fractal)
        modest_degree = 0 < max(formula.polynomial or [0]) <= precision.MOST_FLOAT32_DEGREE
        loose = self.fractal.tolerance >= _AMPLE_FLOAT32_TOLERANCE
        return modest_degree and loose and precision.float32_is_welcome(request, formula.values.values())
