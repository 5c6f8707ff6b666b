"""How a field's values become positions on a palette."""

import math
from dataclasses import dataclass, replace

import numpy as np

SHAPES = ("log", "linear", "sqrt")
_FINEST = 1e-18  # the kernel multiplies values of up to 2^60 by its inverse, in float32
_LEAST_SPAN = 1e-3  # of the linear part, which keeps the gain finite in a view of one value
_UNMEASURED = 1e30  # a field holds this or more where it has no value


@dataclass(frozen=True)
class Transfer:
    """position = offset + curve(gain * ln(1 + rate * (value - low))), odd about `low`.

    Another `shape` takes the place of ln(1 + x).
    The curve joins its values at 0, 1, 2, ... with straight lines. Without one it changes nothing.
    """

    low: float = 0.0
    rate: float = 1.0
    gain: float = 1.0
    offset: float = 0.0
    clamp: bool = False
    curve: tuple[float, ...] = ()
    shape: str = "log"
    limits: tuple[float, float] = (0.0, 1.0)  # of the position, if it is clamped

    @classmethod
    def spanning(
        cls, low: float, soft: float, high: float, start: float, end: float, clamp: bool = False
    ) -> "Transfer":
        """From `start` at `low` to `end` at `high`: linear over the first `soft`, logarithmic after."""
        soft = max(soft, _FINEST)
        span = max(high - low, _LEAST_SPAN * soft)
        return cls(low, 1 / soft, (end - start) / math.log1p(span / soft), start, clamp)

    def adjusted(self, cycles: float, offset: float) -> "Transfer":
        """With a spec's own settings. Once it asks for several cycles, a clamped transfer cycles too."""
        if cycles == 1 and not offset:
            return self
        return replace(
            self._quickened(cycles), offset=self.offset + offset, clamp=self.clamp and cycles <= 1 and not offset
        )

    def stretched(self, factor: float, offset: float) -> "Transfer":
        """To offset + factor * position."""
        least, most = sorted(offset + factor * limit for limit in self.limits)
        return replace(self._quickened(factor), offset=offset + factor * self.offset, limits=(least, most))

    def _quickened(self, cycles: float) -> "Transfer":
        if self.curve:
            return replace(self, curve=tuple(cycles * at for at in self.curve))
        return replace(self, gain=self.gain * cycles)


def quantiles(values: np.ndarray, *shares: float) -> list[float]:
    ordered = np.sort(values, axis=None)  # np.quantile's first call would cost 30 ms of imports
    finite = ordered[ordered.searchsorted(-_UNMEASURED, "right") : ordered.searchsorted(_UNMEASURED)]
    if not finite.size:
        return list(map(float, shares))

    def at(share: float) -> float:
        place, fraction = divmod(share * (finite.size - 1), 1)
        below, above = finite.item(int(place)), finite.item(min(int(place) + 1, finite.size - 1))
        return float(min(below + fraction * (above - below), above))

    return list(map(at, shares))
