"""What is iterated, and the equations that perturbation derives from it."""

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gpufractal.deep import offsets
from gpufractal.deep.offsets import OFFSET, OFFSET_OF_C
from gpufractal.deep.primitives import HALF, in_primitives
from gpufractal.deep.recentre import FIXED_Z, has_multiple_critical_point, recentred
from gpufractal.deep.tails import Tail, tails_of
from gpufractal.formula.analysis import GENERIC_C
from gpufractal.formula.calculus import derivative, tangent
from gpufractal.formula.evaluate import evaluate
from gpufractal.formula.operations import is_folded_polynomial, not_holomorphic
from gpufractal.formula.tree import DC, DZ, ONE, ZERO, C, Node, Z, name, number, simplified, walk, walk_to
from gpufractal.spec.numbers import ExactComplex

CENTER = name("C")  # the reference's c. Unlike the c of a sample, it is a constant of the kernel
_CHEAP = ("mul", "power", "neg", "conj", "sign", "abs")  # a kernel can do these to rounded values, as nothing cancels


class System(NamedTuple):
    lines: tuple[Node, ...]  # the step from z_n is entry n mod their number
    seed: Node | None  # z_0 as a formula in c; None for a Julia set
    values: tuple[tuple[str, ExactComplex], ...]  # of the fixed names
    degree: int  # a bound on that of its critical points
    cost: int  # of a step, where z^2 + c is 1
    escape_measure: Node
    escape_limit: float
    far: float  # a reference ends beyond this radius
    passes_infinity: bool  # orbits may go on from there
    ends_at_escape: bool  # or as soon as it escapes, since the next step could be immense
    critical_points: tuple[complex, ...] = ()  # roughly, if any are known

    @property
    def julia(self) -> bool:
        return self.seed is None

    @property
    def log2_far(self) -> int:
        return math.ceil(math.log2(self.far)) + 1

    def room(self, points: np.ndarray, values: Mapping[str, Any]) -> np.ndarray:
        """An offset from each that surely does not cross the bailout. It is negative for one that has escaped."""
        rounded = {key: complex(value) for key, value in values.items()}
        measure = np.real(evaluate(self.escape_measure, {**rounded, "z": points}))
        return np.asarray((self.escape_limit - measure) / (4 * math.sqrt(max(1, self.escape_limit))))

    @property
    def tails(self) -> tuple[Tail, ...]:
        return (
            ()
            if self.is_polynomial
            else tails_of(self.lines, tuple((key, complex(value)) for key, value in self.values))
        )

    @property
    def has_no_c(self) -> bool:
        """Whether samples differ only in where they start."""
        return self.julia or not any("c" in line.names for line in self.lines)

    @property
    def holomorphic(self) -> bool:
        return not any(not_holomorphic(line, set(self.varying)) for line in self.lines)

    @property
    def is_polynomial(self) -> bool:
        """Folded or not."""
        return is_folded_polynomial(*self.lines)

    def applies(self, *primitives: str) -> bool:
        """Whether it applies one of these to z."""
        nodes = (node for line in self.lines for node in walk(in_primitives(line, self.varying)))
        return any(node.op in primitives and "z" in node.names for node in nodes)

    @property
    def varying(self) -> frozenset[str]:
        return Z.names if self.julia else Z.names | C.names


class Equations(NamedTuple):
    """Of one line. They are in z, which is the reference's point, in CENTER and in the offsets."""

    step: Node  # of the reference
    offset: Node
    tangent: Node  # of that, as the offsets change by DZ and DC
    by_z: tuple[Node, ...]  # the Jacobians, by columns
    by_c: tuple[Node, ...]
    curves: tuple[Node, ...]  # the Taylor coefficients of z^2 and z^3; ZERO if the line is not holomorphic
    bend: Node  # see offsets.Change
    crowding: Node
    stored: tuple[Node, ...]  # the values on the reference that a kernel reads, other than z
    is_recentred: bool


@functools.lru_cache(maxsize=16)
def equations_of(system: System) -> tuple[Equations, ...]:
    values = {"c": GENERIC_C[0]} | {key: complex(value) for key, value in system.values}
    distinct = {
        line: _equations(line, system.varying, has_multiple_critical_point(line, values))
        for line in dict.fromkeys(system.lines)
    }
    return tuple(distinct[line] for line in system.lines)


def _on_reference(tree: Node, varying: frozenset[str], is_recentred: bool = False) -> Node:
    return simplified(tree, ({C: CENTER} if "c" in varying else {}) | ({Z: ZERO, FIXED_Z: Z} if is_recentred else {}))


@functools.lru_cache(maxsize=64)
def _equations(line: Node, varying: frozenset[str], is_recentred: bool) -> Equations:
    step = in_primitives(line, varying)
    moving = ((Z, OFFSET), (C, OFFSET_OF_C))[: len(varying)]
    tree = recentred(line) if is_recentred else step
    changes = offsets.changes_of(tree, moving)
    offset, bend = (_on_reference(part, varying, is_recentred) for part in (changes[tree].offset, changes[tree].bend))
    by_z, by_c = (
        tuple(
            _on_reference(column, varying) if variable.names <= varying else ZERO
            for column in offsets.columns(step, variable)
        )
        for variable in (Z, C)
    )
    second = ZERO if not_holomorphic(line, set(varying)) else derivative(derivative(line, Z), Z)
    taylor = (HALF * second, ONE / number(6) * derivative(second, Z))
    curves = tuple(_on_reference(in_primitives(each, varying), varying) for each in taylor)
    slope = tangent(offset, {OFFSET: DZ, OFFSET_OF_C: DC})
    crowding = _on_reference(offsets.crowding(changes), varying)
    stored = tuple(
        node for node in walk_to(Node("list", offset, slope), _is_stored) if _is_stored(node) and node is not Z
    )
    return Equations(
        _on_reference(step, varying), offset, slope, by_z, by_c, curves, bend, crowding, stored, is_recentred
    )


def offset_by_c(root: Node) -> Node:
    """Of a formula in c alone."""
    tree = in_primitives(root, C.names)
    return _on_reference(offsets.changes_of(tree, ((C, OFFSET_OF_C),))[tree].offset, C.names)


def _is_stored(node: Node) -> bool:
    is_cheap = node.op in _CHEAP or offsets.is_two_parts(node) or (node.op in ("re", "im") and node.args == (Z,))
    return offsets.is_reference_value(node) and not is_cheap
