"""A spec with its family and its device: what is needed to survey a view and to plan it."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gpufractal.control import report
from gpufractal.engine.device import Device, surveying_device
from gpufractal.engine.framing import frame_of, framed
from gpufractal.engine.run import compute_fields
from gpufractal.engine.trial import after_trial
from gpufractal.families.catalogue import AnyFamily, family_of
from gpufractal.plan.arithmetic import Arithmetic
from gpufractal.plan.field import Field, Needs, needs_of
from gpufractal.plan.frame import Frame
from gpufractal.plan.plan import Plan
from gpufractal.plan.request import Request
from gpufractal.proof.plan import ProofPlan, automatic_limit, plan_proof
from gpufractal.spec.model import Spec
from gpufractal.spec.section import with_decided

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

    def survey(self, frame: Frame, fields: Fields, keep_fields: bool) -> tuple[int, dict[str, np.ndarray]]:
        """`max_iter`, and if asked the fields that colour ranges are found from. One survey gives both."""
        return Surveyor(self, frame, fields, keep_fields).findings()

    def plans(self, frame: Frame, fields: Fields, max_iter: int, points: np.ndarray | None = None) -> list[Plan]:
        """One for each kernel that the fields come from. A picture's fields never need two."""
        own = _without_proofs(fields)
        proved = tuple(field for field in fields if field not in own) if len(own) < len(fields) else ()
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
            spec.trap,
            spec.certify,
            slow_float64,
            points=points,
        )


class _SurveyRuns:
    """Measures a survey's plans on the host."""

    def __init__(self, device: Device) -> None:
        self._device, self.has_reported = device, False
        self.first_look: dict[str, np.ndarray] | None = None

    def __call__(self, plan: Plan) -> dict[str, np.ndarray]:
        if (found := self.first_look) is not None:
            self.first_look = None
            return found
        if not self.has_reported:
            self.has_reported = True
            report("survey", 0, 1)
        return compute_fields(surveying_device(self._device), plan, stage="survey")


class Surveyor:
    """It leaves out proofs, on which no decision rests, and never asks what the device would prefer."""

    def __init__(self, job: Job, frame: Frame, fields: Fields, keep_fields: bool) -> None:
        self._max_iter, self._keep_fields, self._runs = job.spec.max_iter, keep_fields, _SurveyRuns(job.device)
        if self._max_iter == "auto" and Needs.PROOF in needs_of(fields):
            self._max_iter = automatic_limit(job.spec.certify)
        self._is_needed = self._max_iter == "auto" or keep_fields
        if self._is_needed:
            request = job.request(frame, _without_proofs(fields), max_iter=0)
            if not (job.device.backends or surveying_device(job.device).backends):
                request = request._replace(surveyed_in_numpy=True)
            self._survey = job.family.survey(request, self._runs)

    def first_plan(self) -> Plan | None:
        """What it will begin by measuring, if anything."""
        return (
            self._survey.first_plan(None if self._max_iter == "auto" else self._max_iter) if self._is_needed else None
        )

    def findings(self, first_look: dict[str, np.ndarray] | None = None) -> tuple[int, dict[str, np.ndarray]]:
        """`first_look` has the fields of `first_plan`, if they have been measured elsewhere."""
        self._runs.first_look = first_look
        max_iter = self._survey.enough_iterations() if self._max_iter == "auto" else self._max_iter
        found = self._survey.fields(max_iter) if self._keep_fields else {}
        if self._runs.has_reported:
            report("survey", 1, 1)
        return max_iter, found


@functools.lru_cache(maxsize=64)
def _without_proofs(fields: Fields) -> Fields:
    return tuple(field for field in fields if Needs.PROOF not in field.needs)
