"""Trees as a function of one z, for orbits that the host follows a step at a time."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from gpufractal.formula.evaluate import NUMPY, values_of
from gpufractal.formula.magnitude import kept_in_range
from gpufractal.formula.tree import Node, Z, walk


class ScalarFunction:
    """It is many times quicker than `evaluate`. Call it inside `np.errstate`, as it overflows quietly."""

    def __init__(self, trees: Sequence[Node], values: Mapping[str, complex]) -> None:
        roots = [kept_in_range(tree) for tree in trees]
        nodes = walk(Node("list", Z, *roots))[:-1]
        fixed = [node for node in nodes if "z" not in node.names]
        varying = [node for node in nodes if node.args and "z" in node.names]
        place = {node: index for index, node in enumerate([Z, *fixed, *varying])}
        self._constants = list(np.array(values_of(fixed, values)))
        self._program = [(_operation(node), [place[arg] for arg in node.args]) for node in varying]
        self._results = [place[root] for root in roots]

    def __len__(self) -> int:
        return len(self._program)

    def __call__(self, z: complex) -> list[complex]:
        known = [np.complex128(z), *self._constants]
        for operation, args in self._program:
            known.append(operation(known[args[0]], known[args[1]]) if len(args) > 1 else operation(known[args[0]]))
        return [complex(known[index]) for index in self._results]


def _operation(node: Node) -> Callable[..., Any]:
    return functools.partial(pow, exp=node.exponent) if node.op == "power" else NUMPY[node.op]
