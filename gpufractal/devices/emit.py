"""Trees as device functions. Numbers stay out of the text, so changing one never recompiles."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpufractal.errors import SpecError
from gpufractal.formula.evaluate import Exact, limbs_of, precise_value, values_of
from gpufractal.formula.magnitude import kept_in_range
from gpufractal.formula.operations import OPERATIONS, is_real
from gpufractal.formula.tree import DC, DPREVIOUS, DZ, IMAGINARY_UNIT, PREVIOUS, TWO, ZERO, C, Node, Z, walk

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
        tree = kept_in_range(tree)
        local: dict[Node, str] = {}
        lines: list[str] = []

        def bind(expression: str) -> str:
            lines.append(f"    const auto t{len(lines)} = {expression};\n")
            return f"t{len(lines) - 1}"

        def use(node: Node) -> str:
            return local.get(node) or self._constant(node)

        def power(base: str, exponent: int) -> str:
            total = base
            for digit in bin(exponent)[3:]:
                total = bind(f"square({total})")
                total = bind(f"{total} * {base}") if digit == "1" else total
            return total

        for node in walk(tree):
            if node.names <= self._fixed:
                continue
            if node in _VARIABLES:
                local[node] = _VARIABLES[node]
            elif node.op == "power":
                local[node] = power(use(node.args[0]), node.exponent)
            else:
                template, args = self._cheapest_form(node)
                local[node] = bind(template.format(*map(use, args)))
        self._text += f"\nINLINE {result} {name}(const Constants& k{_declared(parameters, optional)}) {{\n"
        self._text += f"{''.join(lines)}    return {result}({use(tree)});\n}}\n"

    def in_turn(
        self, name: str, parameters: str, trees: Sequence[Node], result: str = "Complex", optional: str = ""
    ) -> None:
        """A function with a tree for each line. It takes a Turn, and evaluates only the lines that some lane is at."""
        if len(trees) == 1:
            self.function(name, parameters, trees[0], result, optional)
            return
        body = ""
        for number, tree in enumerate(dict.fromkeys(trees)):
            self.function(f"{name}_{number}", parameters, tree, result, optional)
            due = " | ".join(f"(turn.line == {line})" for line, each in enumerate(trees) if each is tree)
            call = f"{name}_{number}({', '.join(['turn.constants', *parameters.split(), *optional.split()])})"
            body += f"    if (const mask due = {due}; any_lane(due)) found = select(due, {call}, found);\n"
        self._text += f"\nINLINE {result} {name}(const Turn& turn{_declared(parameters, optional)}) {{\n"
        self._text += f"    {result} found(real(0));\n{body}    return found;\n}}\n"

    def _constant(self, node: Node) -> str:
        at = 2 * self._slots.setdefault(node, len(self._slots))
        return f"constant_{'part' if is_real(node) else 'pair'}(k, {at})"

    def _cheapest_form(self, node: Node) -> tuple[str, tuple[Node, ...]]:
        """Fused forms, where there is one. The compiler drops the parts that they leave unused."""
        first, last = node.args[0], node.args[-1]
        if node.op == "mul" and first is TWO:
            return "doubled({})", (last,)
        if node.op == "mul" and _are_conjugates(first, last) and not is_real(first):
            return "Complex(norm(Complex({})))", (first,)  # an fma would leave a speck of an imaginary part
        if node.op == "conj" and is_real(first):
            return "{}", (first,)
        if node.op == "add" and is_real(first) and _is_i_times_real(last):
            return "Complex({}, {})", (first, last.args[1])
        for product, rest in ((first, last), (last, first)) if node.op == "add" else ():
            if product.names <= self._fixed or any(map(is_real, product.args)):
                continue
            if product.op == "power" and product.exponent == 2:
                return "square_add({}, Complex({}))", (*product.args, rest)
            if product.op == "mul":
                return "multiply_add({}, {}, Complex({}))", (*product.args, rest)
        return OPERATIONS[node.op].kernel, node.args


def _declared(parameters: str, optional: str) -> str:
    declared = "".join(f", Complex {parameter}" for parameter in parameters.split())
    return declared + "".join(f", Complex {parameter} = Complex(real(0))" for parameter in optional.split())


def _are_conjugates(first: Node, second: Node) -> bool:
    return first is Node("conj", second) or second is Node("conj", first)


def _is_i_times_real(node: Node) -> bool:
    return node.op == "mul" and node.args[0] is IMAGINARY_UNIT and is_real(node.args[1])
