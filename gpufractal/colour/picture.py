"""Everything that decides the pixels of a picture."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gpufractal.colour.shading import Shading
from gpufractal.colour.terrain import Terrain
from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile


@dataclass(frozen=True, eq=False)
class Keyframe:
    """Pixels that a device keeps for as long as frames are cut from them."""

    pixels: np.ndarray


@dataclass(frozen=True)
class Cutout:
    """A picture taken from the middle of a keyframe."""

    source: Keyframe
    size: tuple[int, int]
    step: float  # the keyframe's pixels to one of ours, from 1 to 2

    @property
    def origin(self) -> tuple[float, float]:
        rows, columns, _ = self.source.pixels.shape
        return (columns - self.step * self.size[0]) / 2, (rows - self.step * self.size[1]) / 2


@dataclass(frozen=True, eq=False)
class Picture:
    plan: Plan
    shading: Shading
    ink_reach: float | None = None  # set when a line drawing may skip cells further than this from the set
    terrain: Terrain | None = None
    cutout: Cutout | None = None
    saved: Mapping[str, np.ndarray] | None = None  # fields to colour instead of computing them

    def samples_for(self, tile: Tile) -> Tile:
        """The samples behind a tile of pixels. Slopes need one more all round, or tiles would show seams."""
        frame = self.plan.frame
        return tile.scaled(frame.samples).grown(
            int(self.shading.light is not None), Tile(0, 0, frame.columns, frame.rows)
        )
