"""Cuts an orbit at its dips, into stages of ever longer segments. A segment is an exact step and a linear skip."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpufractal.deep.linear import joined

_FIRST_WINDOW, _FIRST_LONGEST = 7, 32  # in steps: a cut is the deepest point this near, or else ends a run this long
_LONGEST = 8  # segments in one of the stage above


class Stage(NamedTuple):
    cuts: np.ndarray  # [segment + 1] the points at which they start, and the end of the last
    depths: np.ndarray  # [segment] log2 of the offset at which its first step stops being linear
    maps: np.ndarray  # [segment][that first step made linear, the skip after it]

    @classmethod
    def chained(cls, stages: Sequence["Stage"], end: int) -> "Stage":
        """One after the other, as far as the point `end`."""
        cuts = np.concatenate([*(stage.cuts[:-1] for stage in stages), stages[-1].cuts[-1:]])
        count = int(np.searchsorted(cuts, end, "right")) - 1
        depths, maps = (np.concatenate(parts)[:count] for parts in list(zip(*stages, strict=True))[1:])
        return cls(cuts[: count + 1], depths, maps)


def _starts(depths: np.ndarray, window: int, longest: int) -> np.ndarray:
    """The first place and each that is the deepest within the window, with more where those are far apart."""
    padded = np.pad(depths, window, constant_values=np.inf)
    depths = padded[window:-window]  # the same, but side by side in memory
    is_dip = np.ones(len(depths), bool)
    for by in range(1, window + 1):
        is_dip &= (depths < padded[window - by :][: len(depths)]) & (depths <= padded[window + by :][: len(depths)])
    is_dip[0] = True
    dips = np.flatnonzero(is_dip)
    counts = -(-np.diff(dips, append=len(depths)) // longest)
    return np.asarray(
        np.repeat(dips - longest * (np.cumsum(counts) - counts), counts) + longest * np.arange(counts.sum())
    )


def _heads_and_skips(steps: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return joined(steps, np.r_[np.c_[starts, starts + 1].ravel(), len(steps)]).reshape(-1, 2)


def first_stage(steps: np.ndarray, first_point: int) -> Stage:
    """From single steps."""
    depths = steps["smooth"][:, 0]
    starts = _starts(depths, _FIRST_WINDOW, _FIRST_LONGEST)
    return Stage(first_point + np.r_[starts, len(steps)], depths[starts], _heads_and_skips(steps, starts))


def stages_from(stage: Stage) -> Iterator[Stage]:
    """It, and those above it up to one of a single segment."""
    while len(stage.depths):
        yield stage
        if len(stage.depths) == 1:
            return
        starts = _starts(np.r_[-np.inf, stage.depths[1:], -np.inf], 1, _LONGEST)
        starts = starts[starts < len(stage.depths)]
        maps = _heads_and_skips(stage.maps.ravel(), 2 * starts)
        stage = Stage(np.r_[stage.cuts[starts], stage.cuts[-1]], stage.depths[starts], maps)
