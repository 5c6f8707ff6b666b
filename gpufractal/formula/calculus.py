"""Symbolic differentiation."""

from collections.abc import Mapping

from gpufractal.formula.operations import OPERATIONS
from gpufractal.formula.tree import ONE, ZERO, Node, fold


def tangent(root: Node, changes: Mapping[Node, Node]) -> Node:
    """The first-order change in `root` when each name changes as given.

    A directional derivative, so it also holds for conj, abs, re and im.
    """

    def combine(node: Node, *deltas: Node) -> Node:
        if all(delta is ZERO for delta in deltas):
            return changes.get(node, ZERO)
        rule = OPERATIONS[node.op].tangent
        assert rule is not None, "only formulas are differentiated"
        return rule(node, *node.args, *deltas)

    return fold(root, combine)


def derivative(root: Node, variable: Node) -> Node:
    return tangent(root, {variable: ONE})
