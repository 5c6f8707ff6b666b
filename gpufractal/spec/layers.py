"""The sections of `[[layers]]`. docs/colour.md shows how they are used."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
from attrs import frozen
from attrs.converters import optional

from gpufractal.errors import SpecError, blaming, quoted
from gpufractal.spec.colors import read_color
from gpufractal.spec.lengths import Length, read_length, split_length
from gpufractal.spec.numbers import RealLike, read_float, read_whole
from gpufractal.spec.palettes import INTERPOLATIONS, Stops, read_palette
from gpufractal.spec.section import (
    ANY_ANGLE,
    Section,
    Table,
    key_name,
    naming_keys,
    one_of,
    read_flag,
    read_section,
    read_switched_section,
    tidy_keys,
    within,
    word,
)
from gpufractal.spec.sections import ABOVE_THE_HORIZON, Range, read_range

MAX_LAYERS = 32
BLENDS = ("normal", "multiply", "screen", "add", "overlay", "darken", "lighten")
TRANSFERS = ("auto", "counts", "labels", "linear", "log", "sqrt")
PARTS = ("modulus", "angle", "real", "imag")
REGIONS = ("all", "outside", "inside")
_SHARE = within(0, 1)


def _read_field(name: str) -> str:
    return key_name(name)


def _read_width(value: RealLike) -> Length:
    if not 1e-9 <= split_length(length := read_length(value))[0] <= 1e9:
        raise SpecError(f"it must be from 1e-9 to 1e9, not {quoted(value)}")
    return length


def _requiring(values: dict[str, Any], *keys: str) -> dict[str, Any]:
    for key in keys:
        if key not in values:
            raise SpecError("it must be given", key)
    return values


@frozen(kw_only=True, field_transformer=naming_keys)
class Detail(Section):
    """A second field, which shifts a layer's colours or embosses its surface.

    Args:
        field: Its name. Its range is taken as 0 to 1.
        amount: How far it moves along the palette, or how steep it makes the surface.
        fade: The distance from the set within which it fades out, where it would be too fine to see.
    """

    field: str = attrs.field(default="stripe", converter=_read_field)
    amount: float = attrs.field(default=0.35, converter=read_float, validator=within(-1000, 1000))
    fade: Length | None = attrs.field(default=None, converter=optional(_read_width))


@frozen(kw_only=True, field_transformer=naming_keys)
class Mask(Section):
    """Where a layer shows.

    Args:
        region: "all", "outside" or "inside" the set. A layer never shows where its own field has no value.
        field: One whose value fades the layer in. For "distance", `clear` and `solid` are lengths.
        clear: The value at which the layer has faded out.
        solid: The value at which it shows in full. It may be the lower of the two.
    """

    region: str = attrs.field(default="all", converter=word, validator=one_of(*REGIONS))
    field: str | None = attrs.field(default=None, converter=optional(_read_field))
    clear: Length | None = attrs.field(default=None, converter=optional(read_length))
    solid: Length | None = attrs.field(default=None, converter=optional(read_length))

    def __attrs_post_init__(self) -> None:
        given = {key: value for key, value in self if value is not None}
        if given.keys() & {"field", "clear", "solid"}:
            _requiring(given, "field", "clear", "solid")
            if self.clear == self.solid:
                raise SpecError("it must differ from clear", "solid")
        for key in ("clear", "solid"):
            if isinstance(given.get(key), str) and self.field != "distance":
                raise SpecError("only a distance has a unit", key)


@frozen(kw_only=True, field_transformer=naming_keys)
class Lamp(Section):
    """One of a layer's two distant lights.

    Args:
        color: Any CSS colour, or [r, g, b].
        strength: A factor on that colour.
        azimuth: Where it stands, in degrees: 0 is to the right and 90 is up.
        elevation: Degrees above the picture.
    """

    color: str = attrs.field(default="#fff1dc", converter=read_color)
    strength: float = attrs.field(default=1.25, converter=read_float, validator=within(0, 100))
    azimuth: float = attrs.field(default=135.0, converter=read_float, validator=ANY_ANGLE)
    elevation: float = attrs.field(default=40.0, converter=read_float, validator=ABOVE_THE_HORIZON)


_FILL = Lamp(color="#8fb4ff", strength=0.25, azimuth=-30, elevation=25)


def _read_key(value: Lamp | Table) -> Lamp:
    return read_section(Lamp, value)


def _read_fill(value: Lamp | Table) -> Lamp:
    return value if isinstance(value, Lamp) else Lamp(**dict(_FILL) | tidy_keys(value))


def _read_detail(value: Detail | Table | str) -> Detail:
    return Detail(field=value) if isinstance(value, str) else read_section(Detail, value)


@frozen(kw_only=True, field_transformer=naming_keys)
class Surface(Section):
    """A layer's shape, and the lights on it. A layer of hits is made of tubes, and one of cycles of domes.

    Args:
        tilt: How steeply it falls away from the set, by the derivative. By default 0.45 outside the set.
        emboss: A field that is pressed into it.
        key: The main light.
        fill: A second one, by default faint and blue, from the lower right.
        ambient: The light that comes from all round.
        gloss: The strength of highlights.
        shine: Their exponent: the higher, the smaller they are.
        metal: From 0 for highlights of the light's colour, to 1 for the layer's own.
        shadow: From 0 to 1: how dark it is next to the set.
        shadow_width: How far from the set that shadow reaches.
    """

    tilt: float | None = attrs.field(default=None, converter=optional(read_float), validator=within(-100, 100))
    emboss: Detail | None = attrs.field(default=None, converter=optional(_read_detail))
    key: Lamp = attrs.field(default=Lamp(), converter=_read_key)
    fill: Lamp = attrs.field(default=_FILL, converter=_read_fill)
    ambient: float = attrs.field(default=0.16, converter=read_float, validator=within(0, 100))
    gloss: float = attrs.field(default=0.35, converter=read_float, validator=within(0, 100))
    shine: int = attrs.field(default=50, converter=read_whole, validator=within(1, 10_000))
    metal: float = attrs.field(default=0.0, converter=read_float, validator=_SHARE)
    shadow: float = attrs.field(default=0.0, converter=read_float, validator=_SHARE)
    shadow_width: Length = attrs.field(default=0.012, converter=_read_width)


def _read_mask(value: Mask | Table | str) -> Mask:
    return Mask(region=value) if isinstance(value, str) else read_section(Mask, value)


def _read_surface(value: Surface | Table | bool | None) -> Surface | None:
    return read_switched_section(Surface, value)


def _read_name(value: str) -> str:
    return str(value)


@frozen(kw_only=True, field_transformer=naming_keys)
class Layer(Section):
    """One coat of colour. Layers are laid in order over `coloring.background` and `coloring.inside_color`.

    Args:
        name: For messages, and for whoever reads the spec.
        field: The field that picks its colours from the palette, or "picture" for the trap's own.
            By default "smooth", unless there is a `color`.
        part: Of a complex field: "modulus", "angle", "real" or "imag".
        transfer: From values to the palette: "counts", "labels", "linear", "log" or "sqrt". "auto" suits the field.
        range: The values that the palette spans. By default they come from a survey of the view.
        cycles: How far along the palette that range runs. Below 0 it runs backwards.
        offset: Where on the palette it starts.
        clamp: True holds the colours at the ends of the range, where they would otherwise run on.
        shift: A second field, which is added to the place on the palette.
        palette: As in `coloring`, whose palette, cycles and offset serve a layer that has none.
        interpolation: Between the palette's colours: "oklab" or "srgb".
        color: One flat colour, in place of a field.
        light: Lights the layer as a surface. True takes the defaults.
        mask: Where it shows: "outside", "inside", or a table.
        opacity: From 0 to 1.
        blend: With what is under it: "normal", "multiply", "screen", "add", "overlay", "darken" or "lighten".
    """

    name: str | None = attrs.field(default=None, converter=optional(_read_name))
    field: str | None = attrs.field(default=None, converter=optional(_read_field))
    part: str | None = attrs.field(default=None, converter=optional(word), validator=one_of(*PARTS))
    transfer: str = attrs.field(default="auto", converter=word, validator=one_of(*TRANSFERS))
    range: Range | None = attrs.field(default=None, converter=optional(read_range))
    cycles: float = attrs.field(default=1.0, converter=read_float, validator=within(-100, 100))
    offset: float = attrs.field(default=0.0, converter=read_float, validator=within(-100, 100))
    clamp: bool = attrs.field(default=False, converter=read_flag)
    shift: Detail | None = attrs.field(default=None, converter=optional(_read_detail))
    palette: str | Stops | None = attrs.field(default=None, converter=optional(read_palette))
    interpolation: str = attrs.field(default="oklab", converter=word, validator=one_of(*INTERPOLATIONS))
    color: str | None = attrs.field(default=None, converter=optional(read_color))
    light: Surface | None = attrs.field(default=None, converter=_read_surface)
    mask: Mask | None = attrs.field(default=None, converter=optional(_read_mask))
    opacity: float = attrs.field(default=1.0, converter=read_float, validator=_SHARE)
    blend: str = attrs.field(default="normal", converter=word, validator=one_of(*BLENDS))

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        return values if "color" in values else {"field": "smooth", **values}

    def __attrs_post_init__(self) -> None:
        for key in ("field", "palette", "shift", "range", "part") if self.color else ():
            if getattr(self, key) is not None:
                raise SpecError("a layer of one flat color has none; remove either", key)


def layer_key(number: int, layer: object) -> str:
    """How messages name a layer."""
    name = layer.get("name") if isinstance(layer, Mapping) else getattr(layer, "name", None)
    return f"layers[{number}]" if name is None else f"layers[{number}] ({quoted(name)})"


def read_layers(values: Sequence[Layer | Table]) -> tuple[Layer, ...] | None:
    if not isinstance(values, list | tuple):
        raise SpecError("expected a list of tables; in TOML each begins with [[layers]]", "layers")
    if len(values) > MAX_LAYERS:
        raise SpecError(f"there are {len(values)}; the limit is {MAX_LAYERS}", "layers")
    layers = []
    for number, value in enumerate(values):
        with blaming(layer_key(number, value)):
            layers.append(read_section(Layer, value))
    return tuple(layers) or None
