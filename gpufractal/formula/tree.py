"""The expression tree. Equal trees are one object, so shared parts are visited once."""

from __future__ import annotations

import functools
import operator
import threading
import weakref
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, ClassVar, TypeVar

T = TypeVar("T")
Payload = Decimal | int | str | None


class Node:
    """An operation on `args`. `value` holds a number, a name, or the exponent of a "power".

    "power" has a whole exponent and is multiplied out; "pow" has any other.
    """

    __slots__ = ("__weakref__", "args", "names", "op", "value")
    op: str
    args: tuple[Node, ...]
    value: Payload
    names: frozenset[str]
    _made: ClassVar[weakref.WeakValueDictionary[object, Node]] = weakref.WeakValueDictionary()
    _lock = threading.RLock()

    def __new__(cls, op: str, *args: Node, value: Payload = None) -> Node:
        with cls._lock:
            if (node := cls._made.get((op, args, value))) is None:
                node = cls._made[op, args, value] = super().__new__(cls)
                node.op, node.args, node.value = op, args, value
                own = frozenset([str(value)] if op == "name" else [])
                node.names = own.union(*(arg.names for arg in args))
            return node

    def __reduce__(self) -> tuple[Any, ...]:
        order = {node: index for index, node in enumerate(walk(self))}
        return _rebuild, ([(n.op, [order[arg] for arg in n.args], n.value) for n in order],)

    @property
    def exponent(self) -> int:
        assert isinstance(self.value, int)
        return self.value

    # The operators drop zeros and ones, which keeps derivatives and coefficients small.
    def __add__(self, other: Node) -> Node:
        return other if self is ZERO else self if other is ZERO else Node("add", self, other)

    def __sub__(self, other: Node) -> Node:
        return self if other is ZERO else -other if self is ZERO else Node("sub", self, other)

    def __neg__(self) -> Node:
        if self.op == "neg":
            return self.args[0]
        return self if self is ZERO else Node("neg", self)

    def __mul__(self, other: Node) -> Node:
        if ZERO in (self, other):
            return ZERO
        return other if self is ONE else self if other is ONE else Node("mul", self, other)

    def __truediv__(self, other: Node) -> Node:
        return self if other is ONE or self is ZERO else Node("div", self, other)

    def __pow__(self, exponent: int) -> Node:
        if exponent < 0:
            return ONE / self**-exponent
        return ONE if exponent == 0 else self if exponent == 1 else Node("power", self, value=exponent)


_SIMPLIFYING: dict[str, Callable[..., Node]] = {
    "add": operator.add,
    "sub": operator.sub,
    "neg": operator.neg,
    "mul": operator.mul,
    "div": operator.truediv,
}


def _rebuild(program: list[tuple[str, list[int], Payload]]) -> Node:
    nodes: list[Node] = []
    for op, args, value in program:
        nodes.append(Node(op, *(nodes[index] for index in args), value=value))
    return nodes[-1]


def number(value: Decimal | float) -> Node:
    return Node("number", value=Decimal(value))


def name(text: str) -> Node:
    return Node("name", value=text)


ZERO, ONE, TWO = number(0), number(1), number(2)
Z, C, DZ, DC = name("z"), name("c"), name("z'"), name("c'")
# zprev and its derivative. A parameter's name has no capital, so one may be called zprev too.
PREVIOUS_NAME = "Zprev"
PREVIOUS, DPREVIOUS = name(PREVIOUS_NAME), name(f"{PREVIOUS_NAME}'")
ORBIT_NAMES = Z.names | PREVIOUS.names
IMAGINARY_UNIT, PI = Node("i"), Node("pi")


def constant(value: complex) -> Node:
    return number(value.real) + IMAGINARY_UNIT * number(value.imag)


@functools.lru_cache(maxsize=512)
def walk(root: Node) -> tuple[Node, ...]:
    """Every distinct node, each after its arguments. No recursion, so any depth is safe."""
    seen: dict[Node, None] = {}
    pending = [root]
    while pending:
        if unseen := [arg for arg in pending[-1].args if arg not in seen]:
            pending += reversed(unseen)
        else:
            seen[pending.pop()] = None
    return tuple(seen)


def walk_to(root: Node, is_leaf: Callable[[Node], bool]) -> list[Node]:
    """`walk`, without the nodes that only such leaves need."""
    needed = {root}
    for node in reversed(walk(root)):
        if node in needed and not is_leaf(node):
            needed.update(node.args)
    return [node for node in walk(root) if node in needed]


def fold(root: Node, combine: Callable[..., T]) -> T:
    """Work up from the leaves with `combine(node, *results of its arguments)`."""
    results: dict[Node, T] = {}
    for node in walk(root):
        results[node] = combine(node, *(results[arg] for arg in node.args))
    return results[root]


def simplified(root: Node, replacements: Mapping[Node, Node]) -> Node:
    """`substitute`, which also drops whatever a zero multiplies."""

    def combine(node: Node, *args: Node) -> Node:
        if node in replacements:
            return replacements[node]
        if node.op in _SIMPLIFYING:
            return _SIMPLIFYING[node.op](*args)
        return ZERO if node.op == "power" and args[0] is ZERO else Node(node.op, *args, value=node.value)

    return fold(root, combine)


def substitute(root: Node, replacements: Mapping[Node, Node]) -> Node:
    return fold(root, lambda node, *args: replacements.get(node) or Node(node.op, *args, value=node.value))


def summands(root: Node) -> list[Node]:
    if root.op not in ("add", "sub"):
        return [root]
    first, second = map(summands, root.args)
    return first + (second if root.op == "add" else [-term for term in second])
