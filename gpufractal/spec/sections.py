"""The sections of a spec, apart from the fractal."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from attrs import field, frozen
from attrs.converters import optional

from gpufractal.errors import SpecError, blaming, quoted, suggestion
from gpufractal.spec.colors import read_color
from gpufractal.spec.frozen_table import FrozenTable
from gpufractal.spec.lengths import Length, read_length, split_length
from gpufractal.spec.numbers import (
    MAX_DIGITS,
    ROUGH,
    ExactComplex,
    Extent,
    RealLike,
    read_complex,
    read_exact_float,
    read_float,
    read_real,
    read_whole,
)
from gpufractal.spec.palettes import INTERPOLATIONS, Stops, read_palette
from gpufractal.spec.section import (
    ANY_ANGLE,
    Section,
    naming_keys,
    one_of,
    read_flag,
    read_section,
    tidy_keys,
    within,
    word,
)

COLORINGS = (
    "auto", "solid", "count", "parity", "smooth", "distance", "line", "trap",
    "root", "basin", "attractor", "convergence", "fatou", "certified", "density", "word",
)  # fmt: skip
INTERIORS = ("auto", "solid", "modulus", "index", "period", "steps")
# The kinds and insides that have a range.
RANGED = ("count", "smooth", "distance", "trap", "root", "attractor", "convergence", "fatou", "density", "steps")

ABOVE_THE_HORIZON = within(5, 90)
MOST_STRETCH = 1e6  # at which the two parts of a float64 offset still tell samples apart


def _read_extent(value: RealLike) -> Extent:
    width = read_real(value)
    if not 0 < width <= 10**15:
        raise SpecError(f"it must be above 0 and at most 1e15, not {quoted(value)}")
    return Extent(width)


def _read_zoom(value: RealLike) -> Extent:
    """Its reciprocal is a length, so it may be as large as a length may be small."""
    zoom = read_real(value, largest=MAX_DIGITS)
    if not zoom >= Decimal("1e-10"):
        raise SpecError(f"it must be at least 1e-10, not {quoted(value)}")
    return Extent(zoom)


@frozen(kw_only=True, field_transformer=naming_keys)
class Range(Section):
    """The values of a field that the colours, or a landscape's heights, are spread over.

    Args:
        low: Where they start.
        middle: They change fastest between `low` and here. By default it is `high`, which spreads them evenly.
        high: Where they end. Palettes that cycle go on beyond it.
        dimension: For a density: the count in a pixel grows as the pixel's side to this power. By default 2.
    """

    low: float = field(converter=read_float)
    middle: float | None = field(default=None, converter=optional(read_float))
    high: float = field(converter=read_float)
    dimension: float | None = field(default=None, converter=optional(read_float), validator=within(0, 2))

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        if not values.keys() >= {"low", "high"}:
            raise SpecError("a range needs both low and high, as in {low = 0, high = 200}")
        return values

    def __attrs_post_init__(self) -> None:
        if not self.low <= self.knee <= self.high:
            raise SpecError("low, middle and high must not fall")

    @property
    def knee(self) -> float:
        return self.high if self.middle is None else self.middle


RangeLike = Range | Mapping[str, RealLike]


def read_range(value: RangeLike) -> Range:
    return read_section(Range, value)


def _read_ranges(table: Mapping[str, RangeLike]) -> FrozenTable[Range]:
    for name in tidy_keys(table):
        if name not in RANGED:
            raise SpecError(f"no colouring named {quoted(name)} has a range; {suggestion(name, RANGED)}")
    return _read_field_ranges(table)


def _read_field_ranges(table: Mapping[str, RangeLike]) -> FrozenTable[Range]:
    ranges = {}
    for name, value in tidy_keys(table).items():
        if value is not None:
            with blaming(name):
                ranges[name] = read_range(value)
    return FrozenTable(ranges)


def _read_thickness(value: RealLike) -> Length:
    if not 0 < (number := split_length(length := read_length(value))[0]) <= 1000:
        raise SpecError(f"it must be {'> 0' if number <= 0 else '<= 1000'}, not {quoted(value)}")
    return length


@frozen(kw_only=True, field_transformer=naming_keys)
class View(Section):
    """The part of the plane that is shown.

    Args:
        center: The middle of the picture; text keeps every digit. By default the middle of the fractal.
        width: The picture's horizontal extent in the plane. By default the whole fractal fits.
        rotation: Degrees by which the frame turns anticlockwise in the plane.
        flip: True puts +i downwards.
        zoom: In place of `width`: the picture is 4 / zoom high, as in other deep-zoom programs.
        stretch: The frame spans this many times more of the plane in one direction, and as much less across it.
        stretch_angle: That direction, in degrees anticlockwise from the frame's own real axis.
    """

    center: ExactComplex | None = field(default=None, converter=optional(read_complex))
    width: Extent | None = field(default=None, converter=optional(_read_extent))
    rotation: float = field(default=0.0, converter=read_exact_float, validator=ANY_ANGLE)
    flip: bool = field(default=False, converter=read_flag)
    zoom: Extent | None = field(default=None, converter=optional(_read_zoom))
    stretch: float = field(default=1.0, converter=read_float, validator=within(1 / MOST_STRETCH, MOST_STRETCH))
    stretch_angle: float = field(default=0.0, converter=read_float, validator=ANY_ANGLE)

    def __attrs_post_init__(self) -> None:
        if self.width and self.zoom:
            raise SpecError("it stands in place of width; give only one", "zoom")


def width_at_zoom(zoom: Decimal, size: tuple[int, int]) -> Decimal:
    return Decimal(format(ROUGH.divide(4 * size[0], ROUGH.multiply(zoom, size[1])), ".16e")).normalize(ROUGH)


@frozen(kw_only=True, field_transformer=naming_keys)
class Coloring(Section):
    """How fields become colours.

    Args:
        kind: What the colours show: "smooth", "count", "solid", "parity", "distance", "line", "trap", "root",
            "basin", "attractor", "convergence", "fatou", "certified", "density" or "word". "auto" takes one that
            suits the fractal.
        palette: A name, a list of colours, a list of [position, colour], the name of a file, a matplotlib
            colormap, or an array of N x 3 or N x 4. By default one for the kind.
        cycles: How fast the colours run along the palette.
        offset: Where on the palette they start.
        inside: How the set itself is coloured: "solid", "period", "modulus", "index", "steps" or "auto".
        inside_color: The colour of a solid inside, and of lines: any CSS colour, or [r, g, b].
        background: The colour of empty ground, where the kind has any. By default one for the kind.
        thickness: Of lines: in pixels, or as "0.5mm" on paper, or as "0.1%" of the view's width.
        dither: Whether to hide bands with fine noise. By default only when the spec has a dpi.
        scale: The length in the plane by which distances, densities and slopes are measured. By default `view.width`.
        ranges: The values that the colours span, by kind or inside, as in {"smooth": {"low": 0, "high": 200}}.
            One that is missing comes from a survey of the view.
        field_ranges: The same for the fields that layers read, by the field's name.
        interpolation: Between the palette's colours: "oklab" for smooth curves, or "srgb". By default its own.
    """

    kind: str = field(default="auto", converter=word, validator=one_of(*COLORINGS))
    palette: str | Stops | None = field(default=None, converter=optional(read_palette))
    cycles: float = field(default=1.0, converter=read_float, validator=within(0, 100, above=True))
    offset: float = field(default=0.0, converter=read_float, validator=within(-100, 100))
    inside: str = field(default="auto", converter=word, validator=one_of(*INTERIORS))
    inside_color: str = field(default="#000000", converter=read_color)
    background: str | None = field(default=None, converter=optional(read_color))
    thickness: Length = field(default=1.0, converter=_read_thickness)
    dither: bool | None = field(default=None, converter=optional(read_flag))
    scale: Decimal | None = field(default=None, converter=optional(_read_extent))
    ranges: FrozenTable[Range] | None = field(default=None, converter=optional(_read_ranges))
    field_ranges: FrozenTable[Range] | None = field(default=None, converter=optional(_read_field_ranges))
    interpolation: str | None = field(default=None, converter=optional(word), validator=one_of(*INTERPOLATIONS))


@frozen(kw_only=True, field_transformer=naming_keys)
class Light(Section):
    """A distant light that brings out the relief.

    Args:
        azimuth: Where it stands, in degrees: 0 is to the right and 90 is up.
        elevation: Degrees above the picture.
        strength: From 0, for no effect, to 1.
        relief: How steep the slopes are made.
    """

    azimuth: float = field(default=135.0, converter=read_float, validator=ANY_ANGLE)
    elevation: float = field(default=45.0, converter=read_float, validator=ABOVE_THE_HORIZON)
    strength: float = field(default=0.7, converter=read_float, validator=within(0, 1))
    relief: float = field(default=1.0, converter=read_float, validator=within(0, 1000))


@frozen(kw_only=True, field_transformer=naming_keys)
class Landscape(Section):
    """The potential as terrain, and the camera that looks at it.

    Args:
        azimuth: Where the camera stands, in degrees: 0 is to the right of the map and 270 below it.
        elevation: Its angle above the ground, in degrees.
        distance: From the camera to the middle of the map, in view widths.
        field_of_view: The camera's horizontal angle, in degrees.
        height: Of the summit, in view widths.
        grid: Cells along a side of the height map. Raise it for a poster.
        range: The smooth counts at the plain (low), a typical slope (middle) and the summit (high).
            By default they are found from the height map.
    """

    azimuth: float = field(default=270.0, converter=read_float, validator=ANY_ANGLE)
    elevation: float = field(default=36.0, converter=read_float, validator=ABOVE_THE_HORIZON)
    distance: float = field(default=1.3, converter=read_float, validator=within(0.2, 100))
    field_of_view: float = field(default=40.0, converter=read_float, validator=within(1, 120))
    height: float = field(default=0.16, converter=read_float, validator=within(0, 1, above=True))
    grid: int = field(default=1536, converter=read_whole, validator=within(2, 8192))
    range: Range | None = field(default=None, converter=optional(read_range))


@frozen(kw_only=True, field_transformer=naming_keys)
class Certify(Section):
    """How hard to try for a proof.

    Args:
        method: "trapped" proves points and pixels. "bounded" shows only that an orbit lasts for max_iter steps.
        subdivide: How many times an undecided cell may be split in four.
        distance_bound: Whether the distance bound of z^2 + c may prove cells outside.
        retry_digits: If above 0, undecided points are tried again with this many digits.
    """

    method: str = field(default="trapped", converter=word, validator=one_of("trapped", "bounded"))
    subdivide: int = field(default=5, converter=read_whole, validator=within(0, 10))
    distance_bound: bool = field(default=True, converter=read_flag)
    retry_digits: int = field(default=0, converter=read_whole, validator=within(0, 10_000))
