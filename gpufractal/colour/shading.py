"""A picture's colours as data, which a device can apply to its fields."""

import math
from dataclasses import dataclass, field

import numpy as np

from gpufractal.colour import palette
from gpufractal.colour.transfer import Transfer
from gpufractal.spec.sections import Light


@dataclass(frozen=True, eq=False)
class Layer:
    """A "ramp" takes a palette's colour at the value's position. "labels" take a colour by label, dimmed
    by the square of that position. A "line" fades from its first colour to its second. "direct" is RGB already.
    """

    style: str
    colors: np.ndarray  # linear light; labels have the colour for "none" first, and repeat the others
    value: str | None = None
    transfer: Transfer = field(default_factory=Transfer)
    label: str | None = None
    label_scale: float = 1.0
    label_offset: int = 0


@dataclass(frozen=True)
class DistantLight:
    direction: tuple[float, float, float]  # towards it: right, up, and out of the picture
    strength: float
    steepness: float = 0.0  # the slope made by one count from a sample to the next

    @classmethod
    def of(cls, light: Light, steepness: float = 0.0) -> "DistantLight":
        azimuth, elevation = math.radians(light.azimuth), math.radians(light.elevation)
        level = math.cos(elevation)
        return cls(
            (level * math.cos(azimuth), level * math.sin(azimuth), math.sin(elevation)), light.strength, steepness
        )

    @property
    def halfway(self) -> np.ndarray:
        between = np.add(self.direction, (0, 0, 1))
        return np.asarray(between / np.linalg.norm(between))


@dataclass(frozen=True, eq=False)
class Shading:
    outside: Layer
    inside: Layer
    region: str | None = None  # the field that is above 0 outside; None if all is outside
    light: DistantLight | None = None
    dither: bool = False
    height: str = "smooth"  # the field that is lit

    @property
    def ink_reach(self) -> float | None:
        """For a line drawing, the distance in pixels beyond which all is background."""
        transfer = self.outside.transfer
        return transfer.low + 1 / transfer.rate if self.outside.style == "line" else None


def direct_shading(dither: bool = False) -> Shading:
    """For samples whose colours are made by another kernel."""
    layer = Layer("direct", palette.swatches("#000000"))
    return Shading(layer, layer, dither=dither)
