"""A picture's colours as data, which a device can apply to its fields: coats of colour, laid one on another."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpufractal.colour import palette
from gpufractal.colour.pixel_format import PLAIN_PIXELS, PixelFormat
from gpufractal.colour.transfer import Transfer

Vector = tuple[float, float, float]  # right, up and out of the picture; or red, green and blue
DISTANCE = "distance_px"  # the field by which things fade near the set


def towards(azimuth: float, elevation: float) -> Vector:
    azimuth, elevation = math.radians(azimuth), math.radians(elevation)
    level = math.cos(elevation)
    return level * math.cos(azimuth), level * math.sin(azimuth), math.sin(elevation)


class DistantLight(NamedTuple):
    direction: Vector  # towards it
    diffuse: Vector  # what it gives to level ground
    gloss: Vector

    @property
    def halfway(self) -> np.ndarray:
        between = np.add(self.direction, (0, 0, 1))
        return np.asarray(between / np.linalg.norm(between))


class Ramp(NamedTuple):
    """A smoothstep of a field, from 0 at one value to 1 at another."""

    field: str
    zero: float
    one: float


class Shift(NamedTuple):
    """gain * (field - middle) is added to the place on the palette."""

    field: str
    middle: float
    gain: float
    fade: float = 0.0  # in pixels: it grows from nothing at the set to its full size here


class Emboss(NamedTuple):
    field: str
    steepness: float  # the slope made by a rise of 1 from one of the frame's samples to the next
    by_distance: bool = False  # times the distance in pixels, which makes it as steep at every scale
    fade: float = 0.0
    steepest: float = 0.0  # the slope that it eases towards; 0 for no limit


class Relief(NamedTuple):
    """A surface, and Lambert's and Blinn's light on it."""

    lights: tuple[DistantLight, ...]
    level: Vector  # all the light on level ground
    shine: int
    emboss: Emboss | None = None
    tilt: float = 0.0  # along the field `normal`
    dome: str | None = None  # "multiplier" or "hit_normal", whose modulus is 0 at the top and 1 at the rim
    metal: float = 0.0
    shadow: float = 0.0
    shadow_width: float = 0.0  # in pixels
    rolls_off: bool = False  # highlights ease towards white, where they would otherwise be cut off


class Region(NamedTuple):
    field: str
    within: bool = True  # where that is above 0, or else where it is not


class Coat(NamedTuple):
    """A "ramp" takes a palette's colour at the value's position. "labels" take a colour by label, dimmed
    by the square of that position. A "line" fades from its first colour to its second. "direct" is RGBA already,
    and a "picture" is the trap's, at the field `hit_point`.
    """

    style: str
    colors: np.ndarray  # as in palette.py; labels have the colour for "none" first, and repeat the others
    value: str | None = None
    transfer: Transfer = Transfer()
    label: str | None = None
    label_scale: float = 1.0
    label_offset: int = 0
    regions: tuple[Region, ...] = ()  # it lies where all of them do
    relief: Relief | None = None
    part: str | None = None  # of a complex value
    shift: Shift | None = None
    mask: Ramp | None = None
    opacity: float = 1.0
    blend: str = "normal"


@dataclass(frozen=True, eq=False)
class Shading:
    coats: tuple[Coat, ...]
    dither: bool = False
    pixels: PixelFormat = PLAIN_PIXELS
    is_simple: bool = False  # its coats are opaque, and use only what `[coloring]` and `[light]` can ask for
    picture: str | None = None  # the trap's

    @cached_property
    def has_relief(self) -> bool:
        return any(coat.relief for coat in self.coats)

    @cached_property
    def needs_slopes(self) -> bool:
        return any(coat.relief and (coat.relief.emboss or coat.relief.dome == "multiplier") for coat in self.coats)

    @property
    def ink_reach(self) -> float | None:
        """For a line drawing, the distance in pixels beyond which all is background."""
        first = self.coats[0]
        return first.transfer.low + 1 / first.transfer.rate if first.style == "line" else None


def direct_shading(dither: bool = False, pixels: PixelFormat = PLAIN_PIXELS) -> Shading:
    """For samples whose colours are made by another kernel."""
    return Shading((Coat("direct", palette.swatches("#000000")),), dither, pixels, is_simple=True)
