"""A set of orbits that step together, by plain iteration."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.formula.analysis import Formula
from gpufractal.formula.calculus import tangent
from gpufractal.formula.evaluate import evaluate
from gpufractal.formula.magnitude import kept_in_range
from gpufractal.formula.tree import DC, DPREVIOUS, DZ, PREVIOUS, PREVIOUS_NAME, C, Node, Z
from gpufractal.oracle.big_numbers import BigNumbers
from gpufractal.oracle.floatexp import FloatExp
from gpufractal.tiles.rectangle import Tile

if TYPE_CHECKING:
    from gpufractal.families.escape.plan import EscapePlan

LARGEST = 2.0**500
_CHANGES = {"dz": DZ, "dc": DC, "dp": DPREVIOUS}  # the arguments of a tangent
_INFINITY = 2.0**400  # what stands for it, in an orbit that passes through


def apply(tree: Node, formula: Formula, z: np.ndarray, c: np.ndarray, previous: Any = 0, **change: Any) -> np.ndarray:
    changes = {str(node.value): change.get(key, 0) for key, node in _CHANGES.items()}
    values = {"c": c, **formula.values, "z": z, PREVIOUS_NAME: previous, **changes}
    return np.broadcast_to(evaluate(kept_in_range(tree), values), z.shape)


def in_turn(formula: Formula, n: Any, z: np.ndarray, c: np.ndarray, previous: Any = 0, dz: Any = None) -> np.ndarray:
    """The step from z_n, where n may differ from sample to sample. With `dz`, the change that it makes of that."""
    found = np.zeros(z.shape, complex)
    for line, tree in enumerate(formula.lines):
        if np.any(due := n % len(formula.lines) == line):
            wanted = tree if dz is None else _along_z(tree)
            found = np.where(due, apply(wanted, formula, z, c, previous, dz=dz), found)
    return found


@functools.lru_cache(maxsize=64)
def _along_z(tree: Node) -> Node:
    return tangent(tree, {Z: DZ})


def advanced(dynamics: Dynamics, n: Any, z: np.ndarray, c: np.ndarray, previous: Any = 0) -> np.ndarray:
    following = in_turn(dynamics.formula, n, z, c, previous)
    if dynamics.infinity.always_attracts or (np.abs(following) < LARGEST).all():
        return np.asarray(following)
    overflowed = ~(np.abs(following) < LARGEST) & (np.abs(z) > dynamics.far_out)
    return _finite(np.where(overflowed, apply(dynamics.infinity.far_step, dynamics.formula, z, c), following))


def _finite(z: np.ndarray) -> np.ndarray:
    return np.where(np.abs(z) < LARGEST, z, _INFINITY)


class Orbits:
    """`derivatives` are those of z as the sample moves right and, if it matters, up."""

    z: np.ndarray
    c: np.ndarray
    derivatives: list[Any]

    def __init__(self, dynamics: Dynamics, samples: np.ndarray, with_derivatives: bool) -> None:
        self.dynamics, self.formula, self.c = dynamics, dynamics.formula, samples
        directions = [1 + 0j] if self.formula.holomorphic else [1 + 0j, 1j]
        self.directions = directions if with_derivatives else []
        changes = {Z: DZ, PREVIOUS: DPREVIOUS} | ({} if dynamics.julia else {C: DC})
        self.n, self._tangents = 0, {line: tangent(line, changes) for line in set(self.formula.lines)}
        start = Z if dynamics.julia else dynamics.seed
        self.z = apply(start, self.formula, samples, samples) + 0j
        if not dynamics.infinity.always_attracts:
            self.z = _finite(self.z)
        moved = tangent(start, {Z: DC, C: DC})
        self.derivatives = [FloatExp(apply(moved, self.formula, samples, samples, dc=d) + 0j) for d in self.directions]
        self.previous = np.zeros(len(samples), complex)
        self._previous_derivatives = [FloatExp(self.previous) for _ in self.directions]

    def advance(self) -> None:
        derivatives = list(map(self._carried_on, self.derivatives, self._previous_derivatives, self.directions))
        self._previous_derivatives, self.derivatives = self.derivatives, derivatives
        self.previous, self.z = self.z, self._stepped()
        self.n += 1

    @property
    def _tangent(self) -> Node:
        return self._tangents[self.formula.line(self.n)]

    def stretch(self) -> np.ndarray:
        """The most that the next step lengthens a change of z along either axis."""
        ways = (1,) if self.formula.holomorphic else (1, 1j)
        return np.asarray(np.max([np.abs(self._tangent_at(dz=way)) for way in ways], axis=0))

    @property
    def exactly(self) -> np.ndarray:
        return self.z

    def _stepped(self) -> np.ndarray:
        return advanced(self.dynamics, self.n, self.z, self.c, self.previous)

    def _tangent_at(self, **change: Any) -> np.ndarray:
        return apply(self._tangent, self.formula, self.z, self.c, self.previous, **change)

    def _carried_on(self, derivative: FloatExp, previous: FloatExp, direction: complex) -> FloatExp:
        """The tangent is linear in each change, so their parts can be found apart, each on its own scale."""
        total = FloatExp(self._tangent_at(dz=derivative.mantissa), derivative.exponent) + self._tangent_at(dc=direction)
        if self.formula.uses_zprev:
            total += FloatExp(self._tangent_at(dp=previous.mantissa), previous.exponent)
        return total

    def keep(self, chosen: np.ndarray) -> None:
        self.z, self.c, self.previous = self.z[chosen], self.c[chosen], self.previous[chosen]
        self.derivatives = [derivative[chosen] for derivative in self.derivatives]
        self._previous_derivatives = [derivative[chosen] for derivative in self._previous_derivatives]


class BigOrbits(Orbits):
    """The points are followed in big numbers, and `z` is their rounding."""

    def __init__(self, plan: EscapePlan, tile: Tile, with_derivatives: bool) -> None:
        self._big = BigNumbers(plan, plan.dynamics.formula)
        samples = self._big.points(tile)
        super().__init__(plan.dynamics, samples.astype(complex), with_derivatives)
        start = self._big.apply(Z if plan.dynamics.julia else plan.dynamics.seed, {"z": samples, "c": samples})
        self._exact = {"z": start, "c": samples, PREVIOUS_NAME: self._big.of(self.previous)}
        self._exact["z"] = self._in_range(start, self.z)

    @property
    def exactly(self) -> np.ndarray:
        return np.asarray(self._exact["z"])

    def _in_range(self, z: np.ndarray, stand_in: np.ndarray) -> np.ndarray:
        """An orbit that passes through infinity goes where it does in float64."""
        lost = ~(np.abs(z.astype(complex)) < LARGEST) & (not self.dynamics.infinity.always_attracts)
        return np.where(lost, self._big.of(stand_in), z) if lost.any() else z

    def _stepped(self) -> np.ndarray:
        z = self._in_range(self._big.apply(self.formula.line(self.n), self._exact), super()._stepped())
        self._exact |= {"z": z, PREVIOUS_NAME: self._exact["z"]}
        return z.astype(complex)

    def _tangent_at(self, **change: Any) -> np.ndarray:
        changes = {str(node.value): self._big.of(change.get(key, 0)) for key, node in _CHANGES.items()}
        return self._big.apply(self._tangent, self._exact | changes).astype(complex)

    def keep(self, chosen: np.ndarray) -> None:
        super().keep(chosen)
        self._exact = {key: values[chosen] for key, values in self._exact.items()}
