"""Where a formula levels off, as exp does to the left or 1/z far out, every orbit lands beside one value.

Only its small distance from that value keeps a sample's digits, so that is worked out apart.
"""

import functools
from typing import NamedTuple

import numpy as np

from gpufractal.formula.analysis import GENERIC_C
from gpufractal.formula.calculus import tangent
from gpufractal.formula.evaluate import evaluate
from gpufractal.formula.magnitude import kept_in_range
from gpufractal.formula.tree import IMAGINARY_UNIT, ONE, TWO, ZERO, Node, name, simplified, substitute, summands, walk

_FAR_OUT = np.outer([30.0, 1e6], np.exp(2j * np.pi * (np.arange(16) + 0.01) / 16))
_VANISHED = 1e-5


class Tail(NamedTuple):
    """The step is level + rest."""

    line: int
    level: Node  # in c
    rest: Node


@functools.lru_cache(maxsize=16)
def tails_of(lines: tuple[Node, ...], values: tuple[tuple[str, complex], ...]) -> tuple[Tail, ...]:
    return tuple(
        Tail(number, level, rest)
        for number, line in enumerate(lines)
        for level, rest in _splits(line)
        if _vanishes_far_out(rest, {"c": GENERIC_C[0], **dict(values)})
    )


def _splits(line: Node) -> list[tuple[Node, Node]]:
    terms = summands(line)
    level, rest = (sum((term for term in terms if ("z" in term.names) == varies), ZERO) for varies in (False, True))
    return [(level, rest), *(split for node in walk(line) if node.op == "tan" for split in _beside_tan(line, node))]


def _beside_tan(line: Node, tan: Node) -> list[tuple[Node, Node]]:
    """tan(u) tends to i and to -i. It serves if the line is linear in it, and has no other z."""
    stand_in = name("Tan")
    outer = substitute(line, {tan: stand_in})
    factor = tangent(outer, {stand_in: ONE})
    if "z" in outer.names or "Tan" in factor.names:
        return []
    splits = []
    for limit in (IMAGINARY_UNIT, -IMAGINARY_UNIT):
        small = Node("exp", TWO * limit * tan.args[0])
        splits.append((simplified(outer, {stand_in: limit}), factor * (-(TWO * limit) * small / (ONE + small))))
    return splits


def with_exp_apart(node: Node) -> tuple[Node, Node]:
    """As a factor times the exp of an exponent, since that may be far below any float's range."""
    if node.op == "exp":
        return ONE, node.args[0]
    if node.op not in ("neg", "mul", "div"):
        return node, ZERO
    factors, exponents = zip(*map(with_exp_apart, node.args), strict=True)
    return Node(node.op, *factors), exponents[0] - exponents[1] if node.op == "div" else sum(exponents, ZERO)


def _vanishes_far_out(rest: Node, values: dict[str, complex]) -> bool:
    return bool((np.abs(evaluate(kept_in_range(rest), {**values, "z": _FAR_OUT})) < _VANISHED).any())
