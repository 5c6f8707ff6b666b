"""The tables that kernels_cuda/orbit/escape/reference.cuh reads, for one view and in the kernel's number type."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpufractal.deep.accuracy import RANGES, Accuracy
from gpufractal.deep.anchors import EXPANDING
from gpufractal.deep.orbit import Chunk, anchors_are_at_zero
from gpufractal.deep.reference import Orbits
from gpufractal.deep.scaled import Scaled, complex_type
from gpufractal.deep.skips import SkipTables, skip_tables
from gpufractal.deep.system import System
from gpufractal.memory import aligned, aligned_empty
from gpufractal.spec.numbers import ExactComplex

_DIRECT = (1 << 31) - 1
_READ_AHEAD = 2  # points past the end that a kernel may read, and not use
_LARGEST_EXPONENT_OFFSET = 4
_APPROACH = np.dtype([("haste", np.float32), ("anchor", np.int32)])


class Extent(NamedTuple):
    """Of a view's offsets, as log2."""

    spacing: float
    radius: float


@dataclass(frozen=True, eq=False)
class Reference:
    """The orbits lie end to end, from the one on which samples start."""

    system: System
    center: ExactComplex
    accuracy: Accuracy
    doubt: str  # see Orbits
    tiny: float  # below this an offset is floatexp; 0 if none need be
    anchors_at_zero: bool
    ends: tuple[int, ...]  # the last point of each orbit
    values: np.ndarray  # [point][Z, Z less its anchor unless all are at 0, the stored values], complex
    fine: Scaled | None  # the same, if some are out of range
    approaches: np.ndarray | None  # None if a sample is never without a reference
    anchor_discs: np.ndarray  # [anchor] x, y, and the squared radius within which samples join its orbit
    anchor_orbits: np.ndarray  # [anchor] the first point of that orbit, and its line
    skips: SkipTables

    @property
    def extended(self) -> bool:
        return self.tiny > 0

    @property
    def uses_bla(self) -> bool:
        return self.skips.largest_reach > 0

    @cached_property
    def steps_to_minimum(self) -> np.ndarray:
        """[point] To the next that is nearer an anchor than any before it on its orbit, or else to the end."""
        gaps = (self.fine or Scaled(self.values, np.zeros((1, 2), int))).at(slice(None), 1 - self.anchors_at_zero)
        sizes, minima = gaps.log2_size, [np.array(self.ends) + 1]
        for first, end in zip((0, *minima[0][:-1]), minima[0], strict=True):
            own = sizes[first + 1 : end]
            minima.append(first + 1 + np.flatnonzero(own < np.minimum.accumulate(np.r_[np.inf, own[:-1]])))
        stops, places = np.sort(np.concatenate(minima)), np.arange(self.ends[-1] + 1)
        return np.asarray(stops[np.searchsorted(stops, places, "right")] - places, np.int32)


def build_reference(
    system: System, center: ExactComplex, orbits: Orbits, extent: Extent, real: str, accuracy: Accuracy
) -> Reference:
    limits, ends = RANGES[real], np.cumsum([orbit.end + 1 for orbit in orbits.each]) - 1
    firsts = [0, *(ends[:-1] + 1).tolist()]
    degree = max([2, *(anchor.degree for anchor in orbits.anchors)])
    is_extended = system.has_no_c or extent.spacing < limits.finest_spacing
    tiny = 2.0 ** int(limits.smallest_power / degree) if is_extended else 0.0
    at_zero = anchors_are_at_zero(orbits.anchors)
    with np.errstate(all="ignore"):
        values, fine = _values(orbits, int(ends[-1]) + 1 + _READ_AHEAD, real, is_extended)
        skips = skip_tables(system, orbits, extent.radius, accuracy, real, is_extended)
        approaches = (
            None
            if _is_unicritical(system, orbits)
            else _approaches(system, orbits, *values[:-_READ_AHEAD, [0, 1 - at_zero]].T)
        )
    discs, starts = [], []
    for number, anchor in enumerate(orbits.anchors):
        orbit, point = orbits.of_anchor.get(number), complex(anchor.point)
        discs.append((point.real, point.imag, 0 if orbit is None else 4 ** anchor.log2_radius(EXPANDING)))
        starts.append((_DIRECT if orbit is None else firsts[orbit], anchor.line))
    anchors = aligned(np.array(discs), real), aligned(np.array(starts), np.int32)
    return Reference(
        system,
        center,
        accuracy,
        orbits.doubt,
        tiny,
        at_zero,
        tuple(ends.tolist()),
        values,
        fine,
        approaches,
        *anchors,
        skips,
    )


def _is_unicritical(system: System, orbits: Orbits) -> bool:
    """Whether there is one anchor, at 0, to which a sample can always go back."""
    is_alone = len(orbits.anchors) == len(system.lines) == 1 and orbits.anchors[0].point == 0
    return is_alone and system.is_polynomial and 0 in orbits.of_anchor


def _chunks(orbits: Orbits) -> Iterator[tuple[slice, Chunk]]:
    """Each that is needed, with the places that its first points take in the tables."""
    at = 0
    for orbit in orbits.each:
        stop = at + orbit.end + 1
        for chunk in orbit.follower.chunks:
            if (count := min(len(chunk.nearest), stop - at)) > 0:
                yield slice(at, at + count), chunk
                at += count


def _values(orbits: Orbits, count: int, real: str, is_extended: bool) -> tuple[np.ndarray, Scaled | None]:
    shape, kind = (count, orbits.each[0].follower.chunks[0].rows.mantissa.shape[1]), complex_type(real)
    values, is_in_range = aligned_empty(shape, kind), True
    values[-_READ_AHEAD:] = 0
    for to, chunk in _chunks(orbits):
        rows = chunk.rows.at(slice(to.stop - to.start))
        values[to] = np.nan_to_num(rows.rounded)
        is_in_range &= not is_extended or rows.is_within(-RANGES[real].smallest_power)
        if real == "float64" and np.array_equal(values[to], chunk.rows.mantissa):  # so one copy will do
            chunk.rows = Scaled(values[to], chunk.rows.exponent)
    if is_in_range:
        return values, None
    fine = Scaled(aligned_empty(shape, kind), aligned_empty(shape, np.int32))
    fine.mantissa[-_READ_AHEAD:] = fine.exponent[-_READ_AHEAD:] = 0
    for to, chunk in _chunks(orbits):
        fine.mantissa[to], fine.exponent[to] = chunk.rows.at(slice(to.stop - to.start)).normalised()
    return values, fine


def _approaches(system: System, orbits: Orbits, points: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Where a line has no anchor, an offset is large by the scale of Z itself. With exp or sin, so is one of a few."""
    approaches = aligned_empty(points.shape, _APPROACH)
    for to, chunk in _chunks(orbits):
        approaches["anchor"][to] = chunk.nearest[: to.stop - to.start]
    approaches["haste"] = np.where(approaches["anchor"] < 0, (abs(gaps) / np.maximum(1, abs(points))) ** 2, 1)
    if system.applies("exp", "sin", "cos", "tan"):
        approaches["haste"] = np.maximum(approaches["haste"], (abs(gaps) / _LARGEST_EXPONENT_OFFSET) ** 2).clip(
            max=2.0**120
        )
    return approaches
