"""What can be read off a formula whose parameters have their values."""

import cmath
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from gpufractal.errors import SpecError
from gpufractal.formula.degree import MAX_TOTAL_DEGREE, total_degree
from gpufractal.formula.evaluate import Exact, evaluate, values_of
from gpufractal.formula.magnitude import kept_in_range
from gpufractal.formula.operations import applied_to, is_folded_polynomial, not_holomorphic, step_cost
from gpufractal.formula.rational import Polynomial, Rational, as_rational, polynomial_of
from gpufractal.formula.tree import ORBIT_NAMES, PREVIOUS_NAME, Node, Z, walk

# Two unremarkable parameters. What holds at both is taken to hold for every c.
GENERIC_C = (0.6180339 + 0.3137085j, -0.4142136 + 0.8660911j)
_COSTLY = 20  # times z^2 + c: any call of the maths library, or a long rational map


@dataclass(frozen=True, eq=False)
class Formula:
    tree: Node
    exact: Mapping[str, Exact]  # the names that are fixed: parameters, and a Julia set's c
    values: Mapping[str, complex]  # the same, rounded
    constants: tuple[complex, ...]  # the values of its parts that do not vary
    degree: int  # the total degree in z
    holomorphic: bool
    rational: Rational | None
    polynomial: Polynomial | None
    cost: int  # rough work in a step, where z^2 + c is 1
    mirrored: bool  # conjugating the variables conjugates the result, to the last bit
    even: bool  # z and -z have the same image
    parts: tuple["Formula", ...] = ()  # of a hybrid, in turn. `tree` is then the first's, and the rest hold for all

    @property
    def is_hybrid(self) -> bool:
        return bool(self.parts)

    @functools.cached_property
    def lines(self) -> tuple[Node, ...]:
        """The step from z_n is entry n mod their number."""
        return tuple(part.tree for part in self.parts) or (self.tree,)

    def line(self, n: int) -> Node:
        return self.lines[n % len(self.lines)]

    @property
    def generic_values(self) -> dict[str, complex]:
        """`values`, with a typical c if that is not fixed."""
        return {"c": GENERIC_C[0], **self.values}

    def step(self, z: Any, c: Any, previous: Any = 0j, n: int = 0) -> Any:
        """The points after z_n, in numpy. `c` counts only if it is not fixed."""
        return evaluate(kept_in_range(self.line(n)), {"c": c, **self.values, "z": z, PREVIOUS_NAME: previous})

    @property
    def uses_zprev(self) -> bool:
        return any(PREVIOUS_NAME in line.names for line in self.lines)

    @functools.cached_property
    def is_folded_polynomial(self) -> bool:
        """A plain polynomial is one too."""
        return is_folded_polynomial(*self.lines)

    @property
    def costly(self) -> bool:
        return self.cost >= _COSTLY


class _Structure(NamedTuple):
    """What the tree decides whatever the values of its fixed names, so that a new c costs little."""

    fixed_parts: tuple[Node, ...]
    fixed_divisors: tuple[Node, ...]
    degree: int | None  # None if an exponent's value has a say
    only_arithmetic: bool
    holomorphic: bool
    cost: int
    even: bool


@functools.lru_cache(maxsize=64)
def _structure(tree: Node, fixed: frozenset[str]) -> _Structure:
    varying, nodes = {*ORBIT_NAMES, "c"} - fixed, walk(tree)
    parts = {arg: None for node in nodes if node.names & varying for arg in node.args if not arg.names & varying}
    only_even_powers = all(node.op == "power" and node.exponent % 2 == 0 for node in nodes if Z in node.args)
    return _Structure(
        tuple(parts),
        tuple(node.args[1] for node in nodes if node.op == "div" and node.args[1] in parts),
        None if any(node.op == "pow" for node in nodes) else total_degree(tree, ORBIT_NAMES, {}),
        only_arithmetic=all(operation.exact for operation in applied_to(tree, varying).values()),
        holomorphic=not not_holomorphic(tree, varying),
        cost=step_cost(tree),
        even=only_even_powers and PREVIOUS_NAME not in tree.names,
    )


def analyse_formula(tree: Node, exact: Mapping[str, Exact]) -> Formula:
    values, structure = {key: complex(value) for key, value in exact.items()}, _structure(tree, frozenset(exact))
    degree = total_degree(tree, ORBIT_NAMES, values) if structure.degree is None else structure.degree
    if degree > MAX_TOTAL_DEGREE:
        raise SpecError(f"its total degree in z is {degree}; the limit is {MAX_TOTAL_DEGREE}", "fractal.formula")
    constants = values_of(structure.fixed_parts, values)
    if not all(map(cmath.isfinite, constants)) or 0 in values_of(structure.fixed_divisors, values):
        raise SpecError("a constant in it is infinite or undefined", "fractal.formula")
    ratio = as_rational(tree, {"c": GENERIC_C[0], **values})
    return Formula(
        tree,
        exact,
        values,
        tuple(constants),
        degree,
        holomorphic=structure.holomorphic,
        rational=ratio,
        polynomial=polynomial_of(ratio),
        cost=structure.cost,
        mirrored=structure.only_arithmetic and not any(constant.imag for constant in constants),
        even=structure.even,
    )


def analyse_lines(lines: Sequence[Node], exact: Mapping[str, Exact]) -> Formula:
    """A hybrid, unless they are all alike."""
    distinct = {line: analyse_formula(line, exact) for line in dict.fromkeys(lines)}
    first, *others = each = distinct.values()
    if not others:
        return first
    return replace(
        first,
        constants=tuple(constant for part in each for constant in part.constants),
        degree=max(part.degree for part in each),
        holomorphic=all(part.holomorphic for part in each),
        rational=None,
        polynomial=None,
        cost=max(part.cost for part in each),
        mirrored=all(part.mirrored for part in each),
        parts=tuple(distinct[line] for line in lines),
    )
