"""The host's side of kernels_cuda/host/machine.cpp."""

import ctypes
import functools
import sys
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gpufractal.deep.host import host_library
from gpufractal.deep.machine import ROUGH_BITS, Machine, Precision
from gpufractal.deep.program import Program
from gpufractal.deep.scaled import Scaled

_NEAREST, _HEXADECIMAL = 0, 16
_STAGGER = 16  # spare rows, without which every output would fall in one set of the processor's cache
_SHORTCUTS = {"set": 1, "neg": 2, "add": 3, "sub": 4, "mul": 5}


class _Number(ctypes.Structure):
    """MPFR's own mpfr_t."""

    _fields_ = (
        ("precision", ctypes.c_long),
        ("sign", ctypes.c_int),
        ("exponent", ctypes.c_long),
        ("limbs", ctypes.c_void_p),
    )


@functools.cache
def _library(name: str) -> ctypes.CDLL:
    """The very copy of MPFR or GMP that gmpy2 uses."""
    from gmpy2 import gmpy2

    if sys.platform == "win32":  # where its wheel has them in a folder beside it
        for path in Path(gmpy2.__file__).parents[1].glob(f"gmpy2.libs/lib{name}-*.dll"):
            return ctypes.CDLL(str(path))
    return ctypes.CDLL(gmpy2.__file__)  # elsewhere a handle also finds what its library was linked with


@functools.cache
def _mpfr() -> ctypes.CDLL:
    library = _library("mpfr")
    # On Apple's processors, the arguments after these are passed in another way.
    library.mpfr_snprintf.argtypes = (ctypes.c_char_p, ctypes.c_size_t, ctypes.c_char_p)
    return library


def is_available() -> bool:
    try:
        limb_bits = ctypes.c_int.in_dll(_library("gmp"), "__gmp_bits_per_limb").value
        return limb_bits == 64 and bool(_mpfr() and _address("__gmpn_addmul_1") and host_library("machine"))
    except (OSError, AttributeError, ValueError):  # a library or a name is not found
        return False


def _address(function: str) -> int:
    library = _library("gmp" if function.startswith("__gmp") else "mpfr")
    return ctypes.cast(library[function], ctypes.c_void_p).value or 0


def _clear(registers: Any) -> None:
    for register in registers:
        _mpfr().mpfr_clear(ctypes.byref(register))


class CompiledMachine(Machine):
    def __init__(self, program: Program, values: Mapping[str, Any], precision: Precision, far: int) -> None:
        self._registers = (_Number * program.registers)()
        for number, register in enumerate(self._registers):
            bits = ROUGH_BITS if number in program.rough else precision.most
            _mpfr().mpfr_init2(ctypes.byref(register), ctypes.c_long(bits))
            _mpfr().mpfr_set_zero(ctypes.byref(register), 1)
        weakref.finalize(self, _clear, self._registers)
        tapered = sorted(set(range(program.registers)) - program.rough - set(dict(program.constants)))
        # Every member of the C++ structs is a 64-bit word, so arrays can stand for them.
        self._arrays: list[np.ndarray] = []
        lines = [
            [
                self._kept(
                    [
                        [_address(f"mpfr_{name}"), _SHORTCUTS.get(name, 0), to, *operands, -1][:5]
                        for name, to, operands in line.instructions
                    ]
                ),
                len(line.instructions),
                self._kept(line.outputs),
                self._kept(line.following),
            ]
            for line in program.lines
        ]
        functions = map(_address, ("mpfr_set", "mpfr_prec_round", "__gmpn_addmul_1"))
        counts = (len(lines), len(program.lines[0].outputs), 2 * len(program.state), len(tapered))
        tables = (ctypes.addressof(self._registers), self._kept(lines), self._kept(tapered))
        self._description = ctypes.c_void_p(self._kept([*functions, *tables, *counts, *precision, far]))
        super().__init__(program, values, precision, far)

    def _kept(self, words: Any) -> int:
        self._arrays.append(np.array(words, np.int64))
        return int(self._arrays[-1].ctypes.data)

    def _put(self, register: int, value: Any) -> None:
        import gmpy2

        text = format(gmpy2.mpfr(value, 1), "a").encode()  # a precision of 1 keeps the value's own
        _mpfr().mpfr_set_str(ctypes.byref(self._registers[register]), text, _HEXADECIMAL, _NEAREST)

    def _get(self, register: int) -> Any:
        import gmpy2

        number = self._registers[register]
        text = ctypes.create_string_buffer(number.precision // 4 + 64)
        _mpfr().mpfr_snprintf(text, len(text), b"%Ra", ctypes.byref(number))
        return gmpy2.mpfr(text.value.decode(), number.precision, _HEXADECIMAL)

    def _run(self, steps: int) -> Scaled:
        library, shape = host_library("machine"), (steps + _STAGGER, len(self._program.lines[0].outputs) // 2)
        assert library, "it was found to be available"
        found = Scaled(np.empty(shape, complex, "F"), np.empty(shape, np.int32, "F"))
        arrays = (ctypes.c_void_p(array.ctypes.data) for array in found)
        return found.at(slice(library.run(self._description, self.line, steps, shape[0], *arrays)))
