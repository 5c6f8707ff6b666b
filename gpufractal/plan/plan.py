"""From a spec to a plan. A tile is a pure function of the plan and its rectangle."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from gpufractal.deep.accuracy import bla_tolerance
from gpufractal.deep.cache import ReferenceCache
from gpufractal.deep.tables import Reference
from gpufractal.errors import SpecError
from gpufractal.plan import catalogue, hata
from gpufractal.plan.certificate import MAX_BITS, Certificate, make_certificate
from gpufractal.plan.cycles import Cycle, capture_radius, find_cycles
from gpufractal.plan.dynamics import Dynamics, analyse
from gpufractal.plan.frame import Box, Frame, make_frame, whole_set
from gpufractal.plan.precision import Arithmetic, choose_arithmetic, require_bits
from gpufractal.plan.roots import find_roots
from gpufractal.spec.fractals import Hata, Newton
from gpufractal.spec.model import Spec


@dataclass(frozen=True, eq=False)
class Plan:
    spec: Spec
    frame: Frame
    fields: tuple[str, ...]
    max_iter: int
    arithmetic: Arithmetic = field(default_factory=Arithmetic)
    dynamics: Dynamics | None = None
    roots: np.ndarray | None = None
    captures: tuple[tuple[Cycle, float], ...] = ()  # each attracting cycle, and a radius round its first point
    reference: Reference | None = None
    hata_tables: hata.HataTables | None = None
    certificate: Certificate | None = None
    points: np.ndarray | None = None  # one row of samples, in place of the frame's

    @property
    def map(self) -> Dynamics:
        """The dynamics of a fractal that has a formula."""
        assert self.dynamics is not None
        return self.dynamics


def frame_for(spec: Spec, samples: int = 1) -> Frame:
    fractal = spec.fractal
    if spec.view.center is not None and spec.view.width is not None:
        return make_frame(spec, None, samples)
    if isinstance(fractal, Hata):
        return make_frame(spec, hata.whole_picture(fractal), samples)
    return make_frame(spec, Box(0j, 4.0, 2.5) if isinstance(fractal, Newton) else whole_set(analyse(fractal)), samples)


class Planner:
    """Makes plans for one fractal and centre, keeping the reference orbits from one to the next.

    Ask for the deepest view first: its orbits serve all the wider ones.
    """

    def __init__(self, spec: Spec, *, slow_float64: bool = False, for_oracle: bool = False) -> None:
        self.spec, self._slow_float64 = spec, slow_float64
        self._for_oracle = for_oracle  # it works in float64 alone, and follows its own reference orbit
        self._references = ReferenceCache()

    def plan(self, frame: Frame, names: str | Iterable[str], max_iter: int, *, in_float64: bool = False) -> Plan:
        plan = self._outline(frame, names, max_iter)
        if plan.certificate and frame.bits_needed() > MAX_BITS:
            raise SpecError(
                "this view is too deep to certify: proofs use float64, with pixels wider than 1e-13", "view.width"
            )
        slow_float64 = self._slow_float64 and not in_float64
        arithmetic = choose_arithmetic(self.spec, plan.dynamics, frame, max_iter, plan.fields, slow_float64)
        if self._for_oracle:
            return replace(plan, arithmetic=replace(arithmetic, real="float64"))
        plan = replace(plan, arithmetic=arithmetic)
        return replace(plan, reference=self._reference(plan)) if arithmetic.perturbed else plan

    @property
    def center_settles(self) -> bool:
        """Whether the last reference orbit showed the centre to be well inside the set."""
        return self._references.center_settles

    def plan_for_points(self, frame: Frame, names: Iterable[str], max_iter: int, points: np.ndarray) -> Plan:
        return replace(self._outline(frame, names, max_iter), points=points)

    def _outline(self, frame: Frame, names: str | Iterable[str], max_iter: int) -> Plan:
        """All that does not depend on the number type."""
        fractal = self.spec.fractal
        fields = catalogue.checked_fields(names, fractal)
        if isinstance(fractal, Hata):
            require_bits("float64", frame.bits_needed(), frame, "widen the view")
            return Plan(self.spec, frame, fields, max_iter, hata_tables=hata.build_tables(fractal, frame))
        plan = Plan(self.spec, frame, fields, max_iter, dynamics=analyse(fractal))
        if isinstance(fractal, Newton):
            return replace(plan, roots=find_roots(fractal, frame))
        _check_escape_fields(plan)
        if plan.map.julia and {"period", *catalogue.ATTRACTORS} & set(fields):
            plan = replace(
                plan, captures=tuple((cycle, capture_radius(plan.map, cycle)) for cycle in find_cycles(plan.map))
            )
        return replace(plan, certificate=make_certificate(fractal)) if catalogue.VERDICTS & set(fields) else plan

    def _reference(self, plan: Plan) -> Reference:
        spec, frame = self.spec, plan.frame
        assert plan.map.power_map is not None
        skipping = spec.shortcuts and not catalogue.EVERY_STEP & set(plan.fields)
        tolerance = bla_tolerance(frame, spec.precision == "exact") if skipping else 0.0
        return self._references.reference(plan.map.power_map, frame, plan.max_iter, plan.arithmetic.real, tolerance)


def _check_escape_fields(plan: Plan) -> None:
    for record in catalogue.RECORDS[plan.spec.fractal.kind]:
        if record.name in plan.fields and record.obstacle and (reason := record.obstacle(plan)):
            raise SpecError(reason, "fields")
    if "pixel_verdict" in plan.fields and plan.spec.certify.method == "bounded":
        raise SpecError('the method "bounded" judges points, not whole pixels; ask for verdict', "certify.method")
