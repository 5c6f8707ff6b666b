"""The degree of a formula, read from its tree without multiplying anything out."""

import math
from collections.abc import Collection, Mapping

from gpufractal.formula.evaluate import value_of
from gpufractal.formula.tree import Node, fold, walk

MAX_TOTAL_DEGREE = 1024


def total_degree(root: Node, variables: Collection[str], values: Mapping[str, complex]) -> int:
    """Of the numerator or the denominator, whichever is higher. A function passes on the degree of its argument."""

    def combine(node: Node, *args: tuple[int, int]) -> tuple[int, int]:
        if node.names.isdisjoint(variables):
            return 0, 0
        if not args:
            return 1, 0
        (top, bottom), (other_top, other_bottom) = args[0], args[-1]
        match node.op:
            case "add" | "sub":
                return max(top + other_bottom, other_top + bottom), bottom + other_bottom
            case "mul":
                return top + other_top, bottom + other_bottom
            case "div":
                return top + other_bottom, bottom + other_top
        power = _power(node, values)
        return power * max(top, other_top), power * max(bottom, other_bottom)

    return max(fold(root, combine))


def local_degree(root: Node, variables: Collection[str], values: Mapping[str, complex]) -> int:
    """The highest power to which a small change is raised at any one point, short of a coincidence between terms."""

    def combine(node: Node, *degrees: int) -> int:
        if node.names.isdisjoint(variables):
            return 0
        if node.op == "mul":
            return sum(degrees)
        return max(degrees, default=1) * _power(node, values)

    has_crest = any(node.op in ("sin", "cos") and not node.names.isdisjoint(variables) for node in walk(root))
    return min(fold(root, combine) * (2 if has_crest else 1), MAX_TOTAL_DEGREE)


def _power(node: Node, values: Mapping[str, complex]) -> int:
    if node.op == "pow" and node.args[1].names <= values.keys():
        return math.ceil(abs(value_of(node.args[1], values)))
    return node.exponent if node.op == "power" else 1
