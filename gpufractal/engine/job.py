"""A spec with its family and its device: what is needed to survey a view and to plan it."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gpufractal.colour.scheme import scale_in_view_widths
from gpufractal.engine.device import Device
from gpufractal.engine.framing import frame_of, framed
from gpufractal.engine.trial import after_trial
from gpufractal.families.catalogue import AnyFamily, family_of
from gpufractal.plan.arithmetic import Arithmetic
from gpufractal.plan.field import Field, Needs
from gpufractal.plan.frame import Frame
from gpufractal.plan.plan import Plan
from gpufractal.plan.request import Request
from gpufractal.proof.plan import ProofPlan, plan_proof
from gpufractal.spec.model import Spec
from gpufractal.spec.section import with_decided
from gpufractal.spec.styles import averages_for_style
from gpufractal.spec.trap import Trap

Fields = tuple[Field, ...]


@dataclass(frozen=True)
class Job:
    spec: Spec  # framed, and with the family's own decisions written in
    family: AnyFamily
    device: Device
    slow_float64: bool  # whether plans should prefer float32
    arithmetic: Arithmetic | None = None  # in place of any choice, for the rest of a picture that was begun in it

    @classmethod
    def of(cls, spec: Spec, device: Device, other_views: Sequence[Frame] = ()) -> "Job":
        spec, family = framed(spec), family_of(spec.fractal)
        fractal = family.resolved([frame_of(spec), *other_views])
        return cls(
            with_decided(spec, fractal=fractal),
            family if fractal is spec.fractal else family_of(fractal),
            device,
            device.slow_float64,
        )

    def fields(self, names: Iterable[str]) -> Fields:
        return tuple(self.family.offered[name] for name in names)

    def plans(self, frame: Frame, fields: Fields, max_iter: int, points: np.ndarray | None = None) -> list[Plan]:
        """One for each kernel that the fields come from. A picture's fields never need two."""
        own = without_proofs(fields)
        proved = tuple(field for field in fields if field not in own)
        plans: list[Plan] = [self.proof(frame, proved, max_iter, points)] if proved else []
        if own:
            request = self.request(frame, own, max_iter, points, self.slow_float64)
            if self.arithmetic is None:
                plans.insert(0, after_trial(self.device, self.family, request))
            else:
                plans.insert(0, self.family.plan(request._replace(arithmetic=self.arithmetic)))
        return plans

    def proof(self, frame: Frame, fields: Fields, max_iter: int, points: np.ndarray | None = None) -> ProofPlan:
        return plan_proof(self.request(frame, fields, max_iter, points), self.family.certificate())

    def precision_of(self, plan: Plan) -> str:
        """As results report it. The oracle works in float64 whatever the plan says."""
        return str(plan.arithmetic if self.device.backends else plan.arithmetic._replace(real="float64"))

    def request(
        self, frame: Frame, fields: Fields, max_iter: int, points: np.ndarray | None = None, slow_float64: bool = False
    ) -> Request:
        spec = self.spec
        return Request(
            frame,
            fields,
            max_iter,
            spec.precision,
            spec.shortcuts,
            _trap_for_view(spec),
            spec.certify,
            averages_for_style(spec.style, spec.averages),
            slow_float64,
            points=points,
        )


def _trap_for_view(spec: Spec) -> Trap:
    """With `largest` in the view's own widths, so that a crop of a resolved spec keeps its hits."""
    trap = spec.trap
    return with_decided(trap, largest=trap.largest * scale_in_view_widths(spec)) if trap.largest else trap


@functools.lru_cache(maxsize=64)
def without_proofs(fields: Fields) -> Fields:
    return tuple(field for field in fields if Needs.PROOF not in field.needs)
