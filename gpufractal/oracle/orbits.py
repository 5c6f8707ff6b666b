"""A set of orbits that step together, by plain iteration."""

from typing import Any

import numpy as np

from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.formula.analysis import Formula
from gpufractal.formula.calculus import tangent
from gpufractal.formula.evaluate import evaluate
from gpufractal.formula.tree import DC, DZ, C, Node, Z
from gpufractal.oracle.floatexp import FloatExp


def apply(tree: Node, formula: Formula, z: np.ndarray, c: np.ndarray, dz: Any = 0, dc: Any = 0) -> np.ndarray:
    values = {"c": c, **formula.values, "z": z, "z'": dz, "c'": dc}
    return np.broadcast_to(evaluate(tree, values), z.shape)


class Orbits:
    """`derivatives` are those of z as the sample moves right and, if it matters, up."""

    z: np.ndarray
    c: np.ndarray
    derivatives: list[Any]

    def __init__(self, dynamics: Dynamics, samples: np.ndarray, with_derivatives: bool) -> None:
        self.formula, self.c = dynamics.formula, samples
        directions = [1 + 0j] if self.formula.holomorphic else [1 + 0j, 1j]
        self.directions = directions if with_derivatives else []
        self._tangent = tangent(self.formula.tree, {Z: DZ} if dynamics.julia else {Z: DZ, C: DC})
        start = Z if dynamics.julia else dynamics.seed
        self.z = apply(start, self.formula, samples, samples) + 0j
        moved = tangent(start, {Z: DC, C: DC})
        self.derivatives = [FloatExp(apply(moved, self.formula, samples, samples, dc=d) + 0j) for d in self.directions]

    def advance(self) -> None:
        # The tangent is linear in dz and dc, so their parts can be found apart, each on its own scale.
        self.derivatives = [
            FloatExp(apply(self._tangent, self.formula, self.z, self.c, derivative.mantissa), derivative.exponent)
            + apply(self._tangent, self.formula, self.z, self.c, dc=direction)
            for derivative, direction in zip(self.derivatives, self.directions, strict=True)
        ]
        self.z = apply(self.formula.tree, self.formula, self.z, self.c) + 0j

    def keep(self, chosen: np.ndarray) -> None:
        self.z, self.c = self.z[chosen], self.c[chosen]
        self.derivatives = [derivative[chosen] for derivative in self.derivatives]
