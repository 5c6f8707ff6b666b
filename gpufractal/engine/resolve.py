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
from gpufractal.engine.surveyor import Surveyor
from gpufractal.errors import SpecError, warn
from gpufractal.families.catalogue import family_of
from gpufractal.plan.frame import Frame, shared
from gpufractal.plan.plan import Plan
from gpufractal.spec.lengths import MM_PER
from gpufractal.spec.model import Spec
from gpufractal.spec.section import with_decided
from gpufractal.spec.sections import Landscape

_MOST_GROUND_SAMPLES = 2  # along a side of a landscape's cell, which its own samples then blur
_SAMPLES_THAT_AUTO_MATCHES = 4
_FINEST_INK = 0.15  # mm. A finer line prints as grey


@dataclass(frozen=True)
class Resolution:
    job: Job  # its spec is the resolved one
    # Work that was done on the way, for those who would otherwise repeat it.
    survey: Survey = field(default_factory=dict)
    height_counts: dict[str, np.ndarray] | None = None
    flat: tuple[Scheme, Frame] | None = None  # of the picture, or of a landscape's ground

    @property
    def spec(self) -> Spec:
        return self.job.spec

    @property
    def max_iter(self) -> int:
        assert self.spec.max_iter != "auto", "the spec is resolved"
        return self.spec.max_iter


def flat_frame(spec: Spec, scheme: Scheme) -> Frame:
    """The frame that the colouring is applied to: the picture's, or that of a landscape's ground."""
    frame = frame_of(spec, 1 if scheme.outside.proved else even_samples(spec))
    if spec.landscape is not None:
        return replace(frame, size=(spec.landscape.grid,) * 2, samples=min(frame.samples, _MOST_GROUND_SAMPLES))
    if (spec.jitter or spec.samples == "auto") and scheme.is_of_points:
        frame = replace(frame, jitter=spec.jitter, adaptive=spec.samples == "auto")
    return shared(frame)


def even_samples(spec: Spec) -> int:
    """Along a side of a pixel, where all have the same number."""
    return _SAMPLES_THAT_AUTO_MATCHES if spec.samples == "auto" else spec.samples


class Resolver:
    """Resolves a picture in two stages, so that the surveys of many can begin together."""

    def __init__(self, spec: Spec, device: Device, earlier_survey: Survey | None = None) -> None:
        if spec.landscape is not None:
            require_potential(family_of(spec.fractal))
            spec = framed_as_landscape(spec)
        self._job, self._earlier_survey = Job.of(spec, device), earlier_survey
        self._scheme = scheme = scheme_for(self._job.spec, self._job.family)
        self.frame = flat_frame(self._job.spec, scheme)
        _warn_of_faint_lines(spec, scheme)
        keep_fields = bool(scheme.lacking_ranges) and earlier_survey is None
        self._surveyor = Surveyor(self._job, self.frame, self._job.fields(scheme.fields), keep_fields)

    def survey_for_any_device(self) -> Plan | None:
        """The survey's first plan, if it has one for which a card gives the very bits that the host does."""
        plan = self._surveyor.first_plan()
        return plan if plan and plan.arithmetic.real == "float64" else None

    def resolution(self, first_look: dict[str, np.ndarray] | None = None) -> Resolution:
        max_iter, found = self._surveyor.findings(first_look)
        scheme = _fitted(self._job, self._scheme, self._earlier_survey or found, self.frame)
        job = _with(self._job, max_iter=max_iter, coloring=scheme.coloring)
        resolution = Resolution(job, found, flat=(scheme, self.frame))
        landscape = resolution.spec.landscape
        return resolution if landscape is None else _with_heights(resolution, landscape, self.frame)


def _warn_of_faint_lines(spec: Spec, scheme: Scheme) -> None:
    pixels = spec.coloring.thickness
    if spec.dpi and spec.coloring.kind == "line" and not scheme.layers and isinstance(pixels, float):
        printed = pixels / spec.dpi * MM_PER["in"]
        if printed < _FINEST_INK:
            warn(f'coloring.thickness: it is in pixels, so lines print {printed:.2g} mm wide; write "0.5mm" or "0.1%"')


def resolve_picture(spec: Spec, device: Device, earlier_survey: Survey | None = None) -> Resolution:
    return Resolver(spec, device, earlier_survey).resolution()


def resolve_fields(spec: Spec, device: Device, fields: Fields) -> Resolution:
    """The decisions that fields depend on, which leave out colour."""
    job = Job.of(spec, device)
    max_iter, _ = Surveyor(job, frame_of(job.spec), fields, keep_fields=False).findings()
    return Resolution(_with(job, max_iter=max_iter))


def resolve_for_recolouring(spec: Spec, device: Device, fields: Fields) -> Resolution:
    """Those, and the colouring too if these fields can serve it. The survey is kept for other colourings."""
    job = Job.of(spec, device)
    frame = frame_of(job.spec)
    try:
        scheme = scheme_for(job.spec, job.family)
    except SpecError:  # fields can be saved whatever the colouring
        return resolve_fields(job.spec, device, fields)
    already_resolved = spec.max_iter != "auto" and scheme.coloring == spec.coloring and not scheme.lacking_ranges
    max_iter, found = Surveyor(job, frame, fields, keep_fields=not already_resolved).findings()
    serves = set(job.fields(scheme.fields)) <= set(fields)
    coloring = _fitted(job, scheme, found, frame).coloring if serves else spec.coloring
    return Resolution(_with(job, max_iter=max_iter, coloring=coloring), found)


def _fitted(job: Job, scheme: Scheme, survey: Survey, frame: Frame) -> Scheme:
    """With its ranges, and the scale that they are in terms of."""
    if scheme.lacking_ranges:
        scheme = scheme.fitted(survey, frame)
    if scheme.uses_scale and scheme.coloring.scale is None:
        return replace(scheme, coloring=with_decided(scheme.coloring, scale=job.spec.view.width))
    return scheme


def _with(job: Job, **decided: Any) -> Job:
    spec = with_decided(job.spec, **decided)
    return job if spec is job.spec else replace(job, spec=spec)


def _with_heights(resolution: Resolution, landscape: Landscape, ground: Frame) -> Resolution:
    """The range comes from the whole height map, which is too large to leave to the host if a card can do it."""
    if landscape.range is not None:
        return resolution
    job = resolution.job
    device = job.device if job.device.is_card else surveying_device(job.device)
    counts = height_counts(replace(job, device=device), ground, resolution.max_iter)
    job = _with(job, landscape=evolve(landscape, range=height_range(**counts)))
    return replace(resolution, job=job, height_counts=counts if device == job.device else None)
