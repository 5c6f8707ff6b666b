"""Views whose lower half is an exact copy of the upper half.

Rounding to nearest commutes with a change of sign, so the copy has the very same bits.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpufractal.plan.frame import Frame
from gpufractal.tiles.rectangle import Tile


@dataclass(frozen=True)
class Symmetry:
    half_turn: bool  # or else a reflection in the real axis
    relabelled: Mapping[str, np.ndarray] = field(default_factory=dict)  # by field: the image of each label

    def image_of(self, tile: Tile, whole: Tile) -> Tile:
        """Of a tile of the upper half. It leaves out a middle row, which is its own image."""
        rows = min(tile.rows, whole.rows // 2 - tile.top)
        left = whole.columns - tile.left - tile.columns if self.half_turn else tile.left
        return Tile(left, whole.rows - tile.top - rows, tile.columns, rows)

    def copy(self, tiles: Mapping[str, Any], images: Mapping[str, Any], upload: Callable[[np.ndarray], Any]) -> None:
        """Between numpy's arrays or CuPy's, by name."""
        for name, image in images.items():
            source = tiles[name] if len(tiles[name]) == len(image) else tiles[name][: len(image)]
            if isinstance(image, np.ndarray) and image.ndim == 3:  # whole pixels reverse far quicker than bytes
                pixel = f"V{image.itemsize * image.shape[2]}"
                source, image = source.view(pixel)[..., 0], image.view(pixel)[..., 0]
            if name in self.relabelled:
                source = upload(self.relabelled[name]).take(source)
            image[...] = source[::-1, ::-1] if self.half_turn else source[::-1]


def straddles_real_axis(frame: Frame) -> bool:
    return frame.center.imag == 0 and not (frame.rotation and frame.rotation % 180) and not frame.is_stretched
