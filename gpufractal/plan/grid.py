"""The host's side of kernels_cuda/orbit/grid.cuh."""

import contextlib
from collections.abc import Iterator
from typing import Any

from gpufractal.devices.backend import Backend
from gpufractal.formula.evaluate import limbs_of
from gpufractal.plan.arithmetic import PAIRED_FLOAT32, Arithmetic, float32_residue
from gpufractal.plan.frame import Frame
from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile


def grid_values(frame: Frame, spacing: float, center: complex, real: str) -> dict[str, Any]:
    """The members of a Grid that are the same for every tile."""
    right, up = frame.axes
    values = {"center": center, "right": right * spacing / 2, "up": up * spacing / 2}
    if real == "float32":
        values["residue"], values["right_residue"], values["up_residue"] = map(float32_residue, list(values.values()))
    return values


def plain_grid_values(frame: Frame, arithmetic: Arithmetic) -> dict[str, Any]:
    values = grid_values(frame, float(frame.spacing), complex(frame.center), arithmetic.real)
    if arithmetic == PAIRED_FLOAT32:
        residue = values.pop("residue")
        values["lower_limbs"] = (residue.real, 0, 0, residue.imag)
    elif arithmetic.limbs > 1:
        parts = (frame.center.real, frame.center.imag)
        values |= {
            "residue": 0j,
            "lower_limbs": [limb for part in parts for limb in limbs_of(part, 4, arithmetic.real)[1:]],
        }
    return values


def place(frame: Frame, tile: Tile) -> dict[str, int]:
    """The tile's first sample, in half-samples from the centre."""
    return {"left": 2 * tile.left + 1 - frame.columns, "top": frame.rows - 1 - 2 * tile.top, "columns": tile.columns}


@contextlib.contextmanager
def tile_grid(backend: Backend, plan: Plan, tile: Tile) -> Iterator[dict[str, Any]]:
    """The members of a Grid that are the tile's own. A list of samples lives until the block ends."""
    grid: dict[str, Any] = {**place(plan.frame, tile), "stride": 2}
    part, offsets = slice(tile.left, tile.left + tile.columns), None
    if plan.chosen is not None:
        offsets = 2 * plan.chosen[part]
    elif plan.points is not None:  # each is its own offset, in a grid of unit steps from 0
        offsets = plan.points[part]
        grid |= {"center": 0j, "residue": 0j, "right": 1 + 0j, "up": 1j}
    if offsets is not None:
        listed = backend.upload(offsets.view(float))
        grid["listed"] = backend.address(listed)
    yield grid
