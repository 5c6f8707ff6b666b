"""How large exp, sin and cos make a formula, found from their arguments so that nothing overflows."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

from gpufractal.formula.evaluate import value_of
from gpufractal.formula.operations import OPERATIONS
from gpufractal.formula.rational import as_polynomial
from gpufractal.formula.tree import IMAGINARY_UNIT, ONE, TWO, ZERO, Node, fold, number, walk

_LEVEL_HEIGHT = number(100)  # beyond this height, sin and cos only grow: their phase is settled to 1e-86


def _greater(a: Node, b: Node) -> Node:
    return a if a is b else Node("max", a, b)


def _combined_size(node: Node, sizes: tuple[Node, ...]) -> Node | None:
    """The logarithm of the size of a sum, product or power, from those of its arguments."""
    first, last = sizes[0], sizes[-1]
    match node.op:
        case "add" | "sub":
            return _greater(first, last)
        case "mul":
            return first + last
        case "div":
            return ZERO if first is last else first - last
        case "power":
            return number(node.exponent) * first
        case "neg" | "conj" | "abs" | "re" | "im":
            return first
    return None


def log_size(root: Node, values: Mapping[str, complex]) -> Node:
    """Roughly ln abs(root), counting only exp, sin and cos of polynomials in z. ZERO if there are none."""

    def combine(node: Node, *sizes: Node) -> Node:
        if not sizes or "z" not in node.names:
            return ZERO
        if huge_with := OPERATIONS[node.op].huge_with:
            return huge_with(node.args[0]) if as_polynomial(node.args[0], values) else sizes[0]
        if node.op == "sqrt":
            return sizes[0] / TWO
        if node.op == "pow" and node.args[1].names <= values.keys():
            return number(value_of(node.args[1], values).real) * sizes[0]
        return _combined_size(node, sizes) or ZERO

    return fold(root, combine)


class _Scaled(NamedTuple):
    """mantissa * exp(size)."""

    mantissa: Node
    size: Node = ZERO

    def at_size(self, size: Node) -> Node:
        return self.mantissa if size is self.size else self.mantissa * Node("exp", self.size - size)


def _scaled(node: Node, *args: _Scaled) -> _Scaled:
    if not args or not node.names:
        return _Scaled(node)
    if (size := _combined_size(node, tuple(arg.size for arg in args))) is not None:
        parts = [arg.at_size(size) if node.op in ("add", "sub") else arg.mantissa for arg in args]
        return _Scaled(Node(node.op, *parts, value=node.value), size)
    plain = [arg.at_size(ZERO) for arg in args]
    huge_with = OPERATIONS[node.op].huge_with
    if not huge_with or "z" not in node.names:
        return _Scaled(Node(node.op, *plain))
    across, height = Node("re", plain[0]), Node("im", plain[0])
    if node.op == "exp":
        return _Scaled(Node("exp", IMAGINARY_UNIT * height), across)
    level = -_greater(-_greater(height, -_LEVEL_HEIGHT), -_LEVEL_HEIGHT)
    shrink = ONE / Node("re", Node("exp", Node("abs", level)))
    return _Scaled(Node(node.op, across + IMAGINARY_UNIT * level) * shrink, huge_with(plain[0]))


@functools.lru_cache(maxsize=256)
def kept_in_range(root: Node) -> Node:
    """The same function, written so that dividing by a huge exp, sin or cos does not give inf / inf."""
    divisors = [node.args[1] for node in walk(root) if node.op == "div"]
    parts = (part for divisor in divisors for part in walk(divisor) if part.args and "z" in part.names)
    return fold(root, _scaled).at_size(ZERO) if any(OPERATIONS[part.op].huge_with for part in parts) else root
