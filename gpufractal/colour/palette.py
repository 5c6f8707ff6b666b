"""Palettes as tables in linear light."""

import functools

import numpy as np

from gpufractal.spec.palettes import LOOPS, Stops, library_colormap
from gpufractal.spec.srgb import to_linear

PALETTE_STEPS = 2048  # as in kernels_cuda/colour/colour.cu


def _levels(colors: list[str]) -> np.ndarray:
    return np.array([[level / 255 for level in bytes.fromhex(color[1:])] for color in colors])


@functools.lru_cache(maxsize=64)
def swatches(*colors: str) -> np.ndarray:
    table = to_linear(_levels(list(colors)))
    table.flags.writeable = False
    return table


def _through_stops(stops: Stops, positions: np.ndarray) -> np.ndarray:
    placed = [stop if isinstance(stop, tuple) else (k / (len(stops) - 1), stop) for k, stop in enumerate(stops)]
    levels = _levels([color for _, color in placed])
    return np.stack([np.interp(positions, [at for at, _ in placed], channel) for channel in levels.T], axis=1)


def _round_loop(levels: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """A closed Catmull-Rom spline: straight pieces would show as bright bands at the stops."""
    knot, t = np.divmod(positions[:, None] * len(levels), 1)
    a, b, c, d = (levels[(knot[:, 0].astype(int) + k) % len(levels)] for k in range(-1, 3))
    return np.asarray(b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))).clip(0, 1)


@functools.lru_cache(maxsize=32)
def ramp(palette: str | Stops) -> np.ndarray:
    """Colours for the positions 0 to 2. A palette that does not close on itself runs there and back."""
    positions = np.linspace(0, 1, PALETTE_STEPS + 1)
    if not isinstance(palette, str):
        levels = _through_stops(palette, positions)
    elif palette in LOOPS:
        levels = _round_loop(_levels(LOOPS[palette].split()), positions)
    else:
        levels = library_colormap(palette)(positions, N=PALETTE_STEPS + 1)[:, :3]
    closed = np.abs(levels[0] - levels[-1]).max() < 0.02
    return to_linear(np.concatenate([levels[:-1], levels[:-1] if closed else levels[:0:-1]]))


def spread(palette: str | Stops, count: int, first: float, last: float) -> np.ndarray:
    """`count` colours for labels: a list's own, in turn, or else evenly from `first` to `last`."""
    if not isinstance(palette, str) and len(palette) >= count and len(palette) <= 16:
        return swatches(*(stop if isinstance(stop, str) else stop[1] for stop in palette))[:count]
    return np.asarray(ramp(palette)[np.rint(np.linspace(first, last, count) * PALETTE_STEPS).astype(int)])
