"""Smooth palettes: monotone cubics in OKLab (Ottosson, 2020), where equal steps look equal."""

import numpy as np

_TO_CONES = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
_FROM_CONES = np.array(
    [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ]
)
_NO_WIDTH = 1e-9  # between stops at one place, which make a step


def to_oklab(light: np.ndarray) -> np.ndarray:
    return np.asarray(np.cbrt(light @ _TO_CONES.T) @ _FROM_CONES.T)


def from_oklab(lab: np.ndarray) -> np.ndarray:
    return np.asarray((lab @ np.linalg.inv(_FROM_CONES).T) ** 3 @ np.linalg.inv(_TO_CONES).T).clip(0, 1)


def monotone_cubic(places: np.ndarray, values: np.ndarray, at: np.ndarray, closed: bool) -> np.ndarray:
    """Through a row of `values` for each place, never beyond its neighbours (Fritsch and Butland).

    An open curve is level at its ends, so that it turns back without a crease.
    """
    widths = np.maximum(np.diff(places), _NO_WIDTH)[:, None]
    secants = np.diff(values, axis=0) / widths
    ends = secants[[-1, 0]] if closed else np.zeros_like(secants[[-1, 0]])
    before, after = np.r_[ends[:1], secants], np.r_[secants, ends[1:]]
    rising_or_falling = before * after > 0
    slopes = np.where(rising_or_falling, 2 * before * after / np.where(rising_or_falling, before + after, 1), 0)
    k = (np.searchsorted(places, at, "right") - 1).clip(0, len(widths) - 1)
    t = ((at - places[k])[:, None] / widths[k]).clip(0, 1)
    bend = t * (1 - t) * ((1 - t) * (slopes[k] - secants[k]) - t * (slopes[k + 1] - secants[k]))
    return np.asarray(values[k] + widths[k] * (t * secants[k] + bend))
