"""Hata's maps, as the engine sees them."""

import math
from dataclasses import dataclass

import numpy as np
from attrs import evolve

from gpufractal.errors import SpecError
from gpufractal.families.family import Family
from gpufractal.families.hata.fields import FIELDS, HITS
from gpufractal.families.hata.maps import WORD_LETTERS, build_tables, whole_picture
from gpufractal.families.hata.plan import HataPlan
from gpufractal.families.survey import Run, Survey
from gpufractal.plan.frame import Box
from gpufractal.plan.plan import Plan
from gpufractal.plan.precision import require_resolution
from gpufractal.plan.request import Request
from gpufractal.spec.fractals import Hata
from gpufractal.spec.load import SpecLike, load

_SURVEY_DEPTH = 22  # 64 points to each cell of the survey, which is enough for a density
_SURVEY_CELLS = 1 << 16


class HataFamily(Family[Hata]):
    every_field = FIELDS
    region = HITS.name
    drawn_on_background = True

    def whole(self) -> Box:
        return whole_picture(self.fractal)

    def default_coloring(self) -> tuple[str, str]:
        return "density", "solid"

    def label_count(self) -> int:
        return 1 << min(WORD_LETTERS, self.fractal.depth)

    def survey(self, request: Request, run: Run) -> Survey:
        return _DensitySurvey(self.fractal, request, run)

    def plan(self, request: Request) -> Plan:
        return _plan(self.fractal, request)


def _plan(hata: Hata, request: Request) -> Plan:
    require_resolution(request.arithmetic, request.frame.bits_needed(), request.frame, "widen the view")
    return HataPlan(**request.plan_keys(), hata=hata, tables=build_tables(hata, request.frame))


@dataclass(frozen=True)
class _DensitySurvey(Survey):
    hata: Hata
    request: Request
    run: Run

    def enough_iterations(self) -> int:
        return 1  # nothing is iterated; `depth` does that job

    def fields(self, max_iter: int) -> dict[str, np.ndarray]:
        """Count fewer points on a coarse grid, and carry the counts down by the set's box dimension."""
        frame, depth = self.request.frame, min(self.hata.depth, _SURVEY_DEPTH)
        coarse = frame.sparse(_SURVEY_CELLS)
        plan = _plan(evolve(self.hata, depth=depth), self.request._replace(frame=coarse, fields=(HITS,)))
        hits = self.run(plan)[HITS.name]
        halved = hits.reshape(coarse.rows // 2, 2, coarse.columns // 2, 2).any(axis=(1, 3))
        dimension = math.log2(max(1, int(np.count_nonzero(hits))) / max(1, int(halved.sum())))
        scale = 2.0 ** (self.hata.depth - depth) * (coarse.columns / frame.columns) ** dimension
        return {HITS.name: hits[hits > 0] * scale, "dimension": np.array(dimension)}


def hata_of(spec: SpecLike) -> Hata:
    fractal = load(spec).fractal
    if not isinstance(fractal, Hata):
        raise SpecError('expected kind = "hata"', "fractal.kind")
    return fractal
