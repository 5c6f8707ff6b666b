"""How a field's values become positions on a palette. A survey of the whole view decides it."""

import math
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Transfer:
    """position = offset + curve(gain * ln(1 + rate * (value - low))), odd about `low`.

    The curve joins its values at 0, 1, 2, ... with straight lines. Without one it changes nothing.
    """

    low: float = 0.0
    rate: float = 1.0
    gain: float = 1.0
    offset: float = 0.0
    clamp: bool = False
    curve: tuple[float, ...] = ()

    @classmethod
    def spanning(
        cls, low: float, soft: float, high: float, start: float, end: float, clamp: bool = False
    ) -> "Transfer":
        """From `start` at `low` to `end` at `high`: linear over the first `soft`, logarithmic after."""
        soft = max(soft, 1e-18)
        return cls(low, 1 / soft, (end - start) / math.log1p(max(high - low, 1e-3 * soft) / soft), start, clamp)

    def adjusted(self, cycles: float, offset: float) -> "Transfer":
        """With a spec's own settings. Once it asks for several cycles, a clamped transfer cycles too."""
        transfer = replace(self, offset=self.offset + offset, clamp=self.clamp and cycles <= 1 and not offset)
        if self.curve:
            return replace(transfer, curve=tuple(cycles * at for at in self.curve))
        return replace(transfer, gain=self.gain * cycles)


def quantiles(values: np.ndarray, *shares: float) -> list[float]:
    finite = np.sort(values[np.abs(values) < 1e30])  # not np.quantile, whose first call costs 30 ms of imports
    return np.interp(shares, np.linspace(0, 1, finite.size), finite).tolist() if finite.size else list(shares)


def for_counts(counts: np.ndarray) -> Transfer:
    """The open ground takes the palette's dark start, and the busy parts go once round it.

    Counts crowd just above their least value at every depth, with a long tail towards the set.
    """
    low, middle, busy = quantiles(counts, 0.002, 0.5, 0.93)
    reach = max(busy - low, 4.0)
    # A view with a short tail, like an embedded Julia set, needs more of the palette to show its detail.
    turn = 0.55 + 0.9 * min(1.0, max(0.0, (middle - low) / reach - 0.4) / 0.4)
    return Transfer.spanning(low, max(middle - low, reach / 12), low + reach, 0.02, turn)


def for_zoom(surveys: list[np.ndarray]) -> Transfer:
    """One transfer for all the keyframes of a zoom, so that no point ever changes colour.

    At each count it turns as fast as the keyframes that show that count would on their own.
    The first survey is the view where the zoom ends, which keeps about the colours it has as a still.
    """
    transfers = [(for_counts(counts), quantiles(counts, 0.002, 0.98)) for counts in surveys if counts.size]
    if not transfers:
        return for_counts(np.empty(0))
    low, high = min(span[0] for _, span in transfers), max(span[1] for _, span in transfers) + 1
    knots = 8192
    gain = (knots - 1) / math.log1p(high - low)
    counts = low + np.expm1(np.arange(knots) / gain)
    speed, weight = np.zeros(knots), np.zeros(knots)
    for transfer, (least, most) in transfers:
        beyond = np.maximum(least - counts, counts - most).clip(0) / max(most - least, 1)
        shown = 1 / (1 + 20 * beyond) ** 4 / max(most - least, 1)
        speed += shown * transfer.gain * transfer.rate / (1 + transfer.rate * np.abs(counts - transfer.low))
        weight += shown
    curve = np.r_[0, np.cumsum((speed / weight)[:-1] * np.diff(counts))]
    end, usual = transfers[0][0], quantiles(next(counts for counts in surveys if counts.size), 0.5)[0]
    offset = end.offset + end.gain * math.log1p(end.rate * (usual - end.low)) - float(np.interp(usual, counts, curve))
    return Transfer(low, 1.0, gain, offset % 2, curve=tuple(curve.tolist()))
