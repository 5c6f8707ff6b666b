"""The host's side of kernels_cuda/orbit/grid.cuh."""

from typing import Any

import numpy as np

from gpufractal.plan.frame import Frame
from gpufractal.tiles.rectangle import Tile


def grid_values(frame: Frame, spacing: float, center: complex, real: str) -> dict[str, Any]:
    """The members of a Grid that are the same for every tile."""
    right, up = frame.axes
    rounded = complex(np.complex64(center)) if real == "float32" else center
    return {"center": rounded, "residue": center - rounded, "right": right * spacing / 2, "up": up * spacing / 2}


def place(frame: Frame, tile: Tile) -> dict[str, int]:
    """The tile's first sample, in half-samples from the centre."""
    return {"left": 2 * tile.left + 1 - frame.columns, "top": frame.rows - 1 - 2 * tile.top, "columns": tile.columns}
