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
card = SimpleNamespace(
    count=2,
    memory=1 << 32,
    used=0,
    has_nvrtc=True,
    driver=13000,
    broken=set(),  # cards on which no context can be made
    contexts=set(),
    compiled=[],
    launches=[],
    copies_back=0,
)


class _State(threading.local):
    def __init__(self):
        self.device, self.entered, self.streams = 0, [], []


_state = _State()


class ndarray:  # noqa: N801
    def __init__(self, host, owner=None):
        self._host, self._owner = host, owner
        self.device, self.allocated_on = (
            (owner.device, owner.allocated_on) if owner is not None else (_Device(), _current_stream())
        )
        self.shape, self.dtype, self.nbytes, self.flags = host.shape, host.dtype, host.nbytes, host.flags
        self.ndim = host.ndim
        self.data = SimpleNamespace(
            ptr=host.ctypes.data, memset_async=lambda value, size, stream: ctypes.memset(host.ctypes.data, value, size)
        )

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

    def take(self, indices):
        return asarray(self._host.take(indices._host))

    def get(self, stream=None, out=None, blocking=True):
        card.copies_back += self.nbytes
        if out is None:
            return self._host.copy()
        assert (out.shape, out.dtype) == (self.shape, self.dtype)
        assert out.flags.c_contiguous
        stream = stream or _current_stream()
        out.view(np.uint8)[...] = 0x7F  # until the stream is waited for
        stream.pending.append((out, self._host.copy()))
        if blocking:
            stream.synchronize()
        return out


def empty(shape, dtype):
    _Device().use()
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
        card.compiled.append((self.name, hash(self.code), _state.device))
        _build(self.code, self.options)

    def __call__(self, grid, block, args):
        assert isinstance(grid, tuple)
        assert min(grid) > 0
        assert max(grid[1:]) <= 65535
        assert block[0] * block[1] <= 128, "over the launch bounds"
        args = [np.uint64(arg.data.ptr) if isinstance(arg, ndarray) else arg for arg in args]
        assert all(isinstance(arg, np.generic | np.ndarray) and arg.size == 1 for arg in args)
        library, sizes = _build(self.code, self.options), (ctypes.c_int * 16)()
        count = getattr(library, f"{self.name}_sizes")(sizes)
        if (given := [arg.nbytes for arg in args]) != sizes[:count]:
            raise TypeError(f"{self.name} takes arguments of {sizes[:count]} bytes, not {given}")
        values = [np.array(arg) for arg in args]
        card.launches.append((self.name, _state.device))
        pointers = (ctypes.c_void_p * count)(*(value.ctypes.data for value in values))
        getattr(library, f"{self.name}_launch")((ctypes.c_int * 5)(*grid, *block), pointers)


class _Device:
    attributes = {"SingleToDoublePrecisionPerfRatio": 64}  # noqa: RUF012

    def __init__(self, index=None):
        self.id = _state.device if index is None else index

    def use(self):
        """As in CUDA 12 and later, choosing a card makes a context on it."""
        if self.id in card.broken:
            raise RuntimeError("cudaErrorDevicesUnavailable: CUDA-capable device(s) is/are busy or unavailable")
        _state.device = self.id
        card.contexts.add(self.id)

    def __enter__(self):
        _state.entered.append(_state.device)
        self.use()

    def __exit__(self, *error):
        _Device(_state.entered.pop()).use()


class _Event:
    def __init__(self, block=False, disable_timing=False):
        self.stream, self.copies = None, []

    def synchronize(self):
        while self.copies and self.stream.pending and any(self.stream.pending[0] is each for each in self.copies):
            out, values = self.stream.pending.pop(0)
            out[...] = values


class _Stream:
    def __init__(self, non_blocking=False):
        self.device, self.pending, self.waited_for = _state.device, [], []

    def __enter__(self):
        assert self.device in (None, _state.device), "the stream belongs to another device"
        _state.streams.append(self)
        return self

    def __exit__(self, *error):
        _state.streams.pop()

    def record(self, event=None):
        event = event or _Event()
        event.stream, event.copies = self, list(self.pending)
        return event

    def wait_event(self, event):
        event.stream.waited_for.append(self)

    def synchronize(self):
        self.record().synchronize()


_null_stream = _Stream()
_null_stream.device = None


def _current_stream(device_id=-1):
    device = _state.device if device_id == -1 else device_id
    return next((stream for stream in reversed(_state.streams) if stream.device == device), _null_stream)


def _device_count():
    if card.driver < 13000:
        raise RuntimeError("cudaErrorInsufficientDriver: CUDA driver version is insufficient for CUDA runtime version")
    return card.count


def _properties(index):
    return {"name": b"simulated stand-in", "major": 8, "minor": 6, "totalGlobalMem": card.memory}


cuda = SimpleNamespace(
    Device=_Device,
    Event=_Event,
    Stream=_Stream,
    get_current_stream=_current_stream,
    runtime=SimpleNamespace(
        getDevice=lambda: _state.device,
        getDeviceCount=_device_count,
        getDeviceProperties=_properties,
        runtimeGetVersion=lambda: 13000,
        driverGetVersion=lambda: card.driver,
    ),
)
