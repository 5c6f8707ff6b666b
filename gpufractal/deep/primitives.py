"""A formula in the few operations that have a rule for their offsets."""

import functools
from collections.abc import Callable
from decimal import Decimal

from gpufractal.formula.operations import is_real
from gpufractal.formula.tree import IMAGINARY_UNIT, ONE, PI, TWO, Node, fold, number

HALF = number(Decimal("0.5"))


def _root(u: Node) -> Node:
    return Node("pow", u, HALF)


def _asinh(u: Node) -> Node:
    return Node("log", u + _root(ONE + u**2))


def _asin(u: Node) -> Node:
    return -IMAGINARY_UNIT * _asinh(IMAGINARY_UNIT * u)


def _atanh(u: Node) -> Node:
    return HALF * (Node("log", ONE + u) - Node("log", ONE - u))


def _abs(u: Node) -> Node:
    return Node("abs", u) if is_real(u) else Node("re", _root(Node("re", u) ** 2 + Node("im", u) ** 2))


# Each has its cuts where the function's own are.
_WRITTEN_OUT: dict[str, Callable[[Node], Node]] = {
    "sqrt": _root,
    "abs": _abs,
    "asinh": _asinh,
    "asin": _asin,
    "acos": lambda u: PI / TWO - _asin(u),
    "acosh": lambda u: Node("log", u + _root(u + ONE) * _root(u - ONE)),
    "atanh": _atanh,
    "atan": lambda u: -IMAGINARY_UNIT * _atanh(IMAGINARY_UNIT * u),
}


@functools.lru_cache(maxsize=256)
def in_primitives(root: Node, varying: frozenset[str]) -> Node:
    """What does not vary is left alone. A quotient becomes a product with a reciprocal, and an exponent is fixed."""

    def combine(node: Node, *args: Node) -> Node:
        if not (args and node.names & varying):
            return node
        if node.op == "div":
            return args[0] * (ONE / args[1])
        if node.op == "pow" and args[1].names & varying:
            return Node("exp", args[1] * Node("log", args[0]))
        return _WRITTEN_OUT[node.op](*args) if node.op in _WRITTEN_OUT else Node(node.op, *args, value=node.value)

    return fold(root, combine)
