"""The sections of a spec, apart from the fractal."""

from decimal import Decimal

from attrs import field, frozen
from attrs.converters import optional

from gpufractal.errors import SpecError, quoted
from gpufractal.spec.numbers import ExactComplex, RealLike, read_complex, read_float, read_real, read_whole
from gpufractal.spec.palettes import Stops, read_color, read_palette
from gpufractal.spec.section import Section, naming_keys, one_of, read_flag, within, word

COLORINGS = (
    "auto", "solid", "count", "parity", "smooth", "distance", "line", "trap",
    "root", "basin", "attractor", "certified", "density", "word",
)  # fmt: skip
INTERIORS = ("auto", "solid", "modulus", "index", "period", "steps")
TRAP_SHAPES = ("point", "line", "cross", "circle")

_ANY_ANGLE = within(-1e6, 1e6)
_ABOVE_THE_HORIZON = within(5, 90)


def _read_width(value: RealLike) -> Decimal:
    width = read_real(value)
    if not 0 < width <= 10**15:
        raise SpecError(f"it must be above 0 and at most 1e15, not {quoted(value)}")
    return width


@frozen(kw_only=True, field_transformer=naming_keys)
class View(Section):
    """The part of the plane that is shown.

    Args:
        center: The middle of the picture; text keeps every digit. By default the middle of the fractal.
        width: The picture's horizontal extent in the plane. By default the whole fractal fits.
        rotation: Degrees by which the frame turns anticlockwise in the plane.
        flip: True puts +i downwards.
    """

    center: ExactComplex | None = field(default=None, converter=optional(read_complex))
    width: Decimal | None = field(default=None, converter=optional(_read_width))
    rotation: float = field(default=0.0, converter=read_float, validator=_ANY_ANGLE)
    flip: bool = field(default=False, converter=read_flag)


@frozen(kw_only=True, field_transformer=naming_keys)
class Coloring(Section):
    """How fields become colours.

    Args:
        kind: What the colours show: "smooth", "count", "solid", "parity", "distance", "line", "trap", "root",
            "basin", "attractor", "certified", "density" or "word". "auto" takes one that suits the fractal.
        palette: A name, a list of colours, a list of [position, colour], or a .map file. By default one for the kind.
        cycles: How fast the colours run along the palette.
        offset: Where on the palette they start.
        inside: How the set itself is coloured: "solid", "period", "modulus", "index", "steps" or "auto".
        inside_color: The colour of a solid inside, and of lines: any CSS colour, or [r, g, b].
        background: The colour of empty ground, where the kind has any. By default one for the kind.
        thickness: Of lines, in pixels.
        dither: Whether to hide bands with fine noise. By default only when the spec has a dpi.
    """

    kind: str = field(default="auto", converter=word, validator=one_of(*COLORINGS))
    palette: str | Stops | None = field(default=None, converter=optional(read_palette))
    cycles: float = field(default=1.0, converter=read_float, validator=within(0, 100, above=True))
    offset: float = field(default=0.0, converter=read_float, validator=within(-100, 100))
    inside: str = field(default="auto", converter=word, validator=one_of(*INTERIORS))
    inside_color: str = field(default="#000000", converter=read_color)
    background: str | None = field(default=None, converter=optional(read_color))
    thickness: float = field(default=1.0, converter=read_float, validator=within(0, 1000, above=True))
    dither: bool | None = field(default=None, converter=optional(read_flag))


@frozen(kw_only=True, field_transformer=naming_keys)
class Trap(Section):
    """The shape whose distance from the orbit is measured.

    Args:
        shape: "point", "line", "cross" or "circle".
        center: Where it lies in the plane of z.
        radius: Of the circle.
        angle: Degrees by which the line or cross is turned.
    """

    shape: str = field(default="point", converter=word, validator=one_of(*TRAP_SHAPES))
    center: ExactComplex = field(default=read_complex(0), converter=read_complex)
    radius: float = field(default=1.0, converter=read_float, validator=within(0, 1e15))
    angle: float = field(default=0.0, converter=read_float, validator=_ANY_ANGLE)


@frozen(kw_only=True, field_transformer=naming_keys)
class Light(Section):
    """A distant light that brings out the relief.

    Args:
        azimuth: Where it stands, in degrees: 0 is to the right and 90 is up.
        elevation: Degrees above the picture.
        strength: From 0, for no effect, to 1.
        relief: How steep the slopes are made.
    """

    azimuth: float = field(default=135.0, converter=read_float, validator=_ANY_ANGLE)
    elevation: float = field(default=45.0, converter=read_float, validator=_ABOVE_THE_HORIZON)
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
    """

    azimuth: float = field(default=270.0, converter=read_float, validator=_ANY_ANGLE)
    elevation: float = field(default=36.0, converter=read_float, validator=_ABOVE_THE_HORIZON)
    distance: float = field(default=1.3, converter=read_float, validator=within(0.2, 100))
    field_of_view: float = field(default=40.0, converter=read_float, validator=within(1, 120))
    height: float = field(default=0.16, converter=read_float, validator=within(0, 1, above=True))
    grid: int = field(default=1536, converter=read_whole, validator=within(2, 8192))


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
