"""From a spec's layers to coats: the fields that they read, the ranges that they need, and what they mean in pixels."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gpufractal.colour import palette
from gpufractal.colour.colouring import Canvas, RangeNeed, Survey
from gpufractal.colour.counts import count_range
from gpufractal.colour.shading import DISTANCE, Coat, DistantLight, Emboss, Ramp, Region, Relief, Shift, towards
from gpufractal.colour.subject import Subject
from gpufractal.colour.transfer import Transfer, quantiles
from gpufractal.errors import SpecError, blaming, quoted, suggestion
from gpufractal.plan.field import Field, Needs
from gpufractal.spec.layers import Detail, Lamp, Layer, Surface
from gpufractal.spec.section import with_decided
from gpufractal.spec.sections import Range

_COUNTS = ("smooth", "iterations", "settle_steps", "attractor_steps", "hit_index", "trap_index")
_CROWDED_NEAR_ZERO = ("distance", "trap", "potential", "least_modulus")
_DOMES = {"hit_index": "hit_normal", "cycle_period": "multiplier"}  # by where the layer's own field is defined
_OTHER_NAMES = {"distance": DISTANCE, "picture": "hit_point"}
_LABEL_STRIDE = 0.381966  # of the palette: the golden angle keeps any few labels apart
_UNIT, _SIGNED = Range(low=0, high=1), Range(low=-1, high=1)
_USUAL_TILT, _STEEPEST = 0.45, 2.0
_USUAL_EMBOSS = Detail(field="smooth", amount=-0.3)  # where there is no normal to tilt along


def _field(subject: Subject, name: str) -> Field:
    return subject.offered[_OTHER_NAMES.get(name, name)]


def _checked_field(subject: Subject, name: str) -> Field:
    usable = {
        key: field
        for key, field in subject.offered.items()
        if not (field.in_plane or field.of_area or Needs.PROOF in field.needs)
    }
    usable |= {alias: usable[key] for alias, key in _OTHER_NAMES.items() if key in usable}
    usable.pop(DISTANCE, None)
    if name not in usable:
        hint = suggestion(name, usable) if usable else "use [coloring]"
        raise SpecError(f"a {subject.kind} fractal has no field {quoted(name)} for layers; {hint}")
    if reason := subject.why_not(usable[name]):
        raise SpecError(reason)
    return usable[name]


class Coater(NamedTuple):
    """One layer on one fractal. `of` checks it, and fills in what it left to suit that fractal."""

    key: str  # for messages
    layer: Layer
    subject: Subject
    regions: tuple[Region, ...]
    surface: Surface | None
    fields: tuple[str, ...]

    @classmethod
    def of(cls, key: str, layer: Layer, subject: Subject) -> "Coater":
        with blaming(key):
            with blaming("field"):
                own = _checked_field(subject, layer.field) if layer.field else None
            if layer.part and own and own.dtype != "complex128":
                raise SpecError(f"{layer.field} is not complex, so it has no parts", "part")
            regions = [Region(own.defined_where)] if own and own.defined_where else []
            if layer.mask and layer.mask.region != "all":
                regions.append(Region(subject.region, layer.mask.region == "outside"))
            draft = cls(key, layer, subject, tuple(dict.fromkeys(regions)), layer.light, ())
            draft = draft._replace(surface=draft._fitted_surface())
            names = [*([own.name] if own else []), *(region.field for region in regions), *draft._other_fields()]
            return draft._replace(fields=tuple(names))

    @property
    def _dome(self) -> str | None:
        return _DOMES.get(self.regions[0].field) if self.regions else None

    @property
    def _has_distance(self) -> bool:
        """Whether it lies outside the set, where there is a distance to it and a direction."""
        elsewhere = {region for region in self.regions if region != Region(self.subject.region)}
        return DISTANCE in self.subject.offered and not elsewhere

    def _fitted_surface(self) -> Surface | None:
        surface = self.layer.light
        if surface is None or surface.tilt is not None:
            return surface
        if self._has_distance:
            return with_decided(surface, tilt=_USUAL_TILT)
        is_level = not (surface.emboss or self._dome or DISTANCE in self.subject.offered)
        return with_decided(surface, tilt=0.0, emboss=_USUAL_EMBOSS if is_level else surface.emboss)

    def _other_fields(self) -> Iterator[str]:
        layer, surface = self.layer, self.surface
        wanted: dict[str, object] = {"mask.field": layer.mask and layer.mask.field}
        for key, detail in self._details.items():
            wanted |= {f"{key}.field": detail.field, f"{key}.fade": detail.fade and "distance"}
        if surface:
            wanted |= {
                "light": self._dome,
                "light.tilt": surface.tilt and "normal",
                "light.shadow": surface.shadow and "distance",
                "light.emboss": surface.emboss and self._has_distance and "distance",
            }
        for key, name in wanted.items():
            if isinstance(name, str):
                with blaming(key):
                    field = _checked_field(self.subject, name)
                    if key == "light.emboss.field" and field.dtype != "float64":
                        raise SpecError(f"{name} is not a smooth real field, so it has no slope; try stripe or smooth")
                yield field.name

    @property
    def _details(self) -> dict[str, Detail]:
        details = {"shift": self.layer.shift, "light.emboss": self.surface and self.surface.emboss}
        return {key: detail for key, detail in details.items() if detail}

    @property
    def _transfer_name(self) -> str:
        name, given = self.layer.field or "", self.layer.transfer
        if given != "auto":
            return given
        if name in _COUNTS or name in _CROWDED_NEAR_ZERO:
            return "counts" if name in _COUNTS else "log"
        return "labels" if _field(self.subject, name).is_count else "linear"

    def range_needs(self) -> Iterator[RangeNeed]:
        layer = self.layer
        names = [detail.field for detail in self._details.values()]
        if layer.field and not layer.range and self._transfer_name != "labels":
            names.insert(0, layer.field)
        for name in names:
            if _field(self.subject, name).dtype != "complex128":
                is_counted = name == layer.field and self._transfer_name == "counts" and name != "distance"
                counts = partial(self._shown_values, name) if is_counted else None
                yield RangeNeed("field_ranges", name, partial(self._find_range, name), counts)

    def _shown_values(self, name: str, survey: Survey) -> np.ndarray:
        values = survey[_field(self.subject, name).name]
        shown = np.ones(values.shape, bool)
        for region in self.regions or (Region(self.subject.region),) * (self.subject.region in survey):
            shown &= (survey[region.field] > 0) == region.within
        return np.asarray(values[shown], float)

    def _find_range(self, name: str, canvas: Canvas, survey: Survey) -> Range:
        values = self._shown_values(name, survey) / _unit_of(name, canvas)
        if name in _COUNTS:
            return count_range(values)
        low, middle, high = quantiles(values, 0.01, 0.1 if name in _CROWDED_NEAR_ZERO else 0.5, 0.99)
        return Range(low=low, middle=middle, high=high)

    def _range(self, name: str, canvas: Canvas, part: str | None = None, given: Range | None = None) -> Range:
        """In the field's own units."""
        if given is None and _field(self.subject, name).dtype == "complex128":
            return _SIGNED if part in ("real", "imag") else _UNIT
        found, unit = given or canvas.range(name, "field_ranges"), _unit_of(name, canvas)
        return found if unit == 1 else Range(low=found.low * unit, middle=found.knee * unit, high=found.high * unit)

    def coat(self, canvas: Canvas) -> Coat:
        layer = self.layer
        with blaming(self.key):
            if layer.field is None:
                coat = Coat("labels", palette.swatches(layer.color))
            elif layer.field == "picture":
                coat = Coat("picture", palette.swatches("#000000"), "hit_point")
            else:
                coat = self._ramp(layer.field, canvas)
            with blaming("light"):
                relief = self._relief(self.surface, canvas) if self.surface else None
            mask = self._mask(canvas)
        return coat._replace(regions=self.regions, relief=relief, mask=mask, opacity=layer.opacity, blend=layer.blend)

    def _ramp(self, name: str, canvas: Canvas) -> Coat:
        layer, coloring, field = self.layer, canvas.coloring, _field(self.subject, name)
        transfer = self._transfer(name, canvas).stretched(layer.cycles, layer.offset)
        if layer.palette:
            colors = palette.ramp(layer.palette, layer.interpolation)
        else:
            colors = palette.ramp(coloring.palette or "classic", coloring.interpolation or layer.interpolation)
            transfer = transfer.stretched(coloring.cycles, coloring.offset)
        shift = None
        if detail := layer.shift:
            span = self._range(detail.field, canvas)
            fade = canvas.in_pixels(detail.fade or 0, "shift.fade")
            shifted_by = _field(self.subject, detail.field).name
            shift = Shift(shifted_by, (span.low + span.high) / 2, detail.amount / _width_of(span), fade)
        part = (layer.part or "modulus") if field.dtype == "complex128" else None
        return Coat("ramp", colors, field.name, transfer, part=part, shift=shift)

    def _transfer(self, name: str, canvas: Canvas) -> Transfer:
        """From 0 to about 1 over the range."""
        layer, kind = self.layer, self._transfer_name
        if kind == "labels":
            return Transfer(gain=_LABEL_STRIDE, shape="linear")
        span = self._range(name, canvas, layer.part, layer.range)
        if kind == "counts":
            transfer = canvas.count_transfer(None if layer.range else name, span)
        elif kind == "log":
            transfer = Transfer.spanning(span.low, span.knee - span.low, span.high, start=0, end=1)
        else:
            transfer = Transfer(span.low, 1 / _width_of(span), shape=kind)
        return replace(transfer, clamp=layer.clamp)

    def _mask(self, canvas: Canvas) -> Ramp | None:
        mask = self.layer.mask
        if mask is None or mask.field is None or mask.clear is None or mask.solid is None:
            return None
        clear, solid = (
            canvas.in_pixels(value, f"mask.{key}") if mask.field == "distance" else float(value)
            for key, value in (("clear", mask.clear), ("solid", mask.solid))
        )
        if clear == solid:
            raise SpecError("it must differ from clear", "mask.solid")
        return Ramp(_field(self.subject, mask.field).name, clear, solid)

    def _relief(self, surface: Surface, canvas: Canvas) -> Relief:
        lights = tuple(_light(lamp, surface.gloss) for lamp in (surface.key, surface.fill) if lamp.strength)
        red, green, blue = (surface.ambient + sum(light.diffuse[k] for light in lights) for k in range(3))
        emboss = None
        if detail := surface.emboss:
            samples = canvas.frame.samples if self._has_distance else canvas.samples_in_scale
            steepness = detail.amount * samples / _width_of(self._range(detail.field, canvas))
            fade = canvas.in_pixels(detail.fade or 0, "emboss.fade")
            emboss = Emboss(_field(self.subject, detail.field).name, steepness, self._has_distance, fade, _STEEPEST)
        return Relief(
            lights,
            (red, green, blue),
            surface.shine,
            emboss,
            surface.tilt or 0,
            self._dome,
            surface.metal,
            surface.shadow,
            canvas.in_pixels(surface.shadow_width, "shadow_width"),
            rolls_off=True,
        )


def _unit_of(name: str, canvas: Canvas) -> float:
    """A distance's range is in terms of the scale, and its field is in pixels."""
    return canvas.pixels_in_scale if name == "distance" else 1


def _width_of(span: Range) -> float:
    return max(span.high - span.low, 1e-12 * abs(span.high), 1e-18)


def _light(lamp: Lamp, gloss: float) -> DistantLight:
    direction, color = towards(lamp.azimuth, lamp.elevation), lamp.strength * palette.swatches(lamp.color)[0, :3]
    return DistantLight(direction, tuple((color * direction[2]).tolist()), tuple((color * gloss).tolist()))
