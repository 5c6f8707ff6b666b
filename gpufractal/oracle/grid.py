"""Where a tile's samples lie."""

import numpy as np

from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile


def offsets(plan: Plan, tile: Tile) -> np.ndarray:
    """From the centre of the view, in samples, row by row."""
    frame = plan.frame
    right, up = frame.axes
    if plan.chosen is None:
        rows, columns = np.ogrid[tile.top : tile.top + tile.rows, tile.left : tile.left + tile.columns]
        across, above = columns + 0.5 - frame.columns / 2, frame.rows / 2 - rows - 0.5
    else:
        chosen = plan.chosen[tile.left : tile.left + tile.columns]
        across, above = chosen.real, chosen.imag
    return np.asarray(across * right + above * up).ravel()


def points(plan: Plan, tile: Tile) -> np.ndarray:
    if plan.points is not None:
        return plan.points[tile.left : tile.left + tile.columns]
    return np.asarray(complex(plan.frame.center) + float(plan.frame.spacing) * offsets(plan, tile))
