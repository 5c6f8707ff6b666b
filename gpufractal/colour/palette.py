"""Palettes as tables. A row is red, green and blue in linear light, each times alpha, and then alpha."""

import functools

import numpy as np

from gpufractal.colour.oklab import from_oklab, monotone_cubic, to_oklab
from gpufractal.spec.palettes import LOOPS, SRGB_LOOPS, Stops, library_colormap
from gpufractal.spec.srgb import from_linear, to_linear

PALETTE_STEPS = 2048  # as in kernels_cuda/colour/layers.cuh
_POSITIONS = np.linspace(0, 1, PALETTE_STEPS + 1)


def _levels(colors: list[str]) -> np.ndarray:
    """sRGB and alpha, from 0 to 1."""
    return np.array([[level / 255 for level in bytes.fromhex(f"{color}ff"[1:9])] for color in colors])


def _premultiplied(colors: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    return np.concatenate([colors * alpha, alpha], axis=1)


def _straight(premultiplied: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    alpha = premultiplied[:, 3:]
    return premultiplied[:, :3] / np.maximum(alpha, 1e-9), alpha


def _table(levels: np.ndarray) -> np.ndarray:
    return _premultiplied(to_linear(levels[:, :3]), levels[:, 3:].astype(np.float32))


@functools.lru_cache(maxsize=64)
def swatches(*colors: str) -> np.ndarray:
    table = _table(_levels(list(colors)))
    table.flags.writeable = False
    return table


def _placed(stops: Stops) -> tuple[np.ndarray, np.ndarray]:
    placed = [stop if isinstance(stop, tuple) else (k / (len(stops) - 1), stop) for k, stop in enumerate(stops)]
    return np.array([at for at, _ in placed]), _levels([color for _, color in placed])


def _straight_in_srgb(stops: Stops) -> np.ndarray:
    """A clear stop lends no colour to its neighbours."""
    places, levels = _placed(stops)
    channels = _premultiplied(levels[:, :3], levels[:, 3:]).T
    return np.concatenate(_straight(np.stack([np.interp(_POSITIONS, places, each) for each in channels], 1)), axis=1)


def _curved_in_srgb(loop: list[str]) -> np.ndarray:
    """A closed Catmull-Rom spline: straight pieces would show as bright bands at the stops."""
    levels = _levels(loop)
    knot, t = np.divmod(_POSITIONS[:, None] * len(levels), 1)
    a, b, c, d = (levels[(knot[:, 0].astype(int) + k) % len(levels)] for k in range(-1, 3))
    return np.asarray(b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))).clip(0, 1)


def _curved_in_oklab(stops: Stops) -> tuple[np.ndarray, bool]:
    places, levels = _placed(stops)
    values, closed = _premultiplied(to_oklab(to_linear(levels[:, :3])), levels[:, 3:]), _is_closed(levels)
    lab, alpha = _straight(monotone_cubic(places, values, _POSITIONS, closed))
    return _premultiplied(from_oklab(lab), alpha).astype(np.float32), closed


def _is_closed(levels: np.ndarray) -> bool:
    return bool(np.abs(levels[0] - levels[-1]).max() < 0.02)


def _once_along(palette: str | Stops, interpolation: str | None) -> tuple[np.ndarray, bool]:
    if not isinstance(palette, str):
        if interpolation == "oklab":
            return _curved_in_oklab(palette)
        levels = _straight_in_srgb(palette)
    elif palette in LOOPS:
        loop = LOOPS[palette].split()
        if interpolation == "oklab" or not (interpolation or palette in SRGB_LOOPS):
            return _curved_in_oklab((*loop, loop[0]))
        levels = _curved_in_srgb(loop)
    else:
        levels = library_colormap(palette)(_POSITIONS, N=PALETTE_STEPS + 1)
        levels = np.c_[levels[:, :3], np.ones(len(levels))]
    return _table(levels), _is_closed(levels)


@functools.lru_cache(maxsize=32)
def ramp(palette: str | Stops, interpolation: str | None = None) -> np.ndarray:
    """Colours for the positions 0 to 2. A palette that does not close on itself runs there and back."""
    table, closed = _once_along(palette, interpolation)
    return np.concatenate([table[:-1], table[:-1] if closed else table[:0:-1]])


def sampled(palette: str | Stops, count: int) -> np.ndarray:
    """`count` colours from end to end, as sRGB bytes, to show the palette itself."""
    return as_bytes(ramp(palette)[np.linspace(0, PALETTE_STEPS, count).round().astype(int)])


def as_bytes(table: np.ndarray) -> np.ndarray:
    return np.asarray(np.rint(255 * from_linear(_straight(table)[0].clip(0, 1))), np.uint8)


def spread(palette: str | Stops, count: int, first: float, last: float, interpolation: str | None) -> np.ndarray:
    """`count` colours for labels: a list's own, in turn, or else evenly from `first` to `last`."""
    if not isinstance(palette, str) and len(palette) >= count and len(palette) <= 16:
        return swatches(*(stop if isinstance(stop, str) else stop[1] for stop in palette))[:count]
    entries = np.rint(np.linspace(first, last, count) * PALETTE_STEPS).astype(int)
    return np.asarray(ramp(palette, interpolation)[entries])
