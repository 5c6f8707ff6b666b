"""The fields that see every point of an orbit."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from gpufractal.spec.sections import Trap

if TYPE_CHECKING:
    from gpufractal.families.escape.plan import EscapePlan


def trap_distance(trap: Trap, z: np.ndarray) -> np.ndarray:
    offset = (z - complex(trap.center)) * np.exp(-1j * np.radians(trap.angle))
    match trap.shape:
        case "line":
            return np.asarray(np.abs(offset.imag))
        case "cross":
            return np.asarray(np.minimum(np.abs(offset.real), np.abs(offset.imag)))
        case "circle":
            return np.asarray(np.abs(np.abs(offset) - trap.radius))
    return np.asarray(np.abs(offset))


class Accumulators:
    def __init__(self, plan: EscapePlan, start: np.ndarray) -> None:
        self._plan, count = plan, len(start)
        measures: dict[tuple[str, str], Callable[[np.ndarray], np.ndarray]] = {
            ("trap", "trap_index"): lambda z: trap_distance(plan.trap, z),
            ("least_modulus", "least_index"): np.abs,
        }
        wanted = {field.name for field in plan.fields}
        self._measures = {names: measure for names, measure in measures.items() if set(names) & wanted}
        self._found = {"attractor": np.full(count, -1), "attractor_steps": np.full(count, plan.max_iter)}
        for least, step in self._measures:
            self._found |= {least: np.full(count, np.inf), step: np.zeros(count, int)}
        self._look_for_attractors(np.arange(count), start, 0)

    def see(self, index: np.ndarray, z: np.ndarray, n: int) -> None:
        for (least, step), measure in self._measures.items():
            value = measure(z)
            better = value < self._found[least][index]
            self._found[least][index[better]], self._found[step][index[better]] = value[better], n
        self._look_for_attractors(index, z, n)

    def _look_for_attractors(self, index: np.ndarray, z: np.ndarray, n: int) -> None:
        for number, (cycle, radius) in enumerate(self._plan.captures):
            caught = index[(np.abs(z - cycle.points[0]) < radius) & (self._found["attractor"][index] < 0)]
            self._found["attractor"][caught], self._found["attractor_steps"][caught] = number, n

    def fields(self, escaped: np.ndarray, iterations: np.ndarray) -> dict[str, np.ndarray]:
        periods = np.array([cycle.period for cycle, _ in self._plan.captures] + [0])
        attractor = np.where(escaped, len(self._plan.captures), self._found["attractor"])
        steps = np.where(escaped, iterations, self._found["attractor_steps"])
        return {**self._found, "attractor": attractor, "attractor_steps": steps, "period": periods[attractor]}
