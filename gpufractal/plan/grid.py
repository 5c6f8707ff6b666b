"""The host's side of kernels_cuda/orbit/grid.cuh."""

import contextlib
from collections.abc import Iterator, Mapping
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


def plain_grid_values(frame: Frame, real: str) -> dict[str, Any]:
    return grid_values(frame, float(frame.spacing), complex(frame.center), real)


def place(frame: Frame, tile: Tile) -> dict[str, int]:
    """The tile's first sample, in half-samples from the centre."""
    return {"left": 2 * tile.left + 1 - frame.columns, "top": frame.rows - 1 - 2 * tile.top, "columns": tile.columns}


def _listed_points(plan: Plan, tile: Tile, shared: Mapping[str, complex]) -> np.ndarray | None:
    part = slice(tile.left, tile.left + tile.columns)
    if plan.chosen is None:
        return None if plan.points is None else plan.points[part]
    rows, columns = np.divmod(plan.chosen[part], plan.frame.columns)
    across, above = 2 * columns + 1 - plan.frame.columns, plan.frame.rows - 1 - 2 * rows
    return np.asarray(across * shared["right"] + (above * shared["up"] + shared["residue"]) + shared["center"])


@contextlib.contextmanager
def tile_grid(backend: Backend, plan: Plan, tile: Tile, shared: Mapping[str, complex]) -> Iterator[dict[str, Any]]:
    """The members of a Grid that `shared`, from `grid_values`, lacks. A list of points lives until the block ends."""
    grid = {**place(plan.frame, tile), "stride": 2}
    if (listed := _listed_points(plan, tile, shared)) is not None:
        points = backend.upload(listed.view(float))
        grid["points"] = backend.address(points)
    yield grid
