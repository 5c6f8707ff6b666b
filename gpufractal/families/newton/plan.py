"""The plan of kernels_cuda/orbit/newton/newton.cu."""

import functools
import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from gpufractal.devices.backend import Backend
from gpufractal.devices.emit import Emitter, FormulaHeader
from gpufractal.families.newton.fields import ROOT
from gpufractal.formula.analysis import Formula
from gpufractal.formula.calculus import derivative
from gpufractal.formula.rational import Polynomial
from gpufractal.formula.tree import ONE, ZERO, Node, Z, name, number
from gpufractal.plan.arithmetic import float32_residue
from gpufractal.plan.orbit_plan import Kernel, OrbitPlan, vectors_for
from gpufractal.plan.symmetry import Symmetry, straddles_real_axis
from gpufractal.spec.numbers import ExactComplex, read_complex

_STEP_COST = 3  # the function, its derivative and their quotient, in evaluations of the function
_SHORT_STEP = 16  # a cost at which a step mostly waits for its division
_RELAXATION = name("Relaxation")  # with a capital, as no parameter has
_PLAIN = read_complex(1)


@dataclass(frozen=True, eq=False, kw_only=True)
class NewtonPlan(OrbitPlan):
    twin: ClassVar[str] = "newton"
    formula: Formula
    halley: bool
    relaxation: ExactComplex
    tolerance: float
    stop_at_root: bool
    roots: np.ndarray
    has_every_root: bool

    @property
    def cost(self) -> int:
        return _STEP_COST * (1 + self.halley) * self.formula.cost + len(self.roots)

    def kernel(self) -> Kernel:
        vectors = 4 if self.cost <= _SHORT_STEP else vectors_for(self.cost)
        switches = {"STOP_AT_ROOT": self.stop_at_root, "HALLEY": self.halley, "RELAXED": self.relaxation != _PLAIN}
        header = _formula_header(self.formula, self.halley, self.relaxation, self.arithmetic.in_float32_limbs)
        return Kernel("orbit/newton/newton", header, dict(switches), vectors)

    def own_arguments(self, backend: Backend) -> dict[str, Any]:
        table = backend.table(self, "roots", _root_table(tuple(self.roots.tolist()), self.arithmetic.real))
        rule = {"max_iter": self.max_iter, "tolerance_squared": self.tolerance**2}
        return {"newton": {**rule, "root_count": len(self.roots), "roots": table}}

    def _symmetry_of_view(self) -> Symmetry | None:
        mirrored = self.formula.mirrored and not self.relaxation.imag
        if not (mirrored and self.has_every_root and straddles_real_axis(self.frame)):
            return None
        conjugates = np.abs(self.roots[:, None] - self.roots.conj()).argmin(axis=1)
        # The last entry is what the label -1, for no root, looks up.
        return Symmetry(half_turn=False, relabelled={ROOT.name: np.r_[conjugates, -1].astype(np.int32)})


@functools.lru_cache(maxsize=32)
def _root_table(roots: tuple[complex, ...], real: str) -> np.ndarray:
    """It is never empty."""
    return (
        np.array([(root, float32_residue(root) if real == "float32" else 0) for root in (*roots, 0j)])
        .view(float)
        .astype(real)
    )


@functools.lru_cache(maxsize=32)
def _formula_header(formula: Formula, halley: bool, relaxation: ExactComplex, far_forms: bool) -> FormulaHeader:
    values = {**formula.exact, str(_RELAXATION.value): relaxation}
    emitter = Emitter(values)
    slope = derivative(formula.tree, Z)
    emitter.function("value", "z", formula.tree)
    emitter.function("derivative", "z", slope)
    emitter.function("second_derivative", "z", derivative(slope, Z) if halley else ZERO)
    emitter.function("relaxation", "", _RELAXATION)
    for order, function in enumerate(("far_value", "far_derivative", "far_second_derivative")):
        is_used = far_forms and (halley or order < 2)
        emitter.function(function, "z", _far_form(formula.polynomial or {}, order) if is_used else ZERO)
    return emitter.header().bound(values)


def _far_form(polynomial: Polynomial, order: int) -> Node:
    """The derivative of this order over z^(degree - 1), in powers of 1 / z, which cannot overflow."""
    inverse, total = ONE / Z, ZERO
    for power in range(order, max(polynomial) + 1):
        factor = math.perm(power, order)
        total = total * inverse + (ONE if factor == 1 else number(factor)) * polynomial.get(power, ZERO)
    return total * (Z, ONE, inverse)[order]
