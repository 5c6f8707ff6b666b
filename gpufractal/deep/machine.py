"""Runs a program of big numbers for many steps: in a compiled loop, or in Python on a machine with no compiler.

Both call the MPFR that gmpy2 brings, and differ only far below the digits that are kept.
"""

import abc
import functools
import operator
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gpufractal.deep.program import Program
from gpufractal.deep.scaled import Scaled
from gpufractal.formula.evaluate import evaluate, multiprecision
from gpufractal.formula.tree import Node

ROUGH_BITS = 53
WORD_BITS = 64


class Precision(NamedTuple):
    """With a taper, a step has `base` bits less the exponent of the last variable's next value, within bounds."""

    most: int
    least: int
    base: int

    @classmethod
    def fixed(cls, bits: int) -> "Precision":
        return cls(bits, bits, bits)


class Machine(abc.ABC):
    """The state starts at 0. It stops after the outputs of a z whose exponent is above `far`, or that is no number."""

    def __init__(self, program: Program, values: Mapping[str, Any], precision: Precision, far: int) -> None:
        import gmpy2

        self._program, self._precision, self._far = program, precision, far
        self.line = 0
        with gmpy2.context(precision=precision.most):
            arithmetic = {**multiprecision(), "rough": lambda value: value}
            for register, tree in program.constants:
                self._put(register, evaluate(tree, values, arithmetic).real)

    def __setitem__(self, variable: Node, value: Any) -> None:
        first = 2 * self._program.state.index(variable)
        self._put(first, value.real)
        self._put(first + 1, value.imag)

    def __getitem__(self, variable: Node) -> Any:
        import gmpy2

        first = 2 * self._program.state.index(variable)
        return gmpy2.mpc(self._get(first), self._get(first + 1), precision=self._precision.most)

    def run(self, steps: int) -> Scaled:
        """[step][output], before each step. There are fewer rows if it stopped."""
        found = self._run(steps)
        self.line = (self.line + len(found.mantissa)) % len(self._program.lines)
        return found

    @abc.abstractmethod
    def _put(self, register: int, value: Any) -> None: ...

    @abc.abstractmethod
    def _get(self, register: int) -> Any: ...

    @abc.abstractmethod
    def _run(self, steps: int) -> Scaled: ...


def _function(context: Any, name: str) -> Callable[..., Any]:
    import gmpy2

    others = {"set": "plus", "neg": "minus", "max": "maxnum", "min": "minnum"}
    return gmpy2.copy_sign if name == "copysign" else getattr(context, others.get(name, name))  # type: ignore[no-any-return]


class InterpretedMachine(Machine):
    """The twin of kernels_cuda/host/machine.cpp."""

    def __init__(self, program: Program, values: Mapping[str, Any], precision: Precision, far: int) -> None:
        import gmpy2

        self._registers = [gmpy2.mpfr(0)] * program.registers
        self._precise, rough = gmpy2.context(precision=precision.most), gmpy2.context(precision=ROUGH_BITS)
        self._contexts = [
            rough if register in program.rough else self._precise for register in range(program.registers)
        ]
        self._code = [
            [
                (_function(self._contexts[to], name), to, operands[0], operands[1:])
                for name, to, operands in line.instructions
            ]
            for line in program.lines
        ]
        super().__init__(program, values, precision, far)

    def _put(self, register: int, value: Any) -> None:
        import gmpy2

        self._registers[register] = gmpy2.mpfr(value, self._contexts[register].precision)

    def _get(self, register: int) -> Any:
        return self._registers[register]

    def _run(self, steps: int) -> Scaled:
        import gmpy2

        registers, rows = self._registers, []
        split = gmpy2.context(precision=53).frexp
        for step in range(steps):
            number = (self.line + step) % len(self._code)
            line, needed = self._program.lines[number], self._precise.precision
            while True:
                self._precise.precision = needed
                for function, to, first, second in self._code[number]:
                    registers[to] = (
                        function(registers[first], registers[second[0]]) if second else function(registers[first])
                    )
                if (needed := self._bits_for(line.following[-2:])) <= self._precise.precision:
                    break
            rows.append(list(map(split, operator.itemgetter(*line.outputs)(registers))))
            if not all(gmpy2.is_finite(part) and gmpy2.get_exp(part) <= self._far for part in registers[:2]):
                break
            self._precise.precision = needed
            for register, following in enumerate(line.following):
                registers[register] = self._contexts[register].plus(registers[following])
        exponents, mantissas = np.array(rows, float).transpose(2, 0, 1)
        return Scaled.of_parts(np.ascontiguousarray(mantissas), exponents.astype(np.int64))

    def _bits_for(self, parts: tuple[int, ...]) -> int:
        import gmpy2

        most, least, base = self._precision
        regular = [gmpy2.get_exp(self._registers[part]) for part in parts if gmpy2.is_regular(self._registers[part])]
        return min(most, max(least, -(-(base - max(regular)) // WORD_BITS) * WORD_BITS)) if regular else most


@functools.cache
def _kind() -> type[Machine]:
    from gpufractal.deep.compiled_machine import CompiledMachine, is_available

    return CompiledMachine if is_available() else InterpretedMachine


def new_machine(program: Program, values: Mapping[str, Any], precision: Precision, far: int) -> Machine:
    return _kind()(program, values, precision, far)
