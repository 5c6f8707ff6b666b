"""Everything that decides the pixels of a picture."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpufractal.colour.shading import Shading
from gpufractal.colour.terrain import Terrain
from gpufractal.plan.frame import Frame
from gpufractal.plan.plan import Plan
from gpufractal.plan.symmetry import Symmetry
from gpufractal.tiles.rectangle import Tile

COLOR = "color"  # the name of a record's pixel, beside those of its fields


@dataclass(frozen=True, eq=False)
class Keyframe:
    """Pixels that a device keeps for as long as frames are cut from them."""

    pixels: np.ndarray


class Cutout(NamedTuple):
    """A picture taken from the middle of a keyframe."""

    source: Keyframe
    size: tuple[int, int]
    step: float  # the keyframe's pixels to one of ours, from 1 to 2

    @property
    def origin(self) -> tuple[float, float]:
        rows, columns, _ = self.source.pixels.shape
        return (columns - self.step * self.size[0]) / 2, (rows - self.step * self.size[1]) / 2


@dataclass(frozen=True, eq=False)
class StoredFields:
    """Fields that were computed earlier, with one sample to a pixel."""

    arrays: Mapping[str, np.ndarray]

    def within(self, area: Tile) -> dict[str, np.ndarray]:
        rows, columns = slice(area.top, area.top + area.rows), slice(area.left, area.left + area.columns)
        return {name: array[rows, columns] for name, array in self.arrays.items()}


@dataclass(frozen=True, eq=False)
class Picture:
    frame: Frame
    shading: Shading
    source: Plan | StoredFields | Terrain | Cutout  # the last two give colours, and the first two fields
    raw: Plan | None = None  # fields at the pixels' centres, for a file that keeps them too

    @property
    def record_type(self) -> np.dtype:
        """Of a pixel with those fields."""
        pixels, fields = self.shading.pixels, self.raw.fields if self.raw else ()
        return np.dtype([(COLOR, pixels.dtype, pixels.channels), *((field.name, field.dtype) for field in fields)])

    @property
    def cost(self) -> int:
        return self.source.work if isinstance(self.source, Plan) else 1

    @property
    def memory_advice(self) -> str:
        if isinstance(self.source, Terrain):
            return "the height map does not fit, so free some, or lower landscape.grid"
        if isinstance(self.source, Cutout):
            return "the film's keyframe does not fit, so free some, or lower the size"
        return self.source.memory_advice if isinstance(self.source, Plan) else Plan.memory_advice

    @property
    def batch_key(self) -> Hashable:
        """Beside its plan's. Pictures that have the same can be coloured together."""
        return self.shading.pixels, self.shading.is_simple, self.frame.jitter, self.frame.bleed

    def symmetry(self) -> Symmetry | None:
        """A light and a dither depend on where a pixel is, and relabelled fields on which colour is whose."""
        if not isinstance(self.source, Plan) or self.shading.has_relief or self.shading.dither:
            return None
        symmetry = self.source.symmetry()
        return symmetry if symmetry and not symmetry.relabelled else None

    def samples_for(self, tile: Tile) -> Tile:
        """The samples behind a tile of pixels. Slopes need one more all round, or tiles would show seams."""
        margin = 1 if self.shading.needs_slopes else 0
        return tile.scaled(self.frame.samples).grown(margin, Tile(0, 0, self.frame.columns, self.frame.rows))
