"""Trees of complex numbers as a straight-line program of MPFR's real functions."""

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gpufractal.deep.primitives import HALF
from gpufractal.formula.operations import is_real
from gpufractal.formula.tree import IMAGINARY_UNIT, ONE, TWO, ZERO, Node, name, number, walk, walk_to

_LARGEST_ANGLE = Node("pow", TWO, number(1024))  # reducing a larger one could take MPFR for ever
_LEAST_NORM = Node("pow", TWO, number(-(1 << 29)))  # so that a power of 0 needs no log of 0


class Parts(NamedTuple):
    """Trees of real operations, named as in MPFR. A leaf is a part of the state, or a "constant" of a tree."""

    x: Node
    y: Node = ZERO

    def times(self, other: "Parts") -> "Parts":
        if self == other:
            return self.squared()
        return Parts(self.x * other.x - self.y * other.y, self.x * other.y + self.y * other.x)

    def squared(self) -> "Parts":
        product = self.x * self.y
        return Parts((self.x + self.y) * (self.x - self.y), product + product)

    @property
    def norm(self) -> Node:
        return self.x * self.x + self.y * self.y


def _constant(tree: Node) -> Parts:
    if tree is IMAGINARY_UNIT:
        return Parts(ZERO, ONE)
    if tree in (ZERO, ONE):
        return Parts(tree)
    return Parts(Node("constant", Node("re", tree)), ZERO if is_real(tree) else Node("constant", Node("im", tree)))


def _wave(op: str, angle: Node) -> Node:
    largest = _constant(_LARGEST_ANGLE).x
    return Node(op, Node("min", Node("max", angle, _constant(-_LARGEST_ANGLE).x), largest))


def _exp(u: Parts) -> Parts:
    size = Node("exp", u.x)
    return Parts(size) if u.y is ZERO else Parts(size * _wave("cos", u.y), size * _wave("sin", u.y))


def _log(u: Parts) -> Parts:
    size = Node("log", Node("max", u.norm, _constant(_LEAST_NORM).x)) * _constant(HALF).x
    return Parts(size, Node("atan2", Node("add", u.y, ZERO), u.x))  # adding 0 puts -0 above the cut


def _sin(u: Parts) -> Parts:
    return Parts(_wave("sin", u.x) * Node("cosh", u.y), _wave("cos", u.x) * Node("sinh", u.y))


def _cos(u: Parts) -> Parts:
    return Parts(_wave("cos", u.x) * Node("cosh", u.y), -(_wave("sin", u.x) * Node("sinh", u.y)))


def _quotient(u: Parts, v: Parts) -> Parts:
    top, bottom = (u, v.x) if v.y is ZERO else (u.times(Parts(v.x, -v.y)), v.norm)
    return Parts(top.x / bottom, top.y / bottom)


def _power(u: Parts, exponent: int) -> Parts:
    total = u
    for digit in bin(exponent)[3:]:
        total = total.squared().times(u) if digit == "1" else total.squared()
    return total


def _is_sum_of_squares(node: Node) -> bool:
    return node.op == "add" and all(arg.op == "power" and arg.exponent == 2 and is_real(arg) for arg in node.args)


def _lowered(node: Node, *args: Parts) -> Parts:
    u, v = args[0], args[-1]
    match node.op:
        case "add":
            return Parts(u.x + v.x, u.y + v.y)
        case "sub":
            return Parts(u.x - v.x, u.y - v.y)
        case "neg":
            return Parts(-u.x, -u.y)
        case "conj":
            return Parts(u.x, -u.y)
        case "mul":
            return Parts(v.x + v.x, v.y + v.y) if node.args[0] is TWO else u.times(v)
        case "div":
            return _quotient(u, v)
        case "power":
            return _power(u, node.exponent)
        case "re" | "im":
            return Parts(u[node.op == "im"])
        case "norm":
            return Parts(u.norm)
        case "abs" | "max":
            return Parts(Node(node.op, *(arg.x for arg in args)))
        case "sign":
            return Parts(Node("copysign", ONE, Node("add", u.x, ZERO)))
        case "rough":
            return Parts(*(part if part is ZERO else Node("set", part) for part in u))
        case "pow" if node.args[1] is HALF and _is_sum_of_squares(node.args[0]):
            return Parts(Node("sqrt", u.x))
        case "pow":
            return _exp(v.times(_log(u)))
        case "tan":
            return _quotient(_sin(u), _cos(u))
    return {"exp": _exp, "log": _log, "sin": _sin, "cos": _cos}[node.op](u)


def state_parts(variable: Node) -> Parts:
    return Parts(name(f"{variable.value}.x"), name(f"{variable.value}.y"))


def in_parts(root: Node, state: frozenset[str]) -> Parts:
    found: dict[Node, Parts] = {}
    for node in walk(root):
        if node.names & state:
            args = [found.get(arg) or _constant(arg) for arg in node.args]
            found[node] = _lowered(node, *args) if args else state_parts(node)
    return found.get(root) or _constant(root)


class Instruction(NamedTuple):
    function: str
    result: int
    operands: tuple[int, ...]


class Line(NamedTuple):
    """One step. It refers to registers by number."""

    instructions: tuple[Instruction, ...]
    outputs: tuple[int, ...]  # two for each tree
    following: tuple[int, ...]  # the state's next values, in the order of its own registers


class Program(NamedTuple):
    """The state's parts are the first registers, from those of z."""

    lines: tuple[Line, ...]
    state: tuple[Node, ...]
    registers: int
    constants: tuple[tuple[int, Node], ...]
    rough: frozenset[int]  # the registers that keep only a few digits


Step = tuple[tuple[Node, ...], tuple[Node, ...]]  # the outputs, and the next value of each variable of the state


@functools.lru_cache(maxsize=32)
def program_of(state: tuple[Node, ...], rough_state: tuple[Node, ...], steps: tuple[Step, ...]) -> Program:
    """Whatever is computed from a rough value is rough too."""
    everything = state + rough_state
    names = frozenset(str(variable.value) for variable in everything)
    registers = {part: None for variable in everything for part in state_parts(variable)}
    numbers = {part: number for number, part in enumerate(registers)}
    rough = set(range(2 * len(state), 2 * len(everything)))
    constants: dict[int, Node] = {}

    def line_of(step: Step) -> Line:
        outputs, following = ([part for tree in trees for part in in_parts(tree, names)] for trees in step)
        following = [part if part.args else Node("add", part, ZERO) for part in following]  # or it is overwritten
        instructions = []
        for node in walk_to(Node("list", *outputs, *following), lambda node: node.op == "constant")[:-1]:
            if node in registers:
                continue
            result = numbers.setdefault(node, len(numbers))
            if node.op in ("constant", "number"):
                constants[result] = node.args[0] if node.args else node
                continue
            instructions.append(Instruction(node.op, result, _numbered(node.args, numbers)))
            if node.op == "set" or rough.intersection(instructions[-1].operands):
                rough.add(result)
        return Line(tuple(instructions), _numbered(outputs, numbers), _numbered(following, numbers))

    lines = {step: line_of(step) for step in dict.fromkeys(steps)}
    return Program(
        tuple(lines[step] for step in steps), everything, len(numbers), tuple(constants.items()), frozenset(rough)
    )


def _numbered(nodes: Sequence[Node], numbers: Mapping[Node, int]) -> tuple[int, ...]:
    return tuple(numbers[node] for node in nodes)
