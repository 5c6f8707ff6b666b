"""The fields that see every point of an orbit."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Protocol

import numpy as np

from gpufractal.oracle.averages import OrbitAverage
from gpufractal.oracle.ends import Ends
from gpufractal.oracle.hits import FirstHit
from gpufractal.oracle.orbits import Orbits
from gpufractal.spec.trap import Trap

if TYPE_CHECKING:
    from gpufractal.families.escape.plan import EscapePlan


def trap_distance(trap: Trap, z: np.ndarray) -> np.ndarray:
    offset = (z - complex(trap.center)) * np.exp(-1j * np.radians(trap.angle))
    match trap.shape:
        case "line":
            return np.asarray(np.abs(offset.imag))
        case "cross":
            return np.asarray(np.minimum(np.abs(offset.real), np.abs(offset.imag)))
        case "circle" | "ring":
            return np.asarray(np.abs(np.abs(offset) - trap.radius))
    return np.asarray(np.abs(offset))


class Accumulator(Protocol):
    """The twin of a piece that sees every step."""

    def see(self, index: np.ndarray, z: np.ndarray, n: int) -> None:
        """Take z_n, for n from 1, of the samples that `index` numbers."""

    def fields(self, ends: Ends) -> dict[str, np.ndarray]: ...


class Minimum:
    def __init__(self, names: tuple[str, str], measure: Callable[[np.ndarray], np.ndarray], count: int) -> None:
        self._names, self._measure = names, measure
        self._least, self._step = np.full(count, np.inf), np.zeros(count, int)

    def see(self, index: np.ndarray, z: np.ndarray, n: int) -> None:
        value = self._measure(z)
        better = value < self._least[index]
        self._least[index[better]], self._step[index[better]] = value[better], n

    def fields(self, ends: Ends) -> dict[str, np.ndarray]:
        return dict(zip(self._names, (self._least, self._step), strict=True))


class Attractor:
    def __init__(self, plan: EscapePlan, orbits: Orbits, c: np.ndarray) -> None:
        self._captures, self._cycle, self._step = (
            plan.captures,
            np.full(len(c), -1),
            np.full(len(c), plan.max_iter),
        )
        self.see(np.arange(len(c)), orbits.z, 0)

    def see(self, index: np.ndarray, z: np.ndarray, n: int) -> None:
        for number, (cycle, radius) in enumerate(self._captures):
            caught = index[(np.abs(z - cycle.points[0]) < radius) & (self._cycle[index] < 0)]
            self._cycle[caught], self._step[caught] = number, n

    def fields(self, ends: Ends) -> dict[str, np.ndarray]:
        periods = np.array([cycle.period for cycle, _ in self._captures] + [0])
        attractor = np.where(ends.escaped, len(self._captures), self._cycle)
        return {
            "attractor": attractor,
            "attractor_steps": np.where(ends.escaped, ends.iterations, self._step),
            "period": periods[attractor],
        }


class Settling:
    """Lengths and derivatives are those of the Riemann sphere."""

    def __init__(self, plan: EscapePlan, orbits: Orbits, c: np.ndarray) -> None:
        self._orbits, self._lines, self._first = orbits, len(plan.dynamics.formula.lines), int(not plan.dynamics.julia)
        self._log2_slope, self._steps, self._at_mark = np.zeros((3, len(c)))
        self._range = np.inf if plan.arithmetic.perturbed else 1000  # of that logarithm
        self._mark, self._mark_n, self._converged = orbits.z.copy(), 0, np.zeros(len(c), bool)
        if plan.dynamics.julia:
            self.see(np.arange(len(c)), orbits.z, 0)

    def see(self, index: np.ndarray, z: np.ndarray, n: int) -> None:
        going = ~self._converged[index]
        z, index, stretch = z[going], index[going], self._orbits.stretch()[going]
        size, mark = 1 + np.abs(z) ** 2, self._mark[index]
        slope = np.log2(size) if n == self._first else self._log2_slope[index]
        derivative = np.exp2(slope.clip(-1000, 1000)) / size
        self._steps[index] += derivative / (derivative + 1e-2)
        gap = np.abs(z - mark) / np.sqrt(size) / np.hypot(1, np.abs(mark))
        if (n - self._mark_n) % self._lines == 0:
            self._converged[index] = (gap < 1e-6) & (derivative < 1e-7) & (derivative <= self._at_mark[index])
        if n > 1.25 * self._mark_n:
            self._mark[index], self._at_mark[index], self._mark_n = z, derivative, n
        slope = np.where(stretch < 2.0**500, slope + np.log2(stretch), slope)
        self._log2_slope[index] = slope.clip(-self._range, self._range)

    def fields(self, ends: Ends) -> dict[str, np.ndarray]:
        """The counts of escaped orbits are filled in afterwards."""
        return {
            "settled": ends.escaped | self._converged,
            "settle_steps": np.where(self._converged, self._steps, ends.iterations),
        }


# By the name of the piece. Each is made from the plan, the orbits before their first step and the samples.
_TWINS: dict[str, Callable[[EscapePlan, Orbits, np.ndarray], Accumulator]] = {
    "trap": lambda plan, orbits, c: Minimum(("trap", "trap_index"), partial(trap_distance, plan.trap), len(c)),
    "least_modulus": lambda plan, orbits, c: Minimum(("least_modulus", "least_index"), np.abs, len(c)),
    **{name: partial(OrbitAverage, name) for name in ("stripe", "field_lines", "triangle", "curvature")},
    "hit": FirstHit,
    "settle": Settling,
    "attractor": Attractor,
}


def accumulators_for(plan: EscapePlan, orbits: Orbits, c: np.ndarray) -> list[Accumulator]:
    pieces = {field.piece.name for field in plan.fields if field.piece}
    return [twin(plan, orbits, c) for name, twin in _TWINS.items() if name in pieces]
