"""What one step of a formula does to roundings, measured at a few unremarkable points."""

import functools
from typing import NamedTuple

import numpy as np

from gpufractal.formula.analysis import Formula
from gpufractal.formula.degree import local_degree
from gpufractal.formula.evaluate import NUMPY, evaluate
from gpufractal.formula.tree import ORBIT_NAMES, PREVIOUS_NAME

_Z = 0.9 * np.exp(1j * np.arange(1, 8))
GENERIC_ORBIT = {"z": _Z, PREVIOUS_NAME: _Z[::-1] / 2}
_USUAL_CANCELLING = 3  # bits, which any sum may lose and the margins cover
_MOST_CANCELLING = 140


class Conditioning(NamedTuple):
    degree: int  # a bound on that of its critical points
    scale: float  # of its values, or 1 if they are smaller
    cancelled_bits: float  # that a sum in it loses wherever z is


@functools.lru_cache(maxsize=64)
def conditioning(formula: Formula) -> Conditioning:
    if formula.is_hybrid:
        degrees, scales, cancelled = zip(*map(conditioning, set(formula.parts)), strict=True)
        return Conditioning(max(degrees), max(scales), max(cancelled))
    losses = [0.0]

    def watched_sum(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        total = np.asarray(first + second)
        lost = np.log2(np.abs(first)) - np.log2(np.abs(total))
        # 1 - 1 is exact, and 1e20 - 1e20 may not be.
        if np.any(total) or np.any(np.abs(first) > 2.0**_USUAL_CANCELLING):
            losses.append(min(typical(lost), _MOST_CANCELLING))
        return total

    watching = {**NUMPY, "add": watched_sum, "sub": lambda first, second: watched_sum(first, -second)}
    sizes = np.abs(evaluate(formula.tree, {**formula.generic_values, **GENERIC_ORBIT}, watching))
    degree = max(2, local_degree(formula.tree, ORBIT_NAMES, formula.values))
    return Conditioning(degree, min(max(1.0, typical(sizes)), 1e100), max(0.0, max(losses) - _USUAL_CANCELLING))


def typical(values: np.ndarray) -> float:
    """The median, with 0 for what is undefined."""
    ordered = np.sort(np.nan_to_num(values), axis=None)
    return float(ordered[len(ordered) // 2])
