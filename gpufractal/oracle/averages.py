"""The orbit averages."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gpufractal.oracle.ends import Ends
from gpufractal.oracle.orbits import LARGEST, Orbits, in_turn

if TYPE_CHECKING:
    from gpufractal.families.escape.plan import EscapePlan


class OrbitAverage:
    def __init__(self, name: str, plan: EscapePlan, orbits: Orbits, c: np.ndarray) -> None:
        self._name, self._dynamics, self._settings = name, plan.dynamics, getattr(plan.averages, name)
        self._c = np.broadcast_to(plan.dynamics.formula.values["c"], c.shape) if plan.dynamics.julia else c
        self._points = np.array([orbits.z, orbits.z])  # the last first, as with the means
        self._means, self._further_steps = np.full((3, len(c)), 0.5), plan.further_steps(name)

    def see(self, index: np.ndarray, z: np.ndarray, n: int) -> None:
        last, earlier = self._points[:, index]
        self._points[:, index] = z, last
        if n > 1:
            self._add(index, z, last, earlier, n)

    def _add(self, index: np.ndarray, z: np.ndarray, last: np.ndarray, earlier: np.ndarray, n: Any) -> None:
        means = self._means[:, index]
        find = {"triangle": self._triangle, "curvature": self._curvature}.get(self._name, self._stripe)
        term = find(z, last, earlier, self._c[index])
        term = np.where(np.isfinite(term) & (np.abs(z) < LARGEST), term, 0.5)
        memory = n - 1 if self._settings.memory == "all" else self._settings.memory
        self._means[:, index] = means[0] + (term - means[0]) / memory, means[0], means[1]

    def _stripe(self, z: np.ndarray, last: np.ndarray, earlier: np.ndarray, c: np.ndarray) -> np.ndarray:
        return np.asarray((1 + np.sin(self._settings.density * np.angle(z))) / 2)

    def _triangle(self, z: np.ndarray, last: np.ndarray, earlier: np.ndarray, c: np.ndarray) -> np.ndarray:
        w = z - c
        if power_map := self._dynamics.power_map:
            w = (np.abs(last.real) + 1j * np.abs(last.imag) if power_map.ship else last) ** power_map.degree
        cosine = np.where((w == 0) | (c == 0), np.nan, np.cos(np.angle(w) - np.angle(c)))
        return np.asarray(np.maximum(abs(w), abs(c)) * (1 + cosine) / (abs(z) + abs(abs(w) - abs(c))))

    def _curvature(self, z: np.ndarray, last: np.ndarray, earlier: np.ndarray, c: np.ndarray) -> np.ndarray:
        formula, stride = self._dynamics.formula, last - earlier
        turn = (z - last) * np.conj(stride)
        is_one_map = not (formula.uses_zprev or formula.is_hybrid)
        if is_one_map and (stalled := np.abs(stride) < 2.0**-20 * np.abs(last)).any():
            way = np.exp(1j * np.angle(stride))
            turned = in_turn(formula, 0, (last + earlier) / 2, c, dz=way)
            turn = np.where(stalled, turned / way, turn)
        return np.asarray(np.where(turn == 0, 0, np.abs(np.angle(turn))) / np.pi)

    def fields(self, ends: Ends) -> dict[str, np.ndarray]:
        f, (z, last), dynamics = ends.fraction, self._points, self._dynamics
        for step in range(1, 1 + self._further_steps):
            index = np.flatnonzero(ends.iterations + step > 1)
            stride, last = z - last, dynamics.bailout * np.exp(1j * np.angle(z))
            z = in_turn(dynamics.formula, ends.iterations + step - 1, last, self._c)
            self._add(index, z[index], last[index], (last - stride)[index], ends.iterations[index] + step)
        weights = np.array([f**2 / 2, 1 / 2 + f - f**2, (1 - f) ** 2 / 2])
        return {self._name: np.where(ends.escaped, (weights * self._means).sum(axis=0), 0)}
