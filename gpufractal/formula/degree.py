"""The total degree of a formula, read from its tree without multiplying anything out."""

import math
from collections.abc import Collection, Mapping

from gpufractal.formula.evaluate import value_of
from gpufractal.formula.tree import Node, fold

MAX_DEGREE = 1024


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
            case "power":
                return top * node.exponent, bottom * node.exponent
            case "pow" if node.args[1].names <= values.keys():
                return max(top, bottom) * math.ceil(abs(value_of(node.args[1], values))), 0
        return max(top, other_top), max(bottom, other_bottom)

    return max(fold(root, combine))
