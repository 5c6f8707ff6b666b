"""Arrays of MPFR numbers: the twin of the kernels' types of several limbs."""

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gpufractal.formula.analysis import Formula
from gpufractal.formula.conditioning import conditioning
from gpufractal.formula.evaluate import EXACT_OPERATIONS, big_number, evaluate, multiprecision
from gpufractal.formula.magnitude import kept_in_range
from gpufractal.formula.tree import Node
from gpufractal.oracle import grid
from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile

_GUARD_BITS = 32
_EXPONENTS = 1100  # about float64's; MPC slows to a halt on a number whose parts are much further apart


def needs_big_numbers(plan: Plan) -> bool:
    return plan.arithmetic.limbs > 1 or plan.arithmetic.big_number_bits > 0 or plan.arithmetic.perturbed


class BigNumbers:
    def __init__(self, plan: Plan, formula: Formula) -> None:
        import gmpy2

        self._plan, self._gmpy2, self._bits = plan, gmpy2, plan.arithmetic.bits + _GUARD_BITS
        if plan.arithmetic.perturbed:  # a pass by a critical point raises a Julia view's offsets to its degree
            degree = conditioning(formula).degree if "c" in formula.exact else 1
            self._bits += _GUARD_BITS + math.ceil(degree * plan.frame.bits_needed())
        self._arithmetic = {name: _elementwise(operation) for name, operation in multiprecision().items()}
        self._arithmetic |= {name: EXACT_OPERATIONS[name] for name in ("add", "sub", "neg", "mul", "power")}
        with self.precision():
            self._constants = {key: big_number(value) for key, value in formula.exact.items()}

    def precision(self) -> contextlib.AbstractContextManager[object]:
        bits = self._bits
        context: contextlib.AbstractContextManager[object]
        context = self._gmpy2.context(precision=bits, emin=-bits - _EXPONENTS, emax=_EXPONENTS)
        return context

    def of(self, values: Any) -> Any:
        return _elementwise(self._gmpy2.mpc)(values)

    def points(self, tile: Tile) -> np.ndarray:
        frame = self._plan.frame
        with self.precision():
            return np.asarray(
                self.of(grid.offsets(self._plan, tile)) * big_number(frame.spacing) + big_number(frame.center)
            )

    def apply(self, tree: Node, values: dict[str, Any]) -> np.ndarray:
        """`values` has z, and c unless that is fixed."""
        with self.precision():
            found = evaluate(kept_in_range(tree), {**values, **self._constants}, self._arithmetic)
        return np.broadcast_to(np.asarray(found, object), values["z"].shape)


def _elementwise(operation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args: np.frompyfunc(operation, len(args), 1)(*args) if args else operation()
