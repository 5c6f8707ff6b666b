"""What can be read off a formula whose parameters have their values."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gpufractal.errors import SpecError
from gpufractal.formula.evaluate import value_of
from gpufractal.formula.operations import applied_to, not_holomorphic, step_cost
from gpufractal.formula.rational import Polynomial, as_polynomial
from gpufractal.formula.tree import Node, Z, walk

# Two unremarkable parameters. What holds at both is taken to hold for every c.
GENERIC_C = (0.6180339 + 0.3137085j, -0.4142136 + 0.8660911j)
_COSTLY = 20  # times z^2 + c: any call of the maths library, or a long rational map


@dataclass(frozen=True, eq=False)
class Formula:
    tree: Node
    values: Mapping[str, complex]  # the names that are fixed: parameters, and a Julia set's c
    holomorphic: bool
    polynomial: Polynomial | None
    cost: int  # rough work in a step, where z^2 + c is 1
    mirrored: bool  # conjugating the variables conjugates the result, to the last bit
    even: bool  # z and -z have the same image

    @property
    def generic_values(self) -> dict[str, complex]:
        """`values`, with a typical c if that is not fixed."""
        return {"c": GENERIC_C[0], **self.values}

    @property
    def costly(self) -> bool:
        return self.cost >= _COSTLY


def analyse_formula(tree: Node, values: Mapping[str, complex]) -> Formula:
    varying, nodes = {"z", "c"} - values.keys(), walk(tree)
    fixed_parts = {arg for node in nodes if node.names & varying for arg in node.args if not arg.names & varying}
    constants = [value_of(part, values) for part in fixed_parts]
    divisors = [node.args[1] for node in nodes if node.op == "div" and node.args[1] in fixed_parts]
    if not np.isfinite(constants).all() or any(value_of(divisor, values) == 0 for divisor in divisors):
        raise SpecError("a constant in it is infinite or undefined", "fractal.formula")
    only_arithmetic = all(operation.exact for operation in applied_to(tree, varying).values())
    return Formula(
        tree,
        values,
        holomorphic=not not_holomorphic(tree, varying),
        polynomial=as_polynomial(tree, {"c": GENERIC_C[0], **values}),
        cost=step_cost(tree),
        mirrored=only_arithmetic and not np.imag(constants).any(),
        even=all(node.op == "power" and node.exponent % 2 == 0 for node in nodes if Z in node.args),
    )
