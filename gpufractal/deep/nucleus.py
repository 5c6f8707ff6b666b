"""The parameter at which an orbit lands on a critical point after so many steps, and the minibrot round it."""

import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpufractal.control import report
from gpufractal.deep.anchors import critical_point
from gpufractal.deep.critical import Shape, log2_size, solved
from gpufractal.deep.machine import WORD_BITS, Machine, Precision, new_machine
from gpufractal.deep.offsets import linear_part, rough
from gpufractal.deep.primitives import in_primitives
from gpufractal.deep.program import Program, program_of
from gpufractal.deep.scaled import Scaled
from gpufractal.deep.system import System
from gpufractal.formula.calculus import tangent
from gpufractal.formula.evaluate import big_number, evaluate, multiprecision
from gpufractal.formula.tree import IMAGINARY_UNIT, ONE, C, Node, Z, name

_AXES = (name("right"), name("up"))  # the picture's, so that a stretch costs no digits
_BY_SAMPLE = (name("Dx"), name("Dy"))  # the derivative of z as c moves along each of those
_BY_VALUE = (name("Lx"), name("Ly"))  # and as the critical value does along the plane's own
_MOST_SKEW = 1e-15  # the least ratio of singular values that float64 can tell
SAME_VALUE = -40  # log2 of a gap
_WORK_PER_CHUNK = 1 << 25  # steps times bits times cost


class Landing(NamedTuple):
    """Of an orbit, on or near a critical point."""

    point: Any
    by_sample: tuple[Any, Any]
    by_value: tuple[Any, Any]
    flattest: int  # the place of the least slope on the way there, or 0
    log2_flattest: float


@functools.lru_cache(maxsize=16)
def _program(system: System, is_scan: bool) -> Program:
    """A scan's outputs are the slope, its changes and z. Its derivative may be rough, unlike Newton's."""
    count, steps = 1 if system.holomorphic else 2, []
    by_sample, by_value = _BY_SAMPLE[:count], _BY_VALUE[:count]
    for line in system.lines:
        step, slope = in_primitives(line, system.varying), tangent(line, {Z: ONE})
        moves = [{Z: change, C: way} for change, way in zip(by_sample, _AXES, strict=False)]
        outputs = [linear_part(step, {Z: ONE})]
        if is_scan:
            outputs += [*(in_primitives(tangent(slope, move), system.varying) for move in moves), Z]
        following = [*(linear_part(step, move) for move in moves), *(linear_part(step, {Z: each}) for each in by_value)]
        steps.append((tuple(map(rough, outputs)), (step, *following)))
    precise, rough_state = ((), by_sample + by_value) if is_scan else (by_sample, by_value)
    return program_of((Z, *precise), rough_state, tuple(steps))


class ParameterOrbit:
    """The seed's orbit for one c. Call it within a gmpy2 context of enough precision."""

    def __init__(self, system: System, c: Any, axes: tuple[complex, complex]) -> None:
        import gmpy2

        assert system.seed is not None, "it is a parameter plane"
        self._system, self._axes, self.c, self.bits = system, axes, c, gmpy2.get_context().precision
        self._values = {key: big_number(value) for key, value in system.values} | {"c": c}
        self._values |= {str(node.value): gmpy2.mpc(way) for node, way in zip(_AXES, axes, strict=True)}
        self.seed = self.value_of(system.seed)
        found = critical_point(system.lines[0], self.seed, self._values, self.bits)
        self.starts_critical = found is not None and found[1].degree * log2_size(found[0] - self.seed) < SAME_VALUE
        if found and self.starts_critical:
            self.seed = found[0]
        self.degree = found[1].degree if found and self.starts_critical else 2.0

    def value_of(self, tree: Node, z: Any = None) -> Any:
        return evaluate(tree, {**self._values, "z": z}, multiprecision())

    @property
    def first_value(self) -> Any:
        """The first point of the orbit that could be a critical value."""
        return self.value_of(self._system.lines[0], self.seed) if self.starts_critical else self.seed

    def critical_point(self, place: int, guess: Any) -> tuple[Any, Shape] | None:
        return critical_point(self._system.lines[place % len(self._system.lines)], guess, self._values, self.bits)

    def _machine(self, is_scan: bool) -> Machine:
        """At `first_value`."""
        import gmpy2

        system, bits = self._system, WORD_BITS * math.ceil(self.bits / WORD_BITS)
        assert system.seed is not None
        machine = new_machine(_program(system, is_scan), self._values, Precision.fixed(bits), system.log2_far)
        start = system.lines[0] if self.starts_critical else system.seed
        machine[Z], machine.line = self.first_value, self.starts_critical % len(system.lines)
        for column in range(1 if system.holomorphic else 2):
            moved = tangent(start, {C: _AXES[column]})
            machine[_BY_SAMPLE[column]] = self.value_of(moved, self.seed)
            machine[_BY_VALUE[column]] = gmpy2.mpc(self.value_of((ONE, IMAGINARY_UNIT)[column]))
        return machine

    def _chunks(self, machine: Machine, stage: str, last: int) -> Iterator[tuple[int, Scaled]]:
        """The outputs from `first_value` to before the point `last`, with the first place of each chunk."""
        longest = max(16, _WORK_PER_CHUNK // (self.bits * self._system.cost * (1 + self.bits // 4096)))
        place = int(self.starts_critical)
        while place < last:
            report(stage, place, last)
            wanted = min(longest, max(64, place), last - place)
            yield place, (found := machine.run(wanted))
            if len(found.mantissa) < wanted:
                return
            place += wanted

    def near_landings(self, radius: float, log2_spacing: float, last: int) -> Iterator[int]:
        """The places at which, to first order, a c within so many samples would be at a critical point."""
        machine = self._machine(is_scan=True)
        for first, found in self._chunks(machine, "period", last + 1):
            with np.errstate(all="ignore"):
                near = self._log2_steps(found) + math.log2(self.degree - 1) < math.log2(radius) + log2_spacing
                room = self._system.room(found.at(slice(None), -1).rounded, self._values)
            count = int(np.argmin(np.r_[room >= 0, False])) if self._system.ends_at_escape else len(near)
            yield from (first + np.flatnonzero(near[:count])).tolist()
            if count < len(near) or log2_size(machine[_BY_VALUE[0]]) < -4 * self.bits:  # it has escaped, or settled
                return

    def _log2_steps(self, found: Scaled) -> np.ndarray:
        """Newton's step towards a slope of 0, in the picture's own measure."""
        slope, along_x = found.at(slice(None), 0), found.at(slice(None), 1)
        turned = Scaled(along_x.mantissa * self._axes[1] / self._axes[0], along_x.exponent)
        along_y = turned if self._system.holomorphic else found.at(slice(None), 2)

        def log2_cross(a: Scaled, b: Scaled) -> np.ndarray:
            return np.asarray(np.log2(np.abs((np.conj(a.mantissa) * b.mantissa).imag)) + a.exponent + b.exponent)

        parts = log2_cross(slope, along_y), log2_cross(along_x, slope)
        return np.asarray(np.logaddexp2(2 * parts[0], 2 * parts[1]) / 2 - log2_cross(along_x, along_y))

    def landing(self, place: int) -> Landing | None:
        """None if the orbit escapes before it."""
        machine, reached, flattest = self._machine(is_scan=False), int(self.starts_critical), (math.inf, 0)
        for first, found in self._chunks(machine, "nucleus", place):
            with np.errstate(all="ignore"):
                sizes = np.nan_to_num(found.log2_size[:, 0])
            reached, flattest = first + len(sizes), min(flattest, (float(sizes.min()), first + int(sizes.argmin())))
        if reached < place or not log2_size(point := machine[Z]) < self._system.log2_far:
            return None
        if self._system.holomorphic:
            change, slope = machine[_BY_SAMPLE[0]], machine[_BY_VALUE[0]]
            columns = (change, change * self._axes[1] / self._axes[0]), (slope, slope * 1j)
            return Landing(point, *columns, flattest[1], flattest[0])
        (dx, dy), (lx, ly) = ([machine[each] for each in pair] for pair in (_BY_SAMPLE, _BY_VALUE))
        return Landing(point, (dx, dy), (lx, ly), flattest[1], flattest[0])


class Copy(NamedTuple):
    """Of the whole set, in the plane."""

    log2_size: float
    stretch: float  # of a view that shows it unskewed
    angle: float  # of that stretch in the plane, in degrees


def copy_at(landing: Landing, by_sample: tuple[Any, Any], axes: tuple[complex, complex], shape: Shape) -> Copy | None:
    """A lap takes an offset u from the critical point to L (a u^d + B c). docs/deep-zoom.md derives the size.

    None if the lap is degenerate.
    """
    along_x, along_y = landing.by_value
    in_picture = [solved(along_x, along_y, column) for column in by_sample]  # the columns of B, on the picture's axes
    log2_scale = max(map(log2_size, in_picture))
    columns = [complex(column / _two_to(log2_scale)) for column in in_picture]
    matrix = _matrix(*columns) @ np.linalg.inv(_matrix(*axes))
    _, (most, least), (_, weakest) = np.linalg.svd(np.nan_to_num(matrix, posinf=0, neginf=0))
    if not least > most * _MOST_SKEW:
        return None
    log2_beta = log2_scale + math.log2(most * least) / 2
    log2_lambda = log2_size(along_x.real * along_y.imag - along_x.imag * along_y.real) / 2
    log2_size_of_copy = -(shape.log2_factor + shape.degree * log2_lambda) / (shape.degree - 1) - log2_beta
    return Copy(log2_size_of_copy, math.sqrt(most / least), math.degrees(math.atan2(weakest[1], weakest[0])) % 180)


def _matrix(first: complex, second: complex) -> np.ndarray:
    return np.array([[first.real, second.real], [first.imag, second.imag]])


def _two_to(exponent: float) -> Any:
    import gmpy2

    return gmpy2.exp2(exponent)
