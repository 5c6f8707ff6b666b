"""Trees as device functions. Numbers stay out of the text, so changing one never recompiles."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpufractal.errors import SpecError
from gpufractal.formula.evaluate import Exact, limbs_of, precise_value, values_of
from gpufractal.formula.magnitude import kept_in_range
from gpufractal.formula.operations import OPERATIONS, is_real
from gpufractal.formula.tree import DC, DPREVIOUS, DZ, IMAGINARY_UNIT, PREVIOUS, TWO, ZERO, C, Node, Z, walk_to

MAX_CONSTANTS = 200  # they travel as kernel arguments, which CUDA caps at 4 KiB
_VARIABLES = {Z: "z", C: "c", DZ: "dz", DC: "dc", PREVIOUS: "zprev", DPREVIOUS: "dzprev"}


class FormulaHeader(NamedTuple):
    text: str  # of formula.h
    constants: tuple[float, ...]  # for the kernel's Constants
    trees: tuple[Node, ...]  # of those, a pair for each
    values: Mapping[str, Exact]

    def bound(self, values: Mapping[str, Exact]) -> "FormulaHeader":
        """The same text, for these values of its fixed names."""
        numbers = values_of(self.trees, {key: complex(value) for key, value in values.items()}) or [0j]
        parts = tuple(part for number in numbers for part in (number.real, number.imag))
        return FormulaHeader(self.text, parts, self.trees, values)

    def constant_limbs(self, count: int, real: str) -> np.ndarray:
        """[part][limb], from the exact decimals."""
        numbers = [precise_value(tree, self.values) for tree in self.trees or (ZERO,)]
        return np.array(
            [limbs_of(part, count, real) for number in numbers for part in (number.real, number.imag)], real
        )


class Generic(NamedTuple):
    tree: Node
    leaves: tuple[tuple[Node, str], ...]  # the nodes that are given, with their expressions


class Emitter:
    """Builds formula.h. Each part of a tree that is the same for all samples becomes a constant."""

    def __init__(self, fixed_names: Iterable[str] = (), lines: int = 1) -> None:
        """A hybrid has several `lines`."""
        self._fixed = frozenset(fixed_names)
        self._slots: dict[Node, int] = {}
        self._text = f'#define LINES {lines}\n#include "orbit/constants.cuh"\n'

    def header(self) -> FormulaHeader:
        """Its constants are 0 until it is `bound`."""
        if len(self._slots) > MAX_CONSTANTS:
            raise SpecError(f"it needs more than {MAX_CONSTANTS} constants, which is the limit", "fractal.formula")
        return FormulaHeader(self._text, (0.0, 0.0) * max(1, len(self._slots)), tuple(self._slots), {})

    def function(self, name: str, parameters: str, tree: Node, result: str = "Complex", optional: str = "") -> None:
        """The `optional` parameters are 0 unless they are given."""
        body, value = self._body(kept_in_range(tree), _VARIABLES, "{}")
        self._text += f"\nINLINE {result} {name}(const Constants& k{_declared(parameters, optional)}) {{\n"
        self._text += f"{body}    return {result}({value});\n}}\n"

    def in_turn(
        self, name: str, parameters: str, trees: Sequence[Node], result: str = "Complex", optional: str = ""
    ) -> None:
        """A function with a tree for each line."""
        distinct = list(dict.fromkeys(trees))
        for number, tree in enumerate(distinct):
            self.function(name if len(trees) == 1 else f"{name}_{number}", parameters, tree, result, optional)
        signature = f"INLINE {result} {name}(const Turn& turn{_declared(parameters, optional)})"
        self._dispatch(
            name, signature, f"{result}(real(0))", f"{parameters} {optional}", list(map(distinct.index, trees))
        )

    def generic(self, name: str, parameters: str, lines: Sequence[Generic], has_row: bool = True) -> None:
        """A function of Complex or of FloatExp, for each line."""
        distinct, first = list(dict.fromkeys(lines)), parameters.split()[0]
        template = f"template <class Number{', class Row' * has_row}>"
        declared = ", const Row& row" * has_row + "".join(f", Number {each}" for each in parameters.split())
        for number, (tree, leaves) in enumerate(distinct):
            body, value = self._body(tree, dict(leaves), f"like({first}, {{}})")
            own_name = name if len(lines) == 1 else f"{name}_{number}"
            self._text += f"\n{template} INLINE Number {own_name}(const Constants& k{declared}) {{\n"
            self._text += f"{body}    return as_complex({value});\n}}\n"
        signature = f"{template} INLINE Number {name}(const Turn& turn{declared})"
        self._dispatch(name, signature, first, f"row {parameters}", list(map(distinct.index, lines)))

    def add(self, text: str) -> None:
        self._text += f"\n{text}\n"

    def _dispatch(self, name: str, signature: str, initial: str, arguments: str, choices: Sequence[int]) -> None:
        """For a hybrid. It evaluates only the lines that some lane is at."""
        if len(choices) == 1:
            return
        self._text += f"\n{signature} {{\n    auto found = {initial};\n"
        for number in dict.fromkeys(choices):
            due = " | ".join(f"(turn.line == {line})" for line, choice in enumerate(choices) if choice == number)
            call = f"{name}_{number}({', '.join(['turn.constants', *arguments.split()])})"
            self._text += f"    if (const mask due = {due}; any_lane(due)) found = select(due, {call}, found);\n"
        self._text += "    return found;\n}\n"

    def _body(self, tree: Node, leaves: Mapping[Node, str], of_constant: str) -> tuple[str, str]:
        """Its statements, and the expression for its value."""
        local: dict[Node, str] = {}
        lines: list[str] = []

        def bind(expression: str) -> str:
            lines.append(f"    const auto t{len(lines)} = {expression};\n")
            return f"t{len(lines) - 1}"

        def use(node: Node) -> str:
            return local.get(node) or of_constant.format(self._constant(node))

        def power(base: str, exponent: int) -> str:
            total = base
            for digit in bin(exponent)[3:]:
                total = bind(f"square({total})")
                total = bind(f"{total} * {base}") if digit == "1" else total
            return total

        for node in walk_to(tree, lambda node: node in leaves or node.names <= self._fixed):
            if node.names <= self._fixed:
                continue
            if node in leaves:
                local[node] = leaves[node]
            elif node.op == "power":
                local[node] = power(use(node.args[0]), node.exponent)
            else:
                template, args = self._cheapest_form(node, leaves)
                local[node] = bind(template.format(*map(use, args)))
        return "".join(lines), use(tree)

    def _constant(self, node: Node) -> str:
        at = 2 * self._slots.setdefault(node, len(self._slots))
        return f"constant_{'part' if is_real(node) else 'pair'}(k, {at})"

    def _cheapest_form(self, node: Node, leaves: Mapping[Node, str]) -> tuple[str, tuple[Node, ...]]:
        """Fused forms, where there is one. The compiler drops the parts that they leave unused."""
        first, last = node.args[0], node.args[-1]
        if node.op == "mul" and first is TWO:
            return "doubled({})", (last,)
        if node.op == "mul" and _are_conjugates(first, last) and not is_real(first):
            return "as_complex(norm(as_complex({})))", (first,)  # an fma would leave a speck of an imaginary part
        if node.op == "conj" and is_real(first):
            return "{}", (first,)
        if node.op == "add" and is_real(first) and _is_i_times_real(last):
            return "joined({}, {})", (first, last.args[1])
        for product, rest in ((first, last), (last, first)) if node.op == "add" else ():
            if product.names <= self._fixed or product in leaves or any(map(is_real, product.args)):
                continue
            if product.op == "power" and product.exponent == 2:
                return "square_add({}, as_complex({}))", (*product.args, rest)
            if product.op == "square_offset":
                return "multiply_add(twice_plus({0}, {1}), {1}, as_complex({2}))", (*product.args, rest)
            if product.op == "mul":
                return "multiply_add({}, {}, as_complex({}))", (*product.args, rest)
        return OPERATIONS[node.op].kernel, node.args


def _declared(parameters: str, optional: str) -> str:
    declared = "".join(f", Complex {parameter}" for parameter in parameters.split())
    return declared + "".join(f", Complex {parameter} = Complex(real(0))" for parameter in optional.split())


def _are_conjugates(first: Node, second: Node) -> bool:
    return first is Node("conj", second) or second is Node("conj", first)


def _is_i_times_real(node: Node) -> bool:
    return node.op == "mul" and node.args[0] is IMAGINARY_UNIT and is_real(node.args[1])
