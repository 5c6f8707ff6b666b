"""A stand-in for the little of CuPy that gpufractal uses, for machines with no card.

Each kernel is compiled by the real NVRTC, and then built for the host, where its __global__ entry
point runs once for each thread. It is stricter than CuPy about arguments, and fresh memory holds junk.
"""

import ctypes
import functools
import threading
import weakref
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from benchmarks import nvrtc
from gpufractal import memory
from gpufractal.devices.compiler import load_library

__version__ = "0+standin"
card = SimpleNamespace(count=2, memory=1 << 32, used=0, launches=[], copies_back=0, has_nvrtc=True)
_state = threading.local()


class ndarray:  # noqa: N801
    def __init__(self, host, owner=None):
        self._host, self._owner = host, owner
        self.shape, self.dtype, self.nbytes, self.flags = host.shape, host.dtype, host.nbytes, host.flags
        self.data = SimpleNamespace(ptr=host.ctypes.data)

    def __len__(self):
        return len(self._host)

    def __array__(self, *args, **kwargs):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def __getitem__(self, key):
        return ndarray(self._host[key], self)

    def __setitem__(self, key, value):
        self._host[key] = value._host

    def fill(self, value):
        self._host.fill(value)

    def get(self, stream=None, out=None, blocking=True):
        card.copies_back += self.nbytes
        if out is None:
            return self._host.copy()
        assert (out.shape, out.dtype) == (self.shape, self.dtype)
        out.view(np.uint8)[...] = 0x7F  # until the stream is waited for
        stream.pending.append((out, self._host.copy()))
        return out


def empty(shape, dtype):
    host = memory.aligned_empty(shape, dtype, alignment=256)  # as cudaMalloc promises
    if card.used + host.nbytes > card.memory:
        raise MemoryError("the stand-in card is full")
    host.view(np.uint8)[...] = 0x7F
    array = ndarray(host)
    card.used += host.nbytes
    weakref.finalize(array, lambda size: setattr(card, "used", card.used - size), host.nbytes)
    return array


def asarray(values):
    array = empty(values.shape, values.dtype)
    array._host[...] = values
    return array


@functools.cache
def _build(code, options):
    if nvrtc.library():
        nvrtc.compile_for(code, 86, options)
    shim = Path(__file__).parents[1].joinpath("shim.h").read_text()
    return load_library(shim + code + "".join(f"\nEXPORT({name})" for name in _entry_points(code)))


def _entry_points(code):
    lines = [line.partition("(") for line in code.splitlines()]
    names = [rest.split(",")[0] for start, _, rest in lines if start in ("ENTRY", "ORBIT_ENTRIES")]
    return names + ["describe"] * any(start == "ORBIT_ENTRIES" for start, _, _ in lines)


class RawKernel:
    def __init__(self, code, name, options=()):
        assert isinstance(options, tuple)
        self.code, self.name, self.options = code, name, options

    def compile(self):
        if not card.has_nvrtc:
            raise RuntimeError("CuPy failed to load libnvrtc.so.13")
        return _build(self.code, self.options)

    def __call__(self, grid, block, args):
        assert isinstance(grid, tuple)
        assert min(grid) > 0
        assert grid[1] <= 65535
        assert block[0] * block[1] <= 128, "over the launch bounds"
        assert all(isinstance(arg, np.generic | np.ndarray) and arg.size == 1 for arg in args)
        library, sizes = self.compile(), (ctypes.c_int * 16)()
        count = getattr(library, f"{self.name}_sizes")(sizes)
        if (given := [arg.nbytes for arg in args]) != sizes[:count]:
            raise TypeError(f"{self.name} takes arguments of {sizes[:count]} bytes, not {given}")
        values = [np.array(arg) for arg in args]
        card.launches.append((self.name, _state.device))
        pointers = (ctypes.c_void_p * count)(*(value.ctypes.data for value in values))
        getattr(library, f"{self.name}_launch")((ctypes.c_int * 4)(*grid, *block), pointers)


class _Device:
    attributes = {"SingleToDoublePrecisionPerfRatio": 64}  # noqa: RUF012

    def __init__(self, index):
        self.id = index

    def __enter__(self):
        _state.device = self.id

    def __exit__(self, *error):
        _state.device = None


class _Stream:
    def __init__(self, non_blocking):
        self.device, self.pending = _state.device, []

    def __enter__(self):
        assert self.device == _state.device, "the stream belongs to another device"

    def __exit__(self, *error):
        pass

    def synchronize(self):
        while self.pending:
            out, values = self.pending.pop()
            out[...] = values


def _properties(index):
    return {"name": b"simulated stand-in", "major": 8, "minor": 6, "totalGlobalMem": card.memory}


_runtime = SimpleNamespace(getDeviceCount=lambda: card.count, getDeviceProperties=_properties)
cuda = SimpleNamespace(Device=_Device, Stream=_Stream, runtime=_runtime)
