"""Symbolic differentiation."""

from collections.abc import Mapping

from gpufractal.formula.tree import ONE, TWO, ZERO, Node, fold, number


def is_real(root: Node) -> bool:
    """Whether the tree is real whatever its names stand for."""

    def combine(node: Node, *args: bool) -> bool:
        if node.op in ("add", "sub", "mul", "div", "neg", "power", "conj"):
            return all(args)
        return node.op in ("number", "pi", "abs", "re", "im", "sign", "max", "norm")

    return fold(root, combine)


def tangent(root: Node, changes: Mapping[Node, Node]) -> Node:
    """The first-order change in `root` when each name changes as given.

    A directional derivative, so it also holds for conj, abs, re and im.
    """

    def combine(node: Node, *deltas: Node) -> Node:
        if all(delta is ZERO for delta in deltas):
            return changes.get(node, ZERO)
        u, v, du, dv = node.args[0], node.args[-1], deltas[0], deltas[-1]
        match node.op:
            case "add":
                return du + dv
            case "sub":
                return du - dv
            case "neg":
                return -du
            case "mul":
                return v * du + u * dv
            case "div":
                return (du - node * dv) / v
            case "power":
                return number(node.exponent) * u ** (node.exponent - 1) * du
            case "pow":
                return v * Node("pow", u, v - ONE) * du + node * Node("log", u) * dv
            case "exp":
                return node * du
            case "log":
                return du / u
            case "sin":
                return Node("cos", u) * du
            case "cos":
                return -Node("sin", u) * du
            case "sqrt":
                return du / (TWO * node)
            case "abs":
                return Node("sign", u) * du if is_real(u) else Node("re", Node("conj", u) * du) / node
            case _:
                return Node(node.op, du)  # conj, re and im are linear

    return fold(root, combine)


def derivative(root: Node, variable: Node) -> Node:
    return tangent(root, {variable: ONE})
