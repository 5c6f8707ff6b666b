"""Views whose lower half is an exact copy of the upper half.

Rounding to nearest commutes with a change of sign, so the copy has the very same bits.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from gpufractal.plan.frame import Frame
from gpufractal.tiles.rectangle import Tile


@dataclass(frozen=True)
class Symmetry:
    half_turn: bool  # or else a reflection in the real axis
    relabelled: Mapping[str, np.ndarray] = field(default_factory=dict)  # by field: the image of each label

    def copy(self, name: str, array: np.ndarray, tile: Tile) -> None:
        """Fill in the image of a tile of the upper half. A middle row is its own image."""
        whole = Tile(0, 0, array.shape[1], len(array) // 2)
        where = tile.grown(0, whole).within(whole)
        source, image = array[where], (array[::-1, ::-1] if self.half_turn else array[::-1])[where]
        image[...] = self.relabelled[name].take(source) if name in self.relabelled else source


def straddles_real_axis(frame: Frame) -> bool:
    return frame.center.imag == 0 and frame.rotation % 180 == 0
