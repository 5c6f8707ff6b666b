"""The kernels on an NVIDIA card, through cupy.RawKernel."""

import atexit
import contextlib
import ctypes
import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from gpufractal.control import break_silence, compiling
from gpufractal.devices.backend import FEWEST_STEPS, MOST_WORK_PER_SAMPLE, Array, Backend, T
from gpufractal.devices.cards import INSTALL, USE_CUDA12, NamedErrors, first_line
from gpufractal.devices.channel import Channel
from gpufractal.devices.source import Variant, assemble
from gpufractal.devices.structs import Struct
from gpufractal.errors import DeviceError
from gpufractal.tiles.schedule import on_own_thread

OPTIONS = ("--std=c++17", "--fmad=false")  # every fma is written out, so results match the host's
_PROBE = 'extern "C" __global__ void probe() {}'
_PROBE_BYTES = 1 << 20
_TURING = (7, 5)
_SAMPLES_PER_LAUNCH = 1 << 21  # a 1080p picture
# Steps of z^2 + c in a launch: about 0.2 s in float64 on a small laptop card, by its peak rate.
_WORK_PER_LAUNCH = 2_000_000_000
# Early launches are short, so that warps are repacked while many samples still finish. Each later one takes a
# share of the steps so far: a large one where steps are so quick that the host could not keep up.
_FIRST_BUDGET, _LONGEST_BUDGET, _GROWTH, _QUICK_GROWTH = 512, 65_536, 1 / 4, 4
_QUICK_COST, _QUICK_WORK_PER_LAUNCH = 4, 8 * _WORK_PER_LAUNCH

_compiling: dict[Variant, threading.Lock] = {}  # for all cards, so that the second finds it in CuPy's cache


@functools.cache
def _by_value(size: int) -> np.dtype:
    """CuPy passes an array of one such element by value."""
    return np.dtype([("words", "u8", (size // 8,))])


class CudaBackend(Backend):
    """Make one on a thread of our own. Going back to a thread's earlier card would make a context on that."""

    tile_samples = 4 * _SAMPLES_PER_LAUNCH
    threads = 2
    has_watchdog = True
    launches_ahead = 1

    def __init__(self, index: int) -> None:
        import cupy

        super().__init__()
        self._cupy, self.index, self.name = cupy, index, f"cuda:{index}"
        self._errors_named = NamedErrors(self.name)
        self._idle: list[Channel] = []
        self._current = threading.local()
        self._kernels: dict[tuple[Variant, str], Any] = {}
        self._prerequisites: dict[object, Any] = {}  # events that all work must follow, by who recorded them
        atexit.register(self._release)
        with self.working():
            card = cupy.cuda.runtime.getDeviceProperties(index)
            ratio = cupy.cuda.Device(index).attributes.get("SingleToDoublePrecisionPerfRatio", 64)
            self.slow_float64 = ratio > 4
            self.description = (
                f"{card['name'].decode()}, sm_{card['major']}{card['minor']}, "
                f"{card['totalGlobalMem'] / 2**30:.3g} GiB, float64 at 1/{ratio} speed"
            )
            self._require_memory_and_compiler(USE_CUDA12 if (card["major"], card["minor"]) < _TURING else INSTALL)

    def _release(self) -> None:
        """While CuPy is still whole."""
        self.free_spare_memory()
        self._recent_tables.clear()
        self._kept.clear()

    def _require_memory_and_compiler(self, remedy: str) -> None:
        try:
            self._cupy.empty((_PROBE_BYTES,), np.uint8)
        except MemoryError as error:
            raise DeviceError(f"{self.name} is out of memory; nvidia-smi shows what holds it") from error
        try:
            self._cupy.RawKernel(_PROBE, "probe", options=OPTIONS).compile()
        except Exception as error:
            raise DeviceError(
                f"CuPy cannot compile: NVRTC is missing or too new ({first_line(error)}); {remedy}"
            ) from error

    @property
    def is_current(self) -> bool:
        """Whether this thread can use the card without changing its own choice."""
        with self._errors_named:
            return bool(self._cupy.cuda.runtime.getDevice() == self.index)

    @property
    def _channel(self) -> Channel:
        channel: Channel = self._current.channel
        return channel

    @contextlib.contextmanager
    def working(self) -> Iterator[None]:
        with self._errors_named:
            self._cupy.cuda.Device(self.index).use()
            outer = getattr(self._current, "channel", None)  # a progress callback may draw a picture of its own
            with self._lock:
                channel = self._current.channel = self._idle.pop() if self._idle else Channel()
            try:
                with channel.stream:
                    self._follow_prerequisites()
                    yield
            finally:
                channel.take_back(0)
                channel.stream.synchronize()  # after a failure too, since the tables that it reads may now be freed
                self._prerequisites.pop(channel, None)
                self._current.channel = outer
                self._idle.append(channel)

    def _follow_prerequisites(self) -> None:
        for recorder, event in list(self._prerequisites.items()):
            if recorder is not self._channel:
                self._channel.stream.wait_event(event)

    @contextlib.contextmanager
    def scratch(self) -> Iterator[None]:
        earlier = self._channel.lent_count
        yield
        self._channel.take_back(earlier)

    def free_spare_memory(self) -> None:
        """Give up what is kept only to be used again."""
        with self._lock:
            for channel in (*self._idle, *filter(None, [getattr(self._current, "channel", None)])):
                channel.free_spare_memory()

    def _allocated(self, allocate: Callable[[], T]) -> T:
        try:
            return allocate()
        except MemoryError:
            self.free_spare_memory()
            return allocate()

    @contextlib.contextmanager
    def filling_for_caller(self, layouts: Sequence[tuple[tuple[int, ...], DTypeLike]]) -> Iterator[list[Array]]:
        """Arrays that the caller will own. They come from the pool of its stream, which may still be reading that
        memory, so our streams follow it until they are filled.
        """

        def allocate() -> tuple[list[Array], Any]:
            with self._errors_named:
                self._cupy.cuda.Device(self.index).use()
                with stream:
                    return [self._cupy.empty(*layout) for layout in layouts], stream.record()

        stream, ticket = self._cupy.cuda.get_current_stream(self.index), object()
        arrays, self._prerequisites[ticket] = self._allocated(
            allocate if self.is_current else lambda: on_own_thread(allocate)
        )
        try:
            yield arrays
        finally:
            del self._prerequisites[ticket]

    def prepare(self, variant: Variant) -> None:
        self._kernel(variant, variant.name)

    def _kernel(self, variant: Variant, entry: str) -> Any:
        if (kernel := self._kernels.get((variant, entry))) is not None:
            return kernel
        with compiling(), _compiling.setdefault(variant, threading.Lock()):
            if (variant, entry) not in self._kernels:
                kernel = self._cupy.RawKernel(assemble(variant), entry, options=OPTIONS)
                kernel.compile()
                self._kernels[variant, entry] = kernel
        return self._kernels[variant, entry]

    def launch(self, variant: Variant, entry: str, arguments: Struct, columns: int, rows: int) -> None:
        by_value = np.ndarray(1, _by_value(ctypes.sizeof(arguments)), memoryview(arguments))
        self._start(self._kernel(variant, entry), by_value, columns, rows, layers=1)

    def launch_each(self, variant: Variant, entry: str, batch: Sequence[Struct], columns: int, rows: int) -> None:
        if not variant.batched:
            super().launch_each(variant, entry, batch, columns, rows)
            return
        table = self.upload(np.frombuffer(b"".join(map(bytes, batch)), np.uint8))
        self._start(self._kernel(variant, entry), table, columns, rows, layers=len(batch))

    def _start(self, kernel: Any, given: Any, columns: int, rows: int, layers: int) -> None:
        break_silence()
        self._follow_prerequisites()
        block = (128, 1) if rows < 16 else (8, 16)  # a warp of 8 x 4 samples diverges less than a row of 32
        grid = (-(-columns // block[0]), -(-rows // block[1]), layers)
        kernel(grid, block, (given, np.int32(columns), np.int32(rows)))

    def steps_allowed(self, variant: Variant, samples: int, cost: int, steps_so_far: int, enough: float) -> int:
        if variant.real == "float32" and variant.limbs == 1 and cost <= _QUICK_COST:
            wanted, work = max(_FIRST_BUDGET, _QUICK_GROWTH * steps_so_far), _QUICK_WORK_PER_LAUNCH
            wanted *= 2 if steps_so_far + 2 * wanted >= enough else 1  # which spares a launch
        else:
            wanted, work = max(_FIRST_BUDGET, int(_GROWTH * steps_so_far)), _WORK_PER_LAUNCH
        return max(FEWEST_STEPS, min(wanted, _LONGEST_BUDGET, work // (samples * cost), MOST_WORK_PER_SAMPLE // cost))

    def samples_allowed(self, cost: int) -> int:
        return min(_SAMPLES_PER_LAUNCH, _WORK_PER_LAUNCH // (FEWEST_STEPS * cost))

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        channel = self._channel
        array = channel.take_spare(shape, dtype)
        return channel.lend(self._allocated(lambda: self._cupy.empty(shape, dtype)) if array is None else array)

    def clear(self, array: Array) -> None:
        array.data.memset_async(0, array.nbytes, self._channel.stream)

    def holds(self, array: Array) -> bool:
        return isinstance(array, self._cupy.ndarray)

    def address(self, array: Array) -> int:
        return int(array.data.ptr)

    def upload(self, values: np.ndarray) -> Array:
        return self._allocated(lambda: self._cupy.asarray(np.ascontiguousarray(values)))

    def upload_for_all(self, values: np.ndarray) -> Array:
        array = self.upload(values)
        self._prerequisites[self._channel] = self._channel.stream.record()
        return array

    def deliver(self, *copies: tuple[Array, Array]) -> None:
        for array, out in copies:
            if array is not out and self.holds(out):
                out[...] = array
        if downloads := [(array, out) for array, out in copies if not self.holds(out)]:
            self._channel.download(downloads)

    def fetch(self, array: Array) -> Callable[[], np.ndarray]:
        return self._channel.fetch(array)
