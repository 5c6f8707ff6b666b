"""One orbit in big numbers, which is followed a chunk at a time and stored rounded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpufractal.deep.anchors import STEEP, Anchor
from gpufractal.deep.linear import LINEAR, as_curves, as_matrices, log2_singular_values
from gpufractal.deep.machine import Precision, new_machine
from gpufractal.deep.offsets import rough
from gpufractal.deep.program import Program, program_of
from gpufractal.deep.scaled import ZERO_EXPONENT, Scaled
from gpufractal.deep.stages import Stage, first_stage
from gpufractal.deep.system import Equations, System, equations_of
from gpufractal.formula.tree import IMAGINARY_UNIT, ONE, ZERO, Node, Z, name
from gpufractal.memory import returnable

NEVER = 1 << 62
_SENSITIVITY = name("dZ")  # how far the point moves as the sample does
_FIRST_CHUNK, _LONGEST_CHUNK = 256, 1 << 13
_WORK_PER_CHUNK = 1 << 28  # steps times bits times cost: a fraction of a second
_DIPS_PER_CHUNK = 16
_AT_POLE = 32  # log2 of the factor by which a slope exceeds any that a polynomial would have there
_WIDEST_BEND = 2  # log2, over the size of Z: where the second derivative vanishes, the third does not


class Start(NamedTuple):
    point: Any
    line: int
    sensitivity: complex
    is_driven: bool  # it counts as moving with the sample at every step, though no c of its formula does
    precision: Precision


class Dip(NamedTuple):
    """A point with a steep slope that no anchor explains."""

    log2_slope: float
    place: int
    line: int
    point: complex


@dataclass
class Chunk:
    rows: Scaled  # [point][Z, Z less its anchor if need be, the stored values]
    nearest: np.ndarray  # [point] the anchor; -1 if its line has none
    stage: Stage


class _Outputs(NamedTuple):
    """Of the machine, for each step."""

    point: Scaled
    by_z: Scaled
    by_c: Scaled
    curves: Scaled
    bend: Scaled
    crowding: Scaled
    sensitivity: Scaled
    stored: Scaled
    gaps: Scaled  # Z less each anchor


def anchors_are_at_zero(anchors: Sequence[Anchor]) -> bool:
    """Then a row of the reference needs no Z less its anchor."""
    return all(anchor.point == 0 for anchor in anchors)


def _program(equations: Sequence[Equations], anchors: Sequence[Anchor], is_driven: bool) -> Program:
    most_stored = max(len(each.stored) for each in equations)
    gaps = [] if anchors_are_at_zero(anchors) else [Z - name(f"anchor {number}") for number in range(len(anchors))]

    def step(each: Equations) -> tuple[tuple[Node, ...], tuple[Node, ...]]:
        along_x, along_y = map(rough, each.by_z)
        carried = along_x * Node("re", _SENSITIVITY) + along_y * Node("im", _SENSITIVITY)
        if each.by_z[1] is IMAGINARY_UNIT * each.by_z[0]:
            carried, along_y = along_x * _SENSITIVITY, IMAGINARY_UNIT * along_x
        stored = (*each.stored, *[ZERO] * (most_stored - len(each.stored)))
        outputs = (
            Z,
            along_x,
            along_y,
            *each.by_c,
            *each.curves,
            each.bend,
            each.crowding,
            _SENSITIVITY,
            *stored,
            *gaps,
        )
        return outputs, (each.step, carried + (ONE if is_driven else rough(each.by_c[0])))

    return program_of((Z,), (_SENSITIVITY,), tuple(map(step, equations)))


class Follower:
    """What it keeps serves any view, so it can go on when a deeper one asks for more.

    An error in Z moves the sample by that error over the sensitivity, so its precision tapers as that grows.
    """

    def __init__(self, system: System, values: Mapping[str, Any], anchors: Sequence[Anchor], start: Start) -> None:
        import gmpy2

        self._system, self._anchors, self._start = system, tuple(anchors), start
        equations = equations_of(system)
        self._stored = max(len(each.stored) for each in equations)
        self._values = values
        values = {**values, **{f"anchor {number}": anchor.point for number, anchor in enumerate(anchors)}}
        program = _program(equations, anchors, start.is_driven)
        self._machine = new_machine(program, values, start.precision, system.log2_far)
        self._machine[Z], self._machine[_SENSITIVITY] = start.point, gmpy2.mpc(start.sensitivity)
        self._machine.line = start.line
        work = start.precision.base * system.cost * (1 + start.precision.base // 8192)
        self._longest_chunk = max(16, min(_LONGEST_CHUNK, _WORK_PER_CHUNK >> work.bit_length()))
        self._stretch = 0.0  # log2 of the product of all the slopes
        self._log2_sensitivity = 0.0
        self._least_gaps: list[tuple[int, float]] = []  # by the end of each chunk

        self.length = 0
        self.chunks: list[Chunk] = []
        self.reaches: list[tuple[int, float]] = []  # where abs(Z - anchor) over the sensitivity is less than ever
        self.visits: dict[int, int] = {}  # by anchor: the first point that is near it
        self.dips: list[Dip] = []
        self.pole = NEVER  # the first point that is all but on one
        self.end = NEVER  # it escapes there, or it is attracted and as near an anchor as it will come
        self.is_attracted = False

    def last_point(self, log2_radius: float, max_iter: int) -> int:
        """Once some sample of a view is at an anchor, leaving the reference costs no accuracy, so it may end."""
        covered = next((place for place, reach in self.reaches if reach < log2_radius), NEVER)
        return min(covered, self.end, max_iter)

    def likely_length(self, log2_radius: float, max_iter: int) -> int:
        """If the sensitivity goes on growing as it has."""
        share = max(self._log2_sensitivity, 0) / -log2_radius if self.length and log2_radius < 0 else 0
        return max(self.length + 1, min(max_iter, int(self.length / share) if share else max_iter))

    def settles(self, end: int) -> bool:
        """Whether it has long stopped depending ever more on the sample, as inside the set."""
        if end == self.end:
            return self.is_attracted
        early, ever = ([reach for place, reach in self.reaches if place <= last] for last in (end // 4, end))
        return bool(early) and ever[-1] > early[-1] - 0.5

    def advance(self) -> None:
        wanted = min(self._longest_chunk, max(_FIRST_CHUNK, self.length))
        found = self._machine.run(wanted)
        places = (
            0,
            slice(1, 3),
            slice(3, 5),
            slice(5, 7),
            7,
            8,
            9,
            slice(10, 10 + self._stored),
            slice(10 + self._stored, None),
        )
        with np.errstate(all="ignore"):
            self._take(_Outputs(*(found.at(slice(None), place) for place in places)), len(found.mantissa) < wanted)

    def _take(self, found: _Outputs, has_stopped: bool) -> None:
        points, count = found.point.rounded, len(found.point.mantissa)
        turns = np.roll(np.arange(len(self._system.lines)), -self._start.line - self.length)
        lines, sizes = np.tile(turns, count // len(turns) + 1)[:count], found.point.log2_size
        room = self._system.room(points, self._values)
        steps, slopes = _single_steps(found, sizes, room)
        nearest, gaps, log2_gaps = self._nearest_anchors(found, sizes, lines)
        radii = np.array([*(anchor.log2_radius(STEEP) for anchor in self._anchors), -np.inf])[nearest]

        self._note_end(found, room, has_stopped, slopes, log2_gaps)
        self._note_reaches(found.sensitivity, log2_gaps)
        self._note_pole(sizes, room, slopes)
        for anchor in np.unique(nearest[log2_gaps < radii]).tolist():
            self.visits.setdefault(anchor, self.length + int(np.argmax((nearest == anchor) & (log2_gaps < radii))))
        # A step that lands beside a level is explained by it. The chunk's last is left to the next dip like it.
        on_tail = np.r_[(log2_gaps < radii)[1:] & (nearest[1:] < len(self._system.tails)), bool(self._system.tails)]
        steep = np.flatnonzero((slopes < STEEP - 1) & (log2_gaps > radii + 1) & (room > 0) & ~on_tail)
        for at in steep[np.argsort(slopes[steep], kind="stable")[:_DIPS_PER_CHUNK]].tolist():
            self.dips.append(Dip(slopes[at], self.length + at, int(lines[at]), points[at]))

        row = zip(found.point.at(slice(None), None), *gaps, found.stored, strict=True)
        rows = Scaled(*(np.concatenate(parts, axis=1) for parts in row)).compact()
        rows = rows._replace(mantissa=returnable(rows.mantissa))  # the tables will take its place
        self.chunks.append(Chunk(rows, nearest.astype(np.int16), first_stage(steps, self.length)))
        self.length += count

    def _nearest_anchors(
        self, found: _Outputs, sizes: np.ndarray, lines: np.ndarray
    ) -> tuple[np.ndarray, list[Scaled], np.ndarray]:
        """For each point: its anchor, Z less that if it is stored, and log2 of that gap or else of Z's own scale."""
        own = np.array([anchor.line for anchor in self._anchors], int) == np.arange(len(self._system.lines))[:, None]
        if anchors_are_at_zero(self._anchors):
            nearest, gaps, log2_gaps = np.argmax(np.c_[own, np.ones(len(own))], axis=1)[lines], [], sizes
        else:
            nearest = np.argmin(np.where(own[lines], found.gaps.log2_size, np.inf), axis=1)
            gaps = [found.gaps.at(np.arange(len(lines))[:, None], nearest[:, None])]
            log2_gaps = gaps[0].log2_size[:, 0]
        has_one = own.any(axis=1)[lines]
        return np.where(has_one, nearest, -1), gaps, np.where(has_one, log2_gaps, np.maximum(sizes, 0))

    def _note_end(
        self, found: _Outputs, room: np.ndarray, has_stopped: bool, slopes: np.ndarray, log2_gaps: np.ndarray
    ) -> None:
        count, bits = len(room), self._start.precision.base
        escapes = (room < 0) if self._system.ends_at_escape else np.zeros(count, bool)
        escapes[-1] |= has_stopped or not abs(found.point.at([-1]).rounded[0]) < self._system.far
        counted = np.fmax(slopes, -bits / 2)
        counted[0] *= self.length > 0
        stretch = self._stretch + np.cumsum(counted)
        self._stretch = float(stretch[-1])
        self._least_gaps.append((self.length + count, float(np.nanmin(np.r_[log2_gaps, np.inf]))))
        least = (
            min(gap for end, gap in self._least_gaps if end > self.length // 2) if self._stretch < -bits else -np.inf
        )
        attracted = (stretch < -bits) & (log2_gaps <= least + 1)
        if (ends := np.flatnonzero(escapes | attracted)).size:
            self.end, self.is_attracted = self.length + int(ends[0]), not escapes[ends[0]]
            if not np.isfinite(found.point.rounded[ends[0]]):  # it met a pole, or overflowed
                self.end = max(0, self.end - 1)

    def _note_pole(self, sizes: np.ndarray, room: np.ndarray, slopes: np.ndarray) -> None:
        """One at 0 is an anchor, and does no harm."""
        is_steep = (room > 0) & ~(slopes < _AT_POLE + self._system.degree * np.abs(sizes))
        if is_steep.any() and self._system.applies("div", "tan", "log", "pow"):
            self.pole = min(self.pole, self.length + int(np.argmax(is_steep)))

    def _note_reaches(self, sensitivity: Scaled, log2_gaps: np.ndarray) -> None:
        sizes = sensitivity.log2_size
        reach = np.where(sensitivity.exponent > ZERO_EXPONENT, log2_gaps - sizes, np.inf)
        so_far = np.fmin.accumulate(np.r_[self.reaches[-1][1] if self.reaches else np.inf, np.floor(4 * reach) / 4])
        self.reaches += [(self.length + at, so_far[at + 1]) for at in np.flatnonzero(so_far[1:] < so_far[:-1]).tolist()]
        self._log2_sensitivity = float(np.nan_to_num(sizes[-1]))


def _single_steps(found: _Outputs, sizes: np.ndarray, room: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """And log2 of their slopes. `room` is an offset that surely does not cross the bailout."""
    steps = np.empty(len(room), LINEAR)
    jacobians = as_matrices(found.by_z), as_matrices(found.by_c)
    for which, (columns, exponent) in enumerate(jacobians):
        steps["matrices"][:, which].view(complex)[:], steps["exponents"][:, which] = columns, exponent
    steps["curves"], steps["exponents"][:, 2] = as_curves(found.curves, found.by_z.at(slice(None), 0))
    largest, least = log2_singular_values(*jacobians[0])
    smooth = np.minimum(least - found.bend.log2_size, _WIDEST_BEND + np.maximum(sizes, 0))
    smooth[least < ZERO_EXPONENT / 2] = -np.inf  # on a critical point itself, where the bend may be 0 too
    clear = np.minimum(-found.crowding.log2_size, np.log2(room))
    for key, radii in (("smooth", smooth), ("clear", clear)):
        steps[key][:, 0] = steps[key][:, 1] = np.fmax(radii, -np.inf)  # which takes the place of NaN
    return steps, largest
