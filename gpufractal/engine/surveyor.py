"""Runs a family's survey of a view."""

import numpy as np

from gpufractal.control import report
from gpufractal.engine.device import Device, surveying_device
from gpufractal.engine.job import Fields, Job, without_proofs
from gpufractal.engine.run import compute_fields
from gpufractal.plan.field import Needs, needs_of
from gpufractal.plan.frame import Frame
from gpufractal.plan.plan import Plan
from gpufractal.proof.plan import automatic_limit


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
    """Finds `max_iter`, and if asked the fields that colour ranges are found from. One survey gives both.

    It leaves out proofs, on which no decision rests, and never asks what the device would prefer.
    """

    def __init__(self, job: Job, frame: Frame, fields: Fields, keep_fields: bool) -> None:
        self._max_iter, self._keep_fields, self._runs = job.spec.max_iter, keep_fields, _SurveyRuns(job.device)
        if self._max_iter == "auto" and Needs.PROOF in needs_of(fields):
            self._max_iter = automatic_limit(job.spec.certify)
        self._is_needed = self._max_iter == "auto" or keep_fields
        if self._is_needed:
            request = job.request(frame, without_proofs(fields), max_iter=0)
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
