"""Finds the minibrot of the lowest period in a view. docs/deep-zoom.md explains how."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from gpufractal.deep.critical import Shape, log2_size, solved
from gpufractal.deep.nucleus import SAME_VALUE, Copy, Landing, ParameterOrbit, copy_at
from gpufractal.deep.system import System
from gpufractal.formula.calculus import derivative
from gpufractal.formula.evaluate import big_number
from gpufractal.formula.tree import Z
from gpufractal.plan.frame import Frame
from gpufractal.spec.numbers import log2

_GUARD_BITS = 192
_FINER_THAN_SIZE = 80  # bits by which a nucleus is known better than its minibrot's size
_REACH, _STRAY = 1.25, 4  # of a search's own radius: a first guess may be this far off, and Newton's method this far
_MOST_NEWTON_STEPS = 24
_CHEAP = 1 << 22  # steps times bits, within which more of the view is searched for a lower period
_GRIDS = ((1, 16), (3, 4), (7, 2))  # starting points along a side, and the periods that are tried from each


class Nucleus(NamedTuple):
    period: int
    c: Any
    seed: Any  # to as many digits
    copy: Copy


def lowest_period(system: System, frame: Frame, most_period: int) -> Nucleus | None:
    """From the view's centre, which finds it unless the view is too wide to be linear; and then from a grid."""
    search = _Search(system, frame, most_period)
    for side, most_candidates in _GRIDS:
        if search.best and (side == _GRIDS[-1][0] or search.best.period * search.bits > _CHEAP):
            break
        for across, above in itertools.product(range(side), repeat=2):
            place = complex((across + 0.5) / side - 0.5, (above + 0.5) / side - 0.5)
            start = complex(place.real * frame.columns, place.imag * frame.rows)
            search.start_from(start, frame.half_diagonal / side, most_candidates)
    return search.best


class _Search:
    """Places in the picture are in samples from its centre."""

    def __init__(self, system: System, frame: Frame, most_period: int) -> None:
        self._system, self._frame, self._most_period = system, frame, most_period
        self._log2_spacing = log2(frame.spacing)
        self.bits = math.ceil(max(0, 2 * frame.log2_stretch - self._log2_spacing)) + _GUARD_BITS
        self.best: Nucleus | None = None

    def _orbit(self, place: Any) -> ParameterOrbit:
        right, up = self._frame.axes
        offset = (place.real * big_number(right) + place.imag * big_number(up)) * big_number(self._frame.spacing)
        return ParameterOrbit(self._system, big_number(self._frame.center) + offset, (right, up))

    def start_from(self, start: complex, radius: float, most_candidates: int) -> None:
        import gmpy2

        with gmpy2.context(precision=self.bits):
            orbit = self._orbit(gmpy2.mpc(start))
            last = min(self._most_period, self.best.period - 1 if self.best else math.inf)
            for steps in itertools.islice(self._candidates(orbit, radius, int(last)), most_candidates):
                if self.best and steps >= self.best.period:
                    return
                found = self._nucleus(steps, gmpy2.mpc(start), radius)
                if found and not (self.best and self.best.period <= found.period):
                    self.best = found
                    if found.period <= steps + 1:
                        return

    def _candidates(self, orbit: ParameterOrbit, radius: float, last: int) -> Iterator[int]:
        lines, lag = len(self._system.lines), 1 - orbit.starts_critical
        places = orbit.near_landings(_REACH * radius, self._log2_spacing, last - lag)
        return (steps for steps in places if (steps + lag) % lines == 0)

    def _nucleus(self, steps: int, start: Any, radius: float) -> Nucleus | None:
        """By Newton's method, with more digits as they become right."""
        import gmpy2

        place, known = start, 0.0  # in bits below the spacing
        for _ in range(_MOST_NEWTON_STEPS):
            with gmpy2.context(precision=self.bits + math.ceil(2 * known)):
                orbit = self._orbit(place)
                landing = orbit.landing(steps)
                critical = landing and orbit.critical_point(steps, landing.point)
                if not (landing and critical):
                    return None
                changes = self._less_drift(landing, place, steps, critical[0])
                if changes is None:
                    return None
                step = solved(*changes, landing.point - critical[0]) / big_number(self._frame.spacing)
                place = place - step
                if not abs(place - start) < _STRAY * radius:
                    return None
                error = max(-log2_size(step), 0)
                if landing.log2_flattest < log2_size(landing.point - critical[0]) + 4 and error > _FINER_THAN_SIZE / 4:
                    return self._nucleus(landing.flattest, place, radius)  # it has landed once before
                if (copy := copy_at(landing, changes, self._frame.axes, critical[1])) is None:
                    return None
                wanted = max(0, self._log2_spacing - copy.log2_size) + _FINER_THAN_SIZE
                if error > _FINER_THAN_SIZE / 2 and not self._is_in_view(place):
                    return None
                if min(2 * error - _FINER_THAN_SIZE, 2 * known) > wanted and error > _FINER_THAN_SIZE:
                    return self._if_periodic(self._orbit(place), steps, critical, copy)
                known = min(max(known, 2 * error), wanted)
        return None

    def _less_drift(self, landing: Landing, place: Any, steps: int, point: Any) -> tuple[Any, Any] | None:
        """How the orbit's point moves away from the critical point, which may move with c too."""
        import gmpy2

        if "c" not in derivative(self._system.lines[steps % len(self._system.lines)], Z).names:
            return landing.by_sample
        nudge, drifts = gmpy2.exp2(-gmpy2.get_context().precision // 2 - self._log2_spacing), []
        for way in (1, 1j):
            if (moved := self._orbit(place + nudge * way).critical_point(steps, point)) is None:
                return None
            drifts.append((moved[0] - point) / (nudge * big_number(self._frame.spacing)))
        return landing.by_sample[0] - drifts[0], landing.by_sample[1] - drifts[1]

    def _is_in_view(self, place: Any) -> bool:
        return bool(abs(place.real) <= self._frame.columns / 2 and abs(place.imag) <= self._frame.rows / 2)

    def _if_periodic(
        self, orbit: ParameterOrbit, steps: int, critical: tuple[Any, Shape], copy: Copy
    ) -> Nucleus | None:
        """The critical point may be another orbit's. For an odd map it may be the mirror image, half way round."""
        lines, period = self._system.lines, steps + 1 - orbit.starts_critical
        value = orbit.value_of(lines[steps % len(lines)], critical[0])
        if log2_size(value - orbit.first_value) < SAME_VALUE:
            return Nucleus(period, orbit.c, orbit.seed, copy)
        is_odd = all(
            log2_size(orbit.value_of(line, value) + orbit.value_of(line, -value)) < SAME_VALUE for line in lines
        )
        if is_odd and log2_size(value + orbit.first_value) < SAME_VALUE:
            return Nucleus(2 * period, orbit.c, orbit.seed, copy)
        return None
