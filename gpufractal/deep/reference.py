"""The orbits that a view is perturbed from: that of its centre, and those of the critical points it comes near."""

import cmath
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from gpufractal.control import report
from gpufractal.deep.anchors import Anchor, critical_point
from gpufractal.deep.critical import log2_size, shape_at
from gpufractal.deep.machine import WORD_BITS, Precision
from gpufractal.deep.orbit import Dip, Follower, Start
from gpufractal.deep.system import CENTER, System, equations_of
from gpufractal.formula.calculus import derivative
from gpufractal.formula.evaluate import big_number, evaluate, multiprecision, value_of
from gpufractal.formula.tree import C
from gpufractal.machine import require_memory
from gpufractal.spec.numbers import ExactComplex

SPARE_DEPTH = 64  # bits by which a later view may be deeper than the one that the orbits were made for
_GUARD_BITS = 96 + SPARE_DEPTH  # 53 for the stored value, and more for the errors of many steps
_LEAST_BITS = 3 * WORD_BITS
_BYTES_PER_VALUE, _BYTES_PER_STEP = 24, 48  # of the orbit and its tables, at their peak
_MOST_SEARCHES = 16  # for a critical point near a dip
_HARMLESS_DIP = -16  # log2 of a slope
_FAR_OUT = 16  # from there, a first step onto a tail shrinks offsets by more than the references allow for
_CENTER = -1  # in place of an anchor's number


class Orbit(NamedTuple):
    follower: Follower
    end: int  # its last point
    is_whole: bool  # so a higher `max_iter` would add nothing

    @property
    def is_attracted(self) -> bool:
        return self.follower.is_attracted and self.end == self.follower.end


class Orbits(NamedTuple):
    """Those that one view needs. The first is where its samples start."""

    each: tuple[Orbit, ...]
    anchors: tuple[Anchor, ...]
    of_anchor: dict[int, int]  # the orbit that starts at each anchor, if it is needed
    doubt: str  # why perturbation may lose its digits here all the same; empty if nothing says so

    @property
    def steps(self) -> int:
        return sum(orbit.end for orbit in self.each)


class References:
    """Round one centre, for views down to `depth` bits and a little beyond."""

    def __init__(self, system: System, center: ExactComplex, depth: int) -> None:
        import gmpy2

        self.system, self.center, self.depth = system, center, depth
        self._followers: dict[int, Follower] = {}
        self._searched: set[tuple[int, complex]] = set()  # the lines and points of dips
        with gmpy2.context(precision=self._bits(max(2, system.degree))):
            self._values = {key: big_number(value) for key, value in system.values}
            self._start = big_number(center)
            if system.seed is not None:
                self._values |= {"c": self._start, str(CENTER.value): self._start}
                self._start = evaluate(system.seed, self._values, multiprecision())
            self._anchors = list(self._tails_and_poles())
        starts_at_one = not system.julia and shape_at(system.lines[0], self._start, self._values)
        for guess in (0, *([self._start] if starts_at_one else []), *system.critical_points):
            self._add_anchors(gmpy2.mpc(guess, precision=self._start.precision), range(len(system.lines)))
        self._first = next((number for number, _ in enumerate(self._anchors) if self._starts_at(number)), _CENTER)

    def _tails_and_poles(self) -> Iterator[Anchor]:
        """The tails come first, in their own order, which is how a kernel knows them."""
        import gmpy2

        lines = self.system.lines
        for tail in self.system.tails:
            yield Anchor((tail.line + 1) % len(lines), evaluate(tail.level, self._values, multiprecision()))
        rounded = {key: complex(value) for key, value in self._values.items()}
        for number, line in enumerate(lines) if self.system.passes_infinity else ():
            if not cmath.isfinite(value_of(line, {**rounded, "z": 0})):
                yield Anchor(number, gmpy2.mpc(0), is_pole=True)

    def _bits(self, degree: float = 1) -> int:
        return WORD_BITS * math.ceil((degree * (self.depth + SPARE_DEPTH) - SPARE_DEPTH + _GUARD_BITS) / WORD_BITS)

    def _add_anchors(self, guess: Any, lines: range) -> bool:
        trees, before = self.system.lines, len(self._anchors)
        bits = self._bits(2 if self.system.has_no_c else 1)
        found = {tree: critical_point(tree, guess, self._values, bits) for tree in {trees[line] for line in lines}}
        for line in lines:
            if (each := found[trees[line]]) and not any(anchor.is_at(line, each[0]) for anchor in self._anchors):
                self._anchors.append(Anchor(line, *each))
        return len(self._anchors) > before

    def _starts_at(self, number: int) -> bool:
        """If the two are one as far as any view can tell, the anchor becomes the very seed."""
        anchor = self._anchors[number]
        is_same = (
            anchor.line == 0
            and not anchor.is_pole
            and log2_size(anchor.point - self._start) < -self.depth - SPARE_DEPTH
        )
        if is_same and not self.system.julia:
            self._anchors[number] = anchor._replace(point=self._start)
        return is_same and not self.system.julia

    def _power(self, number: int) -> float:
        """With no c to drive them, the offsets along an anchor's orbit are the view's to this power."""
        return max(2, self._anchors[number].degree) if self.system.has_no_c and number != self._first else 1

    def _follower(self, number: int) -> Follower:
        if number not in self._followers:
            system, base = self.system, self._bits(self._power(number))
            most = self._bits(max([2, *(anchor.degree for anchor in self._anchors)]) if system.has_no_c else 2)
            precision = Precision(most, _LEAST_BITS, base)
            if number == self._first:
                rough = {key: complex(value) for key, value in self._values.items()}
                moved = 1 if system.seed is None else value_of(derivative(system.seed, C), rough)
                start = Start(self._start, 0, moved if number == _CENTER or system.has_no_c else 0, False, precision)
            else:
                start = Start(self._anchors[number].point, self._anchors[number].line, 0, system.has_no_c, precision)
            self._followers[number] = Follower(system, self._values, self._anchors, start)
        return self._followers[number]

    def orbits(self, log2_radius: float, log2_spacing: float, max_iter: int) -> Orbits:
        """Each is followed as far as this view needs, and all start again if a new anchor is found."""
        while (found := self._followed(log2_radius, log2_spacing, max_iter)) is None:
            self._followers.clear()
        numbers = {number: place for place, number in enumerate(found) if number != _CENTER and found[number].end}
        return Orbits(tuple(found.values()), tuple(self._anchors), numbers, self._doubt(found, log2_radius))

    def _followed(self, log2_radius: float, log2_spacing: float, max_iter: int) -> dict[int, Orbit] | None:
        found: dict[int, Orbit] = {}
        while (number := next(self._needed(found), None)) is not None:
            follower, power = self._follower(number), self._power(number)
            radius = log2_radius if power == 1 else power * min(0, log2_spacing)
            has_reported = False
            while (end := follower.last_point(radius, max_iter)) >= follower.length:
                report("reference", follower.length, follower.likely_length(radius, max_iter))
                self._require_memory(follower)
                follower.advance()
                has_reported = True
                if self._finds_anchor(follower, follower.last_point(radius, max_iter)):
                    return None
            if self._finds_anchor(follower, end):
                return None
            if has_reported:
                report("reference", follower.length, follower.length)
            found[number] = Orbit(follower, end, is_whole=end < max_iter)
        return found

    def _needed(self, found: dict[int, Orbit]) -> Iterator[int]:
        """A sample comes very near an anchor only by chance, unless one of the orbits does."""
        everything = self.system.has_no_c or len(self.system.lines) == 1
        visited = {
            number for orbit in found.values() for number, place in orbit.follower.visits.items() if place <= orbit.end
        }
        wanted = [self._first, *(number for number in range(len(self._anchors)) if everything or number in visited)]
        poles = {number for number, anchor in enumerate(self._anchors) if anchor.is_pole}
        return (number for number in wanted if number not in found and number not in poles)

    def _require_memory(self, follower: Follower) -> None:
        values = follower.chunks[0].rows.mantissa.shape[1] if follower.chunks else 0
        needed = follower.length * (_BYTES_PER_STEP + _BYTES_PER_VALUE * values)
        require_memory(needed, f"a reference orbit of over {follower.length} steps", "lower max_iter")

    def _unexplained(self, follower: Follower, end: int) -> list[Dip]:
        return sorted(dip for dip in follower.dips if dip.place <= end)

    def _finds_anchor(self, follower: Follower, end: int) -> bool:
        import gmpy2

        for dip in self._unexplained(follower, end) if len(self._searched) < _MOST_SEARCHES else ():
            if (dip.line, dip.point) not in self._searched and len(self._searched) < _MOST_SEARCHES:
                self._searched.add((dip.line, dip.point))
                if self._add_anchors(gmpy2.mpc(dip.point), range(dip.line, dip.line + 1)):
                    return True
        return False

    def _doubt(self, found: dict[int, Orbit], log2_radius: float) -> str:
        equations = equations_of(self.system)
        if self.system.julia and self.system.tails and abs(complex(self.center)) + 2**log2_radius > _FAR_OUT:
            return "it lies far out, where the formula levels off"
        for number, orbit in found.items():
            if any(dip.log2_slope < _HARMLESS_DIP for dip in self._unexplained(orbit.follower, orbit.end)):
                return "its orbits pass near a pole or an asymptotic value, where no reference can start"
            overflows = self.system.passes_infinity and orbit.end == orbit.follower.end and not orbit.is_attracted
            if overflows or orbit.follower.pole <= orbit.end:
                return "its orbits pass too near a pole"
            anchor = self._anchors[number] if number != _CENTER else None
            if anchor and anchor.point != 0 and anchor.degree > 2 and not equations[anchor.line].is_recentred:
                return "its orbits pass near a multiple critical point"
        return ""
