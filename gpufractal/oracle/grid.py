"""Where a tile's samples lie."""

import numpy as np

from gpufractal.plan.frame import Frame
from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile


def jittered(places: np.ndarray) -> np.ndarray:
    """Each within its own cell, by a hash of its place."""
    across, above = (np.rint(2 * part).astype(np.int64).astype(np.uint32) for part in (places.real, places.imag))
    bits = across * np.uint32(0x9E3779B1) + above * np.uint32(0x85EBCA77)
    for shift, factor in ((16, 0x7FEB352D), (15, 0x846CA68B), (16, 1)):
        bits = (bits ^ bits >> shift) * np.uint32(factor)
    return np.asarray(places + (bits % 256 - 127.5) / 256 + 1j * (bits // 256 % 256 - 127.5) / 256)


def places(frame: Frame, tile: Tile) -> np.ndarray:
    """Right + i up from the centre of the view, in samples."""
    rows, columns = np.ogrid[tile.top : tile.top + tile.rows, tile.left : tile.left + tile.columns]
    even = columns + 0.5 - frame.columns / 2 + 1j * (frame.rows / 2 - rows - 0.5)
    return jittered(even) if frame.jitter else np.asarray(even)


def offsets(plan: Plan, tile: Tile) -> np.ndarray:
    """The same in the plane's own axes, row by row."""
    right, up = plan.frame.axes
    chosen = places(plan.frame, tile) if plan.chosen is None else plan.chosen[tile.left : tile.left + tile.columns]
    return np.asarray(chosen.real * right + chosen.imag * up).ravel()


def points(plan: Plan, tile: Tile) -> np.ndarray:
    if plan.points is not None:
        return plan.points[tile.left : tile.left + tile.columns]
    return np.asarray(complex(plan.frame.center) + float(plan.frame.spacing) * offsets(plan, tile))
