"""The kernels on an NVIDIA card, through cupy.RawKernel."""

import contextlib
import ctypes
import functools
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from gpufractal.control import check_stop, compiling
from gpufractal.devices.backend import FEWEST_STEPS, MOST_WORK_PER_SAMPLE, Array, Backend
from gpufractal.devices.source import Variant, assemble
from gpufractal.devices.structs import Struct
from gpufractal.errors import DeviceError, Error

OPTIONS = ("--std=c++17", "--fmad=false")  # every fma is written out, so results match the host's
INSTALL = 'pip install "gpufractal[cuda13]", or "gpufractal[cuda12]" for drivers before 580 and cards before Turing'
_PROBE = 'extern "C" __global__ void probe() {}'
# Steps of z^2 + c in a launch: about 0.2 s in float64 on a small laptop card, by its peak rate.
_WORK_PER_LAUNCH = 2_000_000_000
# Early launches are short, so that warps are repacked while many samples still finish.
_FIRST_BUDGET, _LONGEST_BUDGET, _LAUNCHES_PER_DOUBLING = 512, 65_536, 4


def _first_line(error: BaseException) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:200]


def card_count() -> int:
    """At least one; otherwise an error that says why not."""
    try:
        import cupy
    except ModuleNotFoundError as error:
        raise DeviceError(f"CuPy is not installed; {INSTALL}") from error
    except Exception as error:
        raise DeviceError(f"CuPy does not load ({_first_line(error)}); {INSTALL}") from error
    try:
        if count := int(cupy.cuda.runtime.getDeviceCount()):
            return count
        cause = "none is visible"
    except Exception as error:
        cause = _first_line(error)
    raise DeviceError(f"no NVIDIA card can be used ({cause}); check nvidia-smi, the driver and CUDA_VISIBLE_DEVICES")


@dataclass
class _Channel:
    """What one thread works with. With two, one's copy overlaps the other's kernels."""

    stream: Any
    pinned: np.ndarray | None = None


@functools.cache
def _kernel(variant: Variant, entry: str) -> Any:
    import cupy

    return cupy.RawKernel(assemble(variant), entry, options=OPTIONS)


class CudaBackend(Backend):
    tile_samples = 1 << 20
    threads = 2

    def __init__(self, index: int) -> None:
        import cupy

        super().__init__()
        self._cupy, self.index, self.name = cupy, index, f"cuda:{index}"
        self._idle: list[_Channel] = []
        self._prepared: set[Variant] = set()
        self._current = threading.local()
        with self.working():
            card = cupy.cuda.runtime.getDeviceProperties(index)
            ratio = cupy.cuda.Device(index).attributes.get("SingleToDoublePrecisionPerfRatio", 64)
            self.slow_float64 = ratio > 4
            self.description = (
                f"{card['name'].decode()}, sm_{card['major']}{card['minor']}, "
                f"{card['totalGlobalMem'] / 2**30:.3g} GiB, float64 at 1/{ratio} speed"
            )
            try:
                cupy.RawKernel(_PROBE, "probe", options=OPTIONS).compile()
            except Exception as error:
                raise DeviceError(
                    f"CuPy cannot compile: NVRTC is missing or too new ({_first_line(error)}); {INSTALL}"
                ) from error

    @contextlib.contextmanager
    def working(self) -> Iterator[None]:
        try:
            with self._cupy.cuda.Device(self.index):
                with self._lock:
                    channel = self._idle.pop() if self._idle else _Channel(self._cupy.cuda.Stream(non_blocking=True))
                self._current.channel = channel
                try:
                    with channel.stream:
                        yield
                        channel.stream.synchronize()
                finally:
                    self._idle.append(channel)
        except (Error, MemoryError):
            raise
        except Exception as error:  # CuPy's errors share no base of their own
            raise DeviceError(
                f'{self.name} failed: {_first_line(error)}; run `gpufractal doctor`, or use device="cpu"'
            ) from error

    def prepare(self, variant: Variant) -> None:
        if variant not in self._prepared:
            with compiling():
                _kernel(variant, variant.name).compile()
            self._prepared.add(variant)

    def launch(self, variant: Variant, entry: str, arguments: Struct, columns: int, rows: int) -> None:
        check_stop()
        block = (128, 1) if rows < 16 else (8, 16)  # a warp of 8 x 4 samples diverges less than a row of 32
        grid = (-(-columns // block[0]), -(-rows // block[1]))
        # CuPy passes a one-element array by value.
        by_value = np.frombuffer(arguments.copy(), [("words", "u8", (ctypes.sizeof(arguments) // 8,))])
        _kernel(variant, entry)(grid, block, (by_value, np.int32(columns), np.int32(rows)))

    def steps_allowed(self, samples: int, cost: int, launches_so_far: int) -> int:
        wanted = min(_FIRST_BUDGET << launches_so_far // _LAUNCHES_PER_DOUBLING, _LONGEST_BUDGET)
        return max(FEWEST_STEPS, min(wanted, _WORK_PER_LAUNCH // (samples * cost), MOST_WORK_PER_SAMPLE // cost))

    def samples_allowed(self, cost: int) -> int:
        return min(self.tile_samples, _WORK_PER_LAUNCH // (FEWEST_STEPS * cost))

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        return self._cupy.empty(shape, dtype)

    def holds(self, array: Array) -> bool:
        return isinstance(array, self._cupy.ndarray)

    def address(self, array: Array) -> int:
        return int(array.data.ptr)

    def upload(self, values: np.ndarray) -> Array:
        array = self._cupy.asarray(np.ascontiguousarray(values))
        self._current.channel.stream.synchronize()  # other streams may read it next
        return array

    def deliver(self, array: Array, out: Array) -> None:
        if self.holds(out):
            if array is not out:
                out[...] = array
            return
        import cupyx

        channel = self._current.channel
        if channel.pinned is None or channel.pinned.size < array.nbytes:
            channel.pinned = cupyx.empty_pinned(array.nbytes, np.uint8)
        landing = channel.pinned[: array.nbytes].view(array.dtype).reshape(array.shape)
        array.get(stream=channel.stream, out=landing, blocking=False)
        channel.stream.synchronize()
        out[...] = landing
