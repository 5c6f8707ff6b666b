"""Pixels as means over squares of another picture."""

import numpy as np

from gpufractal.colour.picture import Cutout
from gpufractal.spec.srgb import to_linear
from gpufractal.tiles.rectangle import Tile


def cutout_colors(cutout: Cutout, tile: Tile) -> np.ndarray:
    """Along each axis in turn, a mean is a difference of the running sum."""
    left, top = cutout.origin
    edges = (
        top + cutout.step * np.arange(tile.top, tile.top + tile.rows + 1),
        left + cutout.step * np.arange(tile.left, tile.left + tile.columns + 1),
    )
    light = cutout.source.pixels
    for cuts in edges:
        whole = np.minimum(cuts.astype(int), len(light) - 1)
        light = light[whole[0] : whole[-1] + 1]
        light = to_linear(light / 255).astype(float) if light.dtype == np.uint8 else light
        running = light.cumsum(axis=0)[whole - whole[0]] - light[whole - whole[0]] * (whole + 1 - cuts)[:, None, None]
        light = (np.diff(running, axis=0) / cutout.step).swapaxes(0, 1)
    return np.dstack([light, np.ones(tile.shape)])
