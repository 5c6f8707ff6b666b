"""How escape counts are spread over a palette, in a still and through a zoom.

At every depth, counts crowd just above their least value and have a long tail towards the set.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpufractal.colour.transfer import Transfer, quantiles
from gpufractal.spec.section import with_decided
from gpufractal.spec.sections import Range

# Shares of the escaping samples. The ends are trimmed, so that no single sample decides a picture's colours.
_LOW, _MIDDLE, _HIGH, _FARTHEST = 0.002, 0.5, 0.93, 0.98
_LEAST_SPAN = 4.0  # steps: a flatter view is shown as flat, and not stretched over the whole palette
_LEAST_KNEE = 1 / 12  # of the span, or the open ground would use up the palette
_DARK_START = 0.02
# Turns of the palette, by where the median lies in the span. A view with a short tail, like an embedded
# Julia set, needs more of the palette to show its detail.
_LONG_TAIL, _SHORT_TAIL = 0.4, 0.8
_FEWEST_TURNS, _EXTRA_TURNS = 0.55, 0.9
_ANY_RANGE = Range(low=0, high=0)

_ZOOM_KNOTS = 8192
_FADE_RATE, _FADE_POWER = 20, 4  # how quickly a keyframe loses its say over counts that it does not show


def count_range(counts: np.ndarray) -> Range:
    low, middle, high = quantiles(counts, _LOW, _MIDDLE, _HIGH)
    return with_decided(_ANY_RANGE, low=low, middle=middle, high=high)


def count_transfer(counts: Range) -> Transfer:
    """The open ground takes the palette's dark start, and the busy parts go about once round it."""
    span, knee = max(counts.high - counts.low, _LEAST_SPAN), counts.knee - counts.low
    shortness = min(1.0, max(0.0, knee / span - _LONG_TAIL) / (_SHORT_TAIL - _LONG_TAIL))
    turns = _FEWEST_TURNS + _EXTRA_TURNS * shortness
    return Transfer.spanning(counts.low, max(knee, span * _LEAST_KNEE), counts.low + span, _DARK_START, turns)


class KeyframeCounts(NamedTuple):
    low: float
    middle: float
    high: float
    farthest: float  # beyond this the keyframe shows next to nothing

    @classmethod
    def of(cls, counts: np.ndarray) -> "KeyframeCounts":
        return cls(*quantiles(counts, _LOW, _MIDDLE, _HIGH, _FARTHEST))

    @property
    def transfer(self) -> Transfer:
        return count_transfer(Range(low=self.low, middle=self.middle, high=self.high))


def zoom_transfer(keyframes: Sequence[KeyframeCounts]) -> Transfer:
    """One transfer for all the keyframes of a zoom, so that no point ever changes colour.

    At each count it turns as fast as the keyframes that show that count would on their own.
    The first is the view where the zoom ends, which keeps about the colours it has as a still.
    """
    low = min(keyframe.low for keyframe in keyframes)
    high = max(keyframe.farthest for keyframe in keyframes) + 1
    gain = (_ZOOM_KNOTS - 1) / math.log1p(high - low)
    counts = low + np.expm1(np.arange(_ZOOM_KNOTS) / gain)
    speed, weight = np.zeros(_ZOOM_KNOTS), np.zeros(_ZOOM_KNOTS)
    for keyframe in keyframes:
        own, span = keyframe.transfer, max(keyframe.farthest - keyframe.low, 1)
        beyond = np.maximum(keyframe.low - counts, counts - keyframe.farthest).clip(0) / span
        say = 1 / (1 + _FADE_RATE * beyond) ** _FADE_POWER / span
        speed += say * own.gain * own.rate / (1 + own.rate * np.abs(counts - own.low))
        weight += say
    curve = np.r_[0, np.cumsum((speed / weight)[:-1] * np.diff(counts))]
    end, usual = keyframes[0].transfer, keyframes[0].middle
    position_in_still = end.offset + end.gain * math.log1p(end.rate * (usual - end.low))
    offset = position_in_still - float(np.interp(usual, counts, curve))
    return Transfer(low, 1.0, gain, offset, curve=tuple(curve.tolist()))
