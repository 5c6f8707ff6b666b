"""The skips that one view's samples may take, as kernels_cuda/orbit/escape/reference.cuh reads them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpufractal.deep.accuracy import RANGES, Accuracy
from gpufractal.deep.linear import log2_curvature
from gpufractal.deep.reference import Orbit, Orbits
from gpufractal.deep.scaled import ZERO_EXPONENT, complex_type, shifted
from gpufractal.deep.stages import Stage, stages_from
from gpufractal.deep.system import System
from gpufractal.memory import aligned, aligned_empty

_SHORTEST_SKIP = 8  # steps: a shorter one costs more than it saves
_SHORT_ORBIT = 64
_MANY_POINTS, _USUAL_REACH = 100, 0.9  # with skips; the quantile beyond which the reach of a few is not worth having
# Offsets go by the exponent of their larger part, and are below 2^1.5 times that power of two.
_NO_OFFSET, _SMALL_OFFSET, _ANY_OFFSET, _END = -(1 << 30), -10, 50, 1 << 30
_NO_SKIP = 0  # the table's first entry, which has no steps
_AT_ONCE = 4  # skips whose reaches a kernel compares in one go


class SkipTables(NamedTuple):
    """The skips from one point lie together, longest first."""

    points: np.ndarray  # [point] the largest offset that is looked at there, and its first skip
    factors: np.ndarray  # [skip] the columns of A and of B; or A, B, K and L if the formula is holomorphic
    details: np.ndarray  # [skip] the reach of it and the next three, its steps, and the exponents of K, A and B
    largest_reach: float  # squared, of all the points


class _Skips(NamedTuple):
    starts: np.ndarray
    reaches: np.ndarray
    steps: np.ndarray
    factors: np.ndarray
    exponents: np.ndarray


def _chosen(
    stage: Stage, chosen: np.ndarray, radii: np.ndarray, holomorphic: bool, real: str, is_extended: bool
) -> _Skips:
    """Factors keep their exponents apart only if one of them is far from 1."""
    maps = stage.maps[chosen, 1]
    applied = exponents = maps["exponents"]
    if is_extended:
        is_plain = np.maximum(exponents.max(axis=1), -exponents[:, 0]) <= RANGES[real].plain_factor
        applied = exponents * is_plain[:, None]
    columns = shifted(maps["matrices"], applied[:, :2, None]).view(complex)
    curves = shifted(maps["curves"], applied[:, 2:] * np.array([1, 2], np.int32))
    factors = np.c_[columns[:, :, 0], curves] if holomorphic else columns.reshape(-1, 4)
    return _Skips(
        stage.cuts[:-1][chosen] + 1,
        np.floor(radii[chosen] - 1.5).clip(max=_ANY_OFFSET).astype(np.int32),
        (np.diff(stage.cuts)[chosen] - 1).astype(np.int32),
        factors.astype(complex_type(real)),
        (exponents - applied)[:, [2, 0, 1]],
    )


def _by_stage(
    system: System, orbit: Orbit, log2_c: float, accuracy: Accuracy, real: str, is_extended: bool
) -> Iterator[_Skips]:
    """Those that some offset may take."""
    shares = np.log2([accuracy.curved_tolerance if system.holomorphic else accuracy.tolerance, accuracy.tolerance])
    below = np.empty(0, int)
    for stage in stages_from(Stage.chained([chunk.stage for chunk in orbit.follower.chunks], orbit.end)):
        maps = stage.maps[:, 1]
        radii = np.minimum(maps["smooth"] + shares, maps["clear"] - 1)  # z and c each have half of the room
        curvature = log2_curvature(maps)  # through a parabolic gate, it is that of many steps together
        radii[:, 0] = np.minimum(radii[:, 0], shares[0] - curvature)
        if not (usable := radii[:, 1] > log2_c).any():  # nor will any longer one serve this view
            return
        usable &= (np.diff(stage.cuts) > _SHORTEST_SKIP) & (radii[:, 0] > ZERO_EXPONENT / 2)
        usable &= np.isfinite(maps["matrices"]).all(axis=(1, 2)) & np.isfinite(maps["curves"]).all(axis=1)
        if below.size:
            usable &= np.diff(np.searchsorted(below, stage.cuts)) > 1
        if not is_extended:
            usable &= maps["exponents"].max(axis=1) <= RANGES[real].largest_factor
            usable &= 2 * curvature <= -RANGES[real].smallest_power
        yield _chosen(stage, usable, radii[:, 0], system.holomorphic, real, is_extended)
        below = stage.cuts


def skip_tables(
    system: System, orbits: Orbits, log2_radius: float, accuracy: Accuracy, real: str, is_extended: bool
) -> SkipTables:
    log2_c = -np.inf if system.has_no_c else log2_radius
    firsts = np.cumsum([0, *(orbit.end + 1 for orbit in orbits.each)]).tolist()
    found = [
        skips._replace(starts=first + skips.starts)
        for first, orbit in zip(firsts, orbits.each if accuracy.tolerance else (), strict=False)
        for skips in _by_stage(system, orbit, log2_c, accuracy, real, is_extended)
    ]
    points = aligned_empty((firsts[-1], 2), np.int32)
    points[:] = _NO_OFFSET, _NO_SKIP
    factors = np.zeros((1, 4), complex_type(real))
    none = _Skips(np.array([-1]), np.zeros(1, np.int32), np.zeros(1, np.int32), factors, np.zeros((1, 3), np.int32))
    skips = _Skips(*(np.concatenate(parts) for parts in zip(none, *reversed(found), strict=True)))
    found.clear()
    order = np.argsort(skips.starts, kind="stable")
    skips = _Skips(*(part[order] for part in skips))
    is_first, is_last = np.diff(skips.starts, prepend=-1) > 0, np.diff(skips.starts, append=firsts[-1]) > 0
    reaches = skips.reaches[is_last][1:]
    if len(reaches) > _MANY_POINTS:  # every step of an offset within the largest reach pays for a look at the table
        reaches = reaches.clip(max=np.quantile(reaches, _USUAL_REACH, method="higher"))
    points[skips.starts[is_first]] = np.c_[reaches, np.flatnonzero(is_first)]
    # Where few samples skip, only this lets them be seen to repeat.
    for first, orbit in zip(firsts, orbits.each if accuracy.tolerance else (), strict=False):
        watched = points[first + min(2, orbit.end - 1)]
        if orbit.end and (orbit.end <= _SHORT_ORBIT or orbit.is_attracted) and watched[1] == _NO_SKIP:
            watched[0] = _ANY_OFFSET if orbit.is_attracted else _SMALL_OFFSET
    largest = int(points[:, 0].max())
    points[np.subtract(firsts[1:], 1)] = _END, _NO_SKIP
    return SkipTables(
        points,
        aligned(skips.factors),
        _details(skips, is_last),
        0.0 if largest == _NO_OFFSET else 2.0 ** max(-120, 2 * largest + 3),
    )


def _details(skips: _Skips, is_last: np.ndarray) -> np.ndarray:
    details = aligned_empty((len(is_last), _AT_ONCE + 4), np.int32)
    reaches = np.r_[np.where(is_last, _END, skips.reaches), [_END] * _AT_ONCE]
    details[:, :_AT_ONCE] = np.maximum.accumulate(sliding_window_view(reaches, _AT_ONCE)[:-1], axis=1)
    details[:, _AT_ONCE], details[:, _AT_ONCE + 1 :] = np.where(is_last, -skips.steps, skips.steps), skips.exponents
    return details
