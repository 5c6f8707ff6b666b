"""A spec's colouring of one fractal: which fields it reads, which ranges it lacks, and the shading that it makes.

Every picture is coats of colour. `[coloring]` gives two, for the outside and the inside, and any layers lie on those.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from gpufractal.colour.colouring import Canvas, Colouring, RangeNeed, Survey
from gpufractal.colour.insides import INSIDES
from gpufractal.colour.kinds import KINDS, certified
from gpufractal.colour.layers import Coater
from gpufractal.colour.pixel_format import PixelFormat
from gpufractal.colour.shading import DistantLight, Emboss, Region, Relief, Shading, towards
from gpufractal.colour.styles import with_style_as_layers
from gpufractal.colour.subject import Subject
from gpufractal.colour.transfer import Transfer
from gpufractal.errors import SpecError
from gpufractal.plan.frame import Frame
from gpufractal.proof.fields import verdict_fields
from gpufractal.spec.frozen_table import FrozenTable
from gpufractal.spec.layers import layer_key
from gpufractal.spec.model import Spec, view_width
from gpufractal.spec.numbers import ROUGH
from gpufractal.spec.section import with_decided
from gpufractal.spec.sections import Coloring, Light, Range

_COUNTS_AT_45_DEGREES = 120  # across one `coloring.scale`, at a relief of 1
_FURTHEST_SCALE = 1e9  # in view widths, either way: by then colours have saturated, and float32 would overflow
_GROUND = KINDS["solid"]._replace(background="#000000", flat=False, scale_free=False, uses_scale=True)  # for layers


@dataclass(frozen=True)
class Scheme:
    coloring: Coloring  # with its kind and inside chosen, unless there are layers
    outside: Colouring
    inside: Colouring
    subject: Subject
    light: Light | None
    dither: bool
    scale: float  # `coloring.scale`, in view widths
    pixels: PixelFormat
    dpi: float | None
    layers: tuple[Coater, ...] = ()
    from_style: Mapping[str, object] = field(default_factory=dict)  # the keys of `coloring` that it leaves to a style
    picture: str | None = None  # the trap's, if a layer shows it
    curves: Mapping[str, Transfer] = field(default_factory=dict)  # by the name of a range of counts, in its place

    @property
    def region(self) -> str | None:
        """The field that parts the outside from the inside; None if one colouring covers both."""
        if self.outside.covers_inside and self.coloring.inside == "solid":
            return None
        return self.outside.region or self.subject.region

    @property
    def fields(self) -> tuple[str, ...]:
        names = (self.region, *self.outside.fields, *self.inside.fields, self.outside.height if self.light else None)
        return tuple(dict.fromkeys(filter(None, [*names, *(name for layer in self.layers for name in layer.fields)])))

    @property
    def uses_scale(self) -> bool:
        is_share = isinstance(self.coloring.thickness, str) and self.coloring.thickness.endswith("%")
        return self.outside.uses_scale or self.light is not None or is_share

    @property
    def is_of_points(self) -> bool:
        """Whether a sample may be taken anywhere, and does not stand for its whole cell."""
        return not any(self.subject.offered[name].of_area for name in self.fields) and not self.outside.proved

    @cached_property
    def lacking_ranges(self) -> list[RangeNeed]:
        """Where several layers read a field, the first says where it is surveyed."""
        needs = [need for layer in self.layers for need in layer.range_needs()]
        parts = ((self.coloring.kind, self.outside, True), (self.coloring.inside, self.inside, False))
        for name, part, is_outside in parts:
            if part.find_range:
                counts = partial(self._outside_values, part.fields[0]) if part.by_count else None
                needs.append(RangeNeed("ranges", name, partial(self._find_range, part, is_outside), counts))
        first = {need.name: need for need in reversed(needs)}
        return [
            need for need in reversed(first.values()) if need.name not in (getattr(self.coloring, need.table) or ())
        ]

    def _outside_values(self, name: str, survey: Survey) -> np.ndarray:
        return np.asarray(survey[name][survey[self.region or "escaped"]])

    def _find_range(self, part: Colouring, is_outside: bool, canvas: Canvas, survey: Survey) -> Range:
        assert part.find_range
        outside = survey[self.region] > 0 if self.region else np.True_
        return part.find_range(canvas, survey, outside if is_outside else ~outside)

    def fitted(self, survey: Survey, frame: Frame) -> "Scheme":
        """With the ranges that it lacked found from a survey of its fields."""
        canvas, coloring = self._canvas(frame), self.coloring
        for need in self.lacking_ranges:
            ranges = {**(getattr(coloring, need.table) or {}), need.name: need.find(canvas, survey)}
            coloring = with_decided(coloring, **{need.table: FrozenTable(ranges)})
        return replace(self, coloring=coloring)

    def shading(self, frame: Frame) -> Shading:
        canvas, region = self._canvas(frame.trimmed), self.region
        outside = self.outside.coat(canvas)
        if outside.style == "ramp":
            outside = outside._replace(transfer=outside.transfer.adjusted(self.coloring.cycles, self.coloring.offset))
        relief = _relief(self.light, self.outside.height, canvas) if self.light else None
        coats = [outside._replace(regions=(Region(region),) if region else (), relief=relief)]
        if region:
            coats.append(self.inside.coat(canvas)._replace(regions=(Region(region, within=False),)))
        coats += [layer.coat(canvas) for layer in self.layers]
        return Shading(tuple(coats), self.dither, self.pixels, not self.layers, self.picture)

    def _canvas(self, frame: Frame) -> Canvas:
        coloring = with_decided(self.coloring, **self.from_style) if self.from_style else self.coloring
        background = coloring.background or self.outside.background
        return Canvas(coloring, self.subject, frame, self.scale, background, self.dpi, self.curves)


def _relief(light: Light, height: str, canvas: Canvas) -> Relief:
    """One white light, under which level ground keeps its colour."""
    strength, gloss = light.strength, light.strength / 4
    sun = DistantLight(towards(light.azimuth, light.elevation), (strength, strength, strength), (gloss, gloss, gloss))
    steepness = light.relief * canvas.samples_in_scale / _COUNTS_AT_45_DEGREES
    return Relief((sun,), level=(1, 1, 1), shine=64, emboss=Emboss(height, steepness))


def scheme_for(spec: Spec, subject: Subject) -> Scheme:
    """The colouring of the flat picture. In a landscape that is the ground, and the light is the landscape's own."""
    if spec.style or spec.layers:
        return _layered(spec, subject)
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
    return _scheme(spec, coloring, outside, inside, subject, light)


def _scheme(
    spec: Spec, coloring: Coloring, outside: Colouring, inside: Colouring, subject: Subject, light: Light | None
) -> Scheme:
    dither = bool(spec.dpi and not outside.flat) if coloring.dither is None else coloring.dither
    scale, pixels = scale_in_view_widths(spec), PixelFormat.of(spec)
    return Scheme(coloring, outside, inside, subject, light, dither, scale, pixels, spec.dpi)


def _layered(spec: Spec, subject: Subject) -> Scheme:
    if spec.coloring.kind == "certified":
        raise SpecError("a certified picture shows only its verdicts; remove this", "style" if spec.style else "layers")
    spelt_out, own = with_style_as_layers(spec, subject), spec.layers or ()
    layers = spelt_out.layers or ()
    keys = ["style"] * (len(layers) - len(own)) + [layer_key(number, layer) for number, layer in enumerate(own)]
    showing = [key for key, layer in zip(keys, layers, strict=True) if layer.field == "picture"]
    if showing and spec.trap.picture is None:
        raise SpecError("it shows the trap's picture, so give trap.picture", f"{showing[0]}.field")
    return replace(
        _scheme(spec, spec.coloring, _GROUND, INSIDES["solid"], subject, light=None),
        layers=tuple(Coater.of(key, layer, subject) for key, layer in zip(keys, layers, strict=True)),
        from_style={key: getattr(spelt_out.coloring, key) for key in ("palette", "background")},
        picture=spec.trap.picture if showing else None,
    )


def scale_in_view_widths(spec: Spec) -> float:
    scale, width = spec.coloring.scale, view_width(spec)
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
