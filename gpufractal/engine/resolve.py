"""Makes every automatic decision that affects a picture, and writes it into the spec.

All that comes after reads only the resolved spec, so resolving it again changes nothing and surveys nothing.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from attrs import evolve

from gpufractal.colour.colouring import Survey
from gpufractal.colour.scheme import Scheme, scheme_for
from gpufractal.colour.terrain import height_range
from gpufractal.engine.device import Device, surveying_device
from gpufractal.engine.framing import frame_of, framed_as_landscape
from gpufractal.engine.heights import height_counts, require_potential
from gpufractal.engine.job import Fields, Job
from gpufractal.errors import SpecError
from gpufractal.families.catalogue import family_of
from gpufractal.plan.frame import Frame
from gpufractal.spec.model import Spec
from gpufractal.spec.section import with_decided
from gpufractal.spec.sections import Coloring, Landscape

_MOST_GROUND_SAMPLES = 2  # along a side of a landscape's cell, which its own samples then blur


@dataclass(frozen=True)
class Resolution:
    job: Job  # its spec is the resolved one
    # Work that was done on the way, for those who would otherwise repeat it.
    survey: Survey = field(default_factory=dict)
    height_counts: dict[str, np.ndarray] | None = None

    @property
    def spec(self) -> Spec:
        return self.job.spec

    @property
    def max_iter(self) -> int:
        assert self.spec.max_iter != "auto", "the spec is resolved"
        return self.spec.max_iter


def flat_frame(spec: Spec, scheme: Scheme) -> Frame:
    """The frame that the colouring is applied to: the picture's, or that of a landscape's ground."""
    frame = frame_of(spec, 1 if scheme.outside.proved else spec.samples)
    if spec.landscape is None:
        return frame
    return replace(frame, size=(spec.landscape.grid,) * 2, samples=min(frame.samples, _MOST_GROUND_SAMPLES))


def resolve_picture(spec: Spec, device: Device, earlier_survey: Survey | None = None) -> Resolution:
    if spec.landscape is not None:
        require_potential(family_of(spec.fractal))
        spec = framed_as_landscape(spec)
    job = Job.of(spec, device)
    scheme = scheme_for(job.spec, job.family)
    frame, fields = flat_frame(job.spec, scheme), job.fields(scheme.fields)
    max_iter, found = job.survey(frame, fields, keep_fields=scheme.lacks_ranges and earlier_survey is None)
    coloring = _coloring(scheme, earlier_survey or found, frame)
    resolution = Resolution(_with(job, max_iter=max_iter, coloring=coloring), found)
    return resolution if spec.landscape is None else _with_heights(resolution, spec.landscape, frame)


def resolve_fields(spec: Spec, device: Device, fields: Fields) -> Resolution:
    """The decisions that fields depend on, which leave out colour."""
    job = Job.of(spec, device)
    max_iter, _ = job.survey(frame_of(job.spec), fields, keep_fields=False)
    return Resolution(_with(job, max_iter=max_iter))


def resolve_for_recolouring(spec: Spec, device: Device, fields: Fields) -> Resolution:
    """Those, and the colouring too if these fields can serve it. The survey is kept for other colourings."""
    job = Job.of(spec, device)
    frame = frame_of(job.spec)
    try:
        scheme = scheme_for(job.spec, job.family)
    except SpecError:  # fields can be saved whatever the colouring
        return resolve_fields(job.spec, device, fields)
    already_resolved = spec.max_iter != "auto" and scheme.coloring == spec.coloring and not scheme.lacks_ranges
    max_iter, found = job.survey(frame, fields, keep_fields=not already_resolved)
    serves = set(job.fields(scheme.fields)) <= set(fields)
    coloring = _coloring(scheme, found, frame) if serves else spec.coloring
    return Resolution(_with(job, max_iter=max_iter, coloring=coloring), found)


def _coloring(scheme: Scheme, survey: Survey, frame: Frame) -> Coloring:
    coloring = (scheme.fitted(survey, frame) if scheme.lacks_ranges else scheme).coloring
    return with_decided(coloring, scale=frame.width) if scheme.uses_scale and coloring.scale is None else coloring


def _with(job: Job, **decided: Any) -> Job:
    spec = with_decided(job.spec, **decided)
    return job if spec is job.spec else replace(job, spec=spec)


def _with_heights(resolution: Resolution, landscape: Landscape, ground: Frame) -> Resolution:
    """The range comes from the whole height map, which is too large to leave to the host if a card can do it."""
    if landscape.range is not None:
        return resolution
    job = resolution.job
    on_card = job.device.is_card and job.family.same_on_every_device
    device = job.device if on_card else surveying_device(job.device)
    counts = height_counts(replace(job, device=device), ground, resolution.max_iter)
    job = _with(job, landscape=evolve(landscape, range=height_range(**counts)))
    return replace(resolution, job=job, height_counts=counts if device == job.device else None)
