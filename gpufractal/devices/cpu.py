"""The kernels on the host, in SIMD lanes."""

import ctypes
import functools
import math
import threading

import numpy as np
from numpy.typing import DTypeLike

from gpufractal.control import check_stop, compiling, stop_flag
from gpufractal.devices.backend import FEWEST_STEPS, MOST_WORK_PER_SAMPLE, Array, Backend
from gpufractal.devices.compiler import compiler_name, load_library
from gpufractal.devices.source import Variant, assemble, kernel_text
from gpufractal.devices.structs import Struct
from gpufractal.devices.toolchains import REMEDY
from gpufractal.errors import DeviceError
from gpufractal.machine import usable_cores
from gpufractal.memory import aligned

_PROBE = 'typedef int Pair __attribute__((vector_size(8))); extern "C" int probe() { if constexpr (true) return 0; }\n'


class CpuBackend(Backend):
    name = "cpu"
    tile_samples = 1 << 18

    def __init__(self) -> None:
        super().__init__()
        if not hasattr(load_library(_PROBE), "probe"):  # as with Clang for Visual Studio
            raise DeviceError(f"{compiler_name()} builds libraries that export nothing; {REMEDY}")
        self._libraries: dict[Variant, ctypes.CDLL] = {}
        self._building: dict[Variant, threading.Lock] = {}
        self.description = f"{self.threads} threads, built by {compiler_name()}"

    @property
    def threads(self) -> int:  # type: ignore[override]
        return usable_cores()

    @functools.cached_property
    def _rounds_exactly(self) -> bool:
        probe = load_library(kernel_text("lanes/rounding_probe.cpp"))
        return bool(probe.rounds_exactly(*map(ctypes.c_double, (1.0, 2.0**-60, 5.0, math.nan))))

    def require_exact_rounding(self, purpose: str) -> None:
        if not self._rounds_exactly:
            raise DeviceError(
                f"{purpose} needs exact IEEE arithmetic, and the compiler uses fast-math; "
                "take -ffast-math, -Ofast and their kin out of CXX"
            )

    def prepare(self, variant: Variant) -> None:
        with self._building.setdefault(variant, threading.Lock()):
            if variant not in self._libraries:
                with compiling():
                    self._libraries[variant] = load_library(assemble(variant))

    def launch(self, variant: Variant, entry: str, arguments: Struct, columns: int, rows: int) -> None:
        if variant not in self._libraries:
            self.prepare(variant)
        getattr(self._libraries[variant], entry)(ctypes.byref(arguments), columns, rows, ctypes.byref(stop_flag()))
        check_stop()

    def steps_allowed(self, variant: Variant, samples: int, cost: int, steps_so_far: int, enough: float) -> int:
        return max(FEWEST_STEPS, MOST_WORK_PER_SAMPLE // cost)  # the stop flag is polled between passes

    def samples_allowed(self, cost: int) -> int:
        return self.tile_samples

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        return np.empty(shape, dtype)

    def holds(self, array: Array) -> bool:
        return True

    def address(self, array: Array) -> int:
        return int(array.ctypes.data)

    def upload(self, values: np.ndarray) -> Array:
        return aligned(values)

    def deliver(self, *copies: tuple[Array, Array]) -> None:
        for array, out in copies:
            if array is not out:
                out[...] = array
