"""A spec's colouring of one fractal: which fields it reads, which ranges it lacks, and the shading that it makes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gpufractal.colour.colouring import Canvas, Colouring, Survey
from gpufractal.colour.insides import INSIDES
from gpufractal.colour.kinds import KINDS, certified
from gpufractal.colour.shading import DistantLight, Shading
from gpufractal.colour.subject import Subject
from gpufractal.errors import SpecError
from gpufractal.plan.frame import Frame
from gpufractal.proof.fields import verdict_fields
from gpufractal.spec.frozen_table import FrozenTable
from gpufractal.spec.model import Spec
from gpufractal.spec.numbers import ROUGH
from gpufractal.spec.section import with_decided
from gpufractal.spec.sections import Coloring, Light

_COUNTS_AT_45_DEGREES = 120  # across one `coloring.scale`, at a relief of 1
_FURTHEST_SCALE = 1e9  # in view widths, either way: by then colours have saturated, and float32 would overflow


@dataclass(frozen=True)
class Scheme:
    coloring: Coloring  # with its kind and inside chosen
    outside: Colouring
    inside: Colouring
    subject: Subject
    light: Light | None
    dither: bool
    scale: float  # `coloring.scale`, in view widths

    @property
    def region(self) -> str | None:
        """The field that parts the outside from the inside; None if one colouring covers both."""
        if self.outside.covers_inside and self.coloring.inside == "solid":
            return None
        return self.outside.region or self.subject.region

    @property
    def fields(self) -> tuple[str, ...]:
        names = (self.region, *self.outside.fields, *self.inside.fields, self.outside.height if self.light else None)
        return tuple(dict.fromkeys(filter(None, names)))

    @property
    def uses_scale(self) -> bool:
        return self.outside.uses_scale or self.light is not None

    @property
    def lacks_ranges(self) -> bool:
        parts = {self.coloring.kind: self.outside, self.coloring.inside: self.inside}
        return any(part.find_range and name not in (self.coloring.ranges or ()) for name, part in parts.items())

    def fitted(self, survey: Survey, frame: Frame) -> "Scheme":
        """With the ranges that it lacked found from a survey of its fields."""
        canvas, ranges = self._canvas(frame), dict(self.coloring.ranges or {})
        outside = survey[self.region] > 0 if self.region else np.True_
        parts = ((self.coloring.kind, self.outside, outside), (self.coloring.inside, self.inside, ~outside))
        for name, part, shown in parts:
            if part.find_range and name not in ranges:
                ranges[name] = part.find_range(canvas, survey, shown)
        return replace(self, coloring=with_decided(self.coloring, ranges=FrozenTable(ranges)))

    def shading(self, frame: Frame) -> Shading:
        canvas = self._canvas(frame)
        outside, light = self.outside.layer(canvas), None
        if outside.style == "ramp":
            outside = replace(outside, transfer=outside.transfer.adjusted(self.coloring.cycles, self.coloring.offset))
        if self.light:
            light = DistantLight.of(self.light, self.light.relief * canvas.samples_in_scale / _COUNTS_AT_45_DEGREES)
        return Shading(outside, self.inside.layer(canvas), self.region, light, self.dither, self.outside.height)

    def _canvas(self, frame: Frame) -> Canvas:
        background = self.coloring.background or self.outside.background
        return Canvas(self.coloring, self.subject, frame, self.scale, background)


def scheme_for(spec: Spec, subject: Subject) -> Scheme:
    """The colouring of the flat picture. In a landscape that is the ground, and the light is the landscape's own."""
    usual = subject.default_coloring if spec.coloring.inside == "auto" else subject.coloring_by_escape
    coloring = _with_kinds_chosen(spec.coloring, usual)
    outside = _fitting(KINDS, coloring.kind, subject, "coloring.kind")
    inside = _fitting(INSIDES, coloring.inside, subject, "coloring.inside")
    light = None if spec.landscape else spec.light
    if light and (outside.proved or "smooth" not in subject.offered):
        raise SpecError(
            "only a picture with smooth counts can be lit, and not a certified one; remove this section", "light"
        )
    if outside.proved:
        if coloring.inside != "solid":
            raise SpecError("a certified picture shows only its verdicts; remove this key", "coloring.inside")
        outside = certified(verdict_fields(spec.certify)[-1].name)
    dither = bool(spec.dpi and not outside.flat) if coloring.dither is None else coloring.dither
    return Scheme(coloring, outside, inside, subject, light, dither, scale_in_view_widths(spec))


def scale_in_view_widths(spec: Spec) -> float:
    scale, width = spec.coloring.scale, spec.view.width
    share = float(ROUGH.divide(scale, width)) if scale and width else 1.0
    return min(max(share, 1 / _FURTHEST_SCALE), _FURTHEST_SCALE)


def coloured_by_escape(spec: Spec, subject: Subject) -> Spec:
    """With "auto" as it was for the fields and checkpoints that were stored without a resolved spec."""
    return with_decided(spec, coloring=_with_kinds_chosen(spec.coloring, subject.coloring_by_escape))


def _with_kinds_chosen(coloring: Coloring, usual: Callable[[], tuple[str, str]]) -> Coloring:
    if "auto" not in (coloring.kind, coloring.inside):
        return coloring
    kind, inside = usual() if coloring.kind == "auto" else (coloring.kind, "solid")
    return with_decided(coloring, kind=kind, inside=inside if coloring.inside == "auto" else coloring.inside)


def _fitting(choices: Mapping[str, Colouring], name: str, subject: Subject, key: str) -> Colouring:
    if not set(choices[name].fields).issubset(subject.offered):
        fitting = [choice for choice, each in choices.items() if set(each.fields).issubset(subject.offered)]
        raise SpecError(f"{name!r} does not apply to a {subject.kind} fractal; choose from {', '.join(fitting)}", key)
    return choices[name]
