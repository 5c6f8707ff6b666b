"""From a formula's tree to that of its offset: f(Z + z, C + c) - f(Z, C), with no full values subtracted.

A node of the formula stands for its own value A on the reference. docs/deep-zoom.md gives the rules.
"""

import functools
from collections.abc import Callable, Mapping
from typing import NamedTuple

from gpufractal.deep.primitives import HALF
from gpufractal.formula.operations import OPERATIONS, is_imaginary, is_real, not_holomorphic
from gpufractal.formula.tree import IMAGINARY_UNIT, ONE, TWO, ZERO, Node, Z, fold, name, number, walk

OFFSET, OFFSET_OF_C = name("z~"), name("c~")
_LINEAR = ("add", "sub", "neg", "conj", "re", "im")
_NEXT_TO_NOTHING = Node("pow", TWO, number(-(1 << 29)))  # in place of a norm of 0, so that 0 / 0 is 0


class Change(NamedTuple):
    """Of one node. The bounds are for offsets z and c of modulus at most r."""

    offset: Node = ZERO
    remainder: Node = ZERO  # the offset less its linear part
    gain: Node = ZERO  # the linear part is at most gain * r
    bend: Node = ZERO  # and the remainder about bend * r^2


def rough(value: Node) -> Node:
    """The value to a few digits, which is all that a bound or a derivative needs."""
    if value.op in ("mul", "power", "neg", "conj"):  # nothing cancels, so their arguments may be rough already
        return Node(value.op, *map(rough, value.args), value=value.value)
    return value if value in (ZERO, ONE, TWO, IMAGINARY_UNIT) else Node("rough", value)


def rough_size(value: Node) -> Node:
    """Within a factor of 1.5 above its modulus."""
    parts = [rough(value)] if is_real(value) else [Node(part, rough(value)) for part in ("re", "im")]
    return ONE if value is ONE else sum((Node("abs", part) for part in parts if value is not ZERO), ZERO)


def _applied(op: str, *args: Node) -> Node:
    if op in ("add", "sub", "neg"):
        simplified: Node = OPERATIONS[op].numpy(*args)
        return simplified
    return ZERO if args[0] is ZERO else Node(op, *args)


def _over(top: Node, bottom: Node) -> Node:
    return top * Node("conj", bottom) * (ONE / Node("max", Node("norm", bottom), _NEXT_TO_NOTHING))


def slope(f: Node) -> Node:
    """Of a function of one argument, by that argument. It is 0 at a branch point, where the rest is the whole."""
    u = f.args[0]
    match f.op:
        case "div":
            return -(f**2)
        case "pow":
            return f.args[1] * _over(f, u)
        case "tan":
            return (ONE / Node("cos", u)) ** 2  # 1 + tan^2 would cancel far from the real axis
    rule = OPERATIONS[f.op].tangent
    assert rule, "it is a primitive"
    return rule(f, u, ONE)


def linear_part(root: Node, changes: Mapping[Node, Node]) -> Node:
    """`tangent`, with the slopes that the rules for offsets assume."""

    def combine(node: Node, *deltas: Node) -> Node:
        if node in changes or all(delta is ZERO for delta in deltas):
            return changes.get(node, ZERO)
        if node.op in _RESTS:
            return slope(node) * deltas[node.op == "div"]
        rule = OPERATIONS[node.op].tangent
        assert rule, "it is a primitive"
        return rule(node, *node.args, *deltas)

    return fold(root, combine)


def columns(root: Node, variable: Node) -> tuple[Node, Node]:
    """Its changes as the variable moves along each axis."""
    along_x = linear_part(root, {variable: ONE})
    if not not_holomorphic(root, set(variable.names)):
        return along_x, IMAGINARY_UNIT * along_x
    return along_x, linear_part(root, {variable: IMAGINARY_UNIT})


def _rest_of_tan(f: Node, a: Node) -> Node:
    sine, cosine = Node("sin_rest", a), Node("cos_rest", a)
    excess = (sine - a * cosine) / (ONE + cosine)  # tan(a) - a
    return slope(f) * (excess + f * (a + excess) ** 2 / (ONE - f * (a + excess)))


def _rest_of_wave(f: Node, a: Node) -> Node:
    return slope(f) * Node("sin_rest", a) + f * Node("cos_rest", a)


# F(A + a) - F(A) - F'(A) a, from the node F(A) and a. A "div" is a reciprocal.
_RESTS: dict[str, Callable[[Node, Node], Node]] = {
    "div": lambda f, a: (f * a) ** 2 / (f.args[1] + a),
    "exp": lambda f, a: f * Node("exp_rest", a),
    "sin": _rest_of_wave,
    "cos": _rest_of_wave,
    "tan": _rest_of_tan,
    "log": lambda f, a: Node("log_rest", f.args[0], Node("im", f.args[0]), a),
    "pow": lambda f, a: Node("pow_rest", f.args[0], Node("im", f.args[0]), f, slope(f), f.args[1], a),
}


def _own_bend(f: Node) -> Node:
    """Half the modulus of its second derivative. Where that can vanish, the third's is added."""
    size, steepness = rough_size(f), rough_size(slope(f))
    match f.op:
        case "div":
            return size * steepness
        case "tan":
            return (ONE + size) * steepness
        case "log":
            return steepness**2
        case "pow":
            return rough_size((f.args[1] - ONE) * _over(slope(f), f.args[0]))
    return (size + steepness) * rough(HALF)


def _through_function(f: Node, u: Change) -> Change:
    first, rest = slope(f), _RESTS[f.op](f, u.offset)
    offset = -(f * u.offset / (f.args[1] + u.offset)) if f.op == "div" else first * u.offset + rest
    bend = rough_size(first) * u.bend + _own_bend(f) * u.gain**2
    return Change(offset, first * u.remainder + rest, rough_size(first) * u.gain, bend)


def _through_fold(value: Node, u: Change) -> Change:
    before, after = Node("sign", value), Node("sign", value + u.offset)
    remainder = before * u.remainder + (after - before) * (value + u.offset)
    return Change((after - before) * value + after * u.offset, remainder, u.gain, u.bend)


def _product(first: Node, u: Change, second: Node, v: Change) -> Change:
    offset = u.offset * (second + v.offset) + first * v.offset
    if first is second:
        offset = Node("square_offset", first, u.offset)
    return Change(
        offset,
        u.offset * v.offset + (first * v.remainder + second * u.remainder),
        rough_size(first) * v.gain + rough_size(second) * u.gain,
        rough_size(first) * v.bend + rough_size(second) * u.bend + u.gain * v.gain,
    )


def _power(base: Node, u: Change, exponent: int) -> Change:
    total, reached = u, 1
    for digit in bin(exponent)[3:]:
        total, reached = _product(base**reached, total, base**reached, total), 2 * reached
        if digit == "1":
            total, reached = _product(base**reached, total, base, u), reached + 1
    return total


def may_cancel(node: Node) -> bool:
    """Whether its linear part is a sum of terms in z, which vanishes at a critical point while they do not."""
    if node.op not in ("add", "sub", "mul") or not all("z" in arg.names for arg in node.args):
        return False
    return node.op == "mul" or not is_two_parts(node)


def is_two_parts(node: Node) -> bool:
    return node.op in ("add", "sub") and any(map(is_real, node.args)) and any(map(is_imaginary, node.args))


def _with_exact_linear_part(node: Node, leaves: Mapping[Node, Node], remainder: Node) -> Node:
    """Its coefficients are values on the reference, which are worked out in big numbers."""
    offset = remainder
    for variable, moved in reversed(list(leaves.items())):
        along_x, along_y = columns(node, variable)
        if along_y is IMAGINARY_UNIT * along_x:
            offset = along_x * moved + offset
        else:
            offset = along_x * Node("re", moved) + (along_y * Node("im", moved) + offset)
    return offset


@functools.lru_cache(maxsize=256)
def changes_of(root: Node, moving: tuple[tuple[Node, Node], ...]) -> dict[Node, Change]:
    """Of every node of a tree of primitives. `moving` pairs each variable with its offset."""
    leaves = dict(moving)
    found: dict[Node, Change] = {}
    for node in walk(root):
        args = [found[arg] for arg in node.args]
        if node in leaves:
            change = Change(leaves[node], gain=ONE)
        elif all(arg.offset is ZERO for arg in args):
            change = Change()
        elif node.op in _LINEAR:
            offsets, remainders, gains, bends = zip(*args, strict=True)
            change = Change(
                _applied(node.op, *offsets), _applied(node.op, *remainders), sum(gains, ZERO), sum(bends, ZERO)
            )
        elif node.op == "mul":
            change = _product(node.args[0], args[0], node.args[1], args[1])
        elif node.op == "power":
            change = _power(node.args[0], args[0], node.exponent)
        elif node.op == "abs":
            change = _through_fold(node.args[0], args[0])
        else:
            change = _through_function(node, args[node.op == "div"])
        if change.offset is not ZERO and may_cancel(node):
            change = change._replace(offset=_with_exact_linear_part(node, leaves, change.remainder))
        found[node] = change
    return found


def crowding(changes: Mapping[Node, Change]) -> Node:
    """One over the largest offset that surely crosses no fold and no cut. ZERO if there are none."""
    total = ZERO
    for node, change in changes.items():
        if change.offset is ZERO or node.op not in ("abs", "log", "pow"):
            continue
        u = rough(node.args[0])
        distance = Node("abs", u) if node.op == "abs" else Node("max", Node("abs", Node("im", u)), Node("re", u))
        total = total + changes[node.args[0]].gain / distance
    return total + total


def is_reference_value(node: Node) -> bool:
    return Z.names <= node.names and not any(each.endswith(("~", "'")) for each in node.names)
