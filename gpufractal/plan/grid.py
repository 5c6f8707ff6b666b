"""The host's side of kernels_cuda/orbit/grid.cuh."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpufractal.devices.backend import Backend
from gpufractal.plan.frame import Frame
from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile


def grid_values(frame: Frame, spacing: float, center: complex, real: str) -> dict[str, Any]:
    """The members of a Grid that are the same for every tile."""
    right, up = frame.axes
    rounded = complex(np.complex64(center)) if real == "float32" else center
    return {"center": rounded, "residue": center - rounded, "right": right * spacing / 2, "up": up * spacing / 2}


def place(frame: Frame, tile: Tile) -> dict[str, int]:
    """The tile's first sample, in half-samples from the centre."""
    return {"left": 2 * tile.left + 1 - frame.columns, "top": frame.rows - 1 - 2 * tile.top, "columns": tile.columns}


@contextlib.contextmanager
def tile_grid(backend: Backend, plan: Plan, tile: Tile) -> Iterator[dict[str, Any]]:
    """The members of a Grid that say where a tile's samples lie. A list of them lives until the block ends."""
    frame, part = plan.frame, slice(tile.left, tile.left + tile.columns)
    grid = {**place(frame, tile), "stride": 2}
    if plan.points is not None:
        listed = backend.upload(plan.points[part].view(float))
        grid["points"] = backend.address(listed)
    elif plan.chosen is not None:
        rows, columns = np.divmod(plan.chosen[part], frame.columns)
        listed = backend.upload(np.column_stack([2.0 * columns + 1 - frame.columns, frame.rows - 1 - 2.0 * rows]))
        grid |= {"points": backend.address(listed), "points_are_offsets": True}
    yield grid
