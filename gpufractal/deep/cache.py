"""Keeps reference orbits from one plan to the next and from one picture to the next, since they can take longer."""

import math
import threading
from typing import NamedTuple

from gpufractal.deep.accuracy import Skipping, accuracy_for
from gpufractal.deep.reference import SPARE_DEPTH, Orbits, References
from gpufractal.deep.system import System
from gpufractal.deep.tables import Extent, Reference, build_reference
from gpufractal.plan.frame import Frame
from gpufractal.spec.numbers import ROUGH, ExactComplex, log2

_FURTHEST = 6  # log2 of the view's radii between it and a reference that it borrows
_WORTH_BORROWING = 1 << 24  # steps times bits: some hundredths of a second


class _Kept:
    def __init__(self, references: References) -> None:
        self.references, self.lock, self.work = references, threading.RLock(), 0
        self.tables: dict[str, tuple[object, Reference]] = {}  # by number type, as a trial compares two


class _Placed(NamedTuple):
    kept: _Kept
    log2_radius: float  # of a disc round the reference that holds the view


_latest: list[_Kept] = []  # at most one


def forget() -> None:
    _latest.clear()


def _log2_distance(first: ExactComplex, second: ExactComplex) -> float:
    parts = (ROUGH.subtract(first.real, second.real), ROUGH.subtract(first.imag, second.imag))
    squared = ROUGH.add(*(ROUGH.multiply(part, part) for part in parts))
    return log2(squared) / 2 if squared else -math.inf


def _log2_spacing(frame: Frame) -> float:
    return log2(frame.spacing) - frame.log2_stretch


class ReferenceCache:
    """For one job. Ask for the deepest view first: its orbits serve all the wider ones round the same centre."""

    def __init__(self) -> None:
        self._own: list[_Kept] = []
        self.center_settles = False  # whether the last orbit showed the centre to be well inside the set

    def reference(
        self, system: System, frame: Frame, max_iter: int, real: str, exact: bool, skipping: Skipping
    ) -> Reference:
        kept, log2_radius = self._placed(system, frame, exact)
        with kept.lock:
            orbits = self.orbits(system, frame, max_iter, exact)
            accuracy = accuracy_for(frame, log2_radius, exact, skipping)
            extent = Extent(_log2_spacing(frame), log2_radius)
            asked = (orbits.each, extent, accuracy)
            if real not in kept.tables or kept.tables[real][0] != asked:
                kept.tables.pop(real, None)  # frees them before the next are built
                kept.tables[real] = (
                    asked,
                    build_reference(system, kept.references.center, orbits, extent, real, accuracy),
                )
            return kept.tables[real][1]

    def orbits(self, system: System, frame: Frame, max_iter: int, exact: bool) -> Orbits:
        kept, _ = self._placed(system, frame, exact)
        with kept.lock:
            orbits = kept.references.orbits(frame.log2_radius - 2 * frame.log2_stretch, _log2_spacing(frame), max_iter)
            kept.work = max(kept.work, orbits.steps * (kept.references.depth + SPARE_DEPTH) * system.cost)
        first = orbits.each[0]
        self.center_settles = kept.references.center == frame.center and first.follower.settles(first.end)
        return orbits

    def _placed(self, system: System, frame: Frame, exact: bool) -> _Placed:
        """Another centre's orbits can change samples that are not stable, so only costly ones are borrowed."""
        depth = max(0, math.ceil(-_log2_spacing(frame)))
        for kept in (*self._own, *_latest):
            if kept.references.system == system and depth <= kept.references.depth + SPARE_DEPTH:
                distance = _log2_distance(kept.references.center, frame.center) - frame.log2_radius
                if distance == -math.inf or (distance < _FURTHEST and kept.work > _WORTH_BORROWING and not exact):
                    self._own = [kept]
                    return _Placed(kept, frame.log2_radius + math.log2(1 + 2**distance))
        _latest[:] = self._own = [_Kept(References(system, frame.center, depth))]
        return _Placed(self._own[0], frame.log2_radius)
