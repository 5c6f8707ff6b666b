"""What one thread needs to keep a card at work: a stream, and memory that it uses again and again."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from gpufractal.devices.backend import Array

_MOST_SPARE_BYTES, _MOST_SPARE_ARRAYS = 1 << 28, 32
_LEAST_COPIED_DIRECTLY = 1 << 17  # bytes. Smaller arrays go through pinned memory, so that one wait serves them all


class _Spare(NamedTuple):
    layout: tuple[tuple[int, ...], np.dtype]
    size: int
    array: Array


class Channel:
    """With two, one's copies and last few orbits overlap the other's kernels. Its card must be the current one."""

    def __init__(self) -> None:
        import cupy

        self._cupy = cupy
        self.stream = cupy.cuda.Stream(non_blocking=True)
        self._lent: list[Array] = []
        self._spare: list[_Spare] = []  # the latest first
        self._pinned: dict[object, np.ndarray] = {}
        self._fetches = 0

    @property
    def lent_count(self) -> int:
        return len(self._lent)

    def take_spare(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array | None:
        wanted = (shape, np.dtype(dtype))
        for place, spare in enumerate(self._spare):
            if spare.layout == wanted:
                return self._spare.pop(place).array
        return None

    def lend(self, array: Array) -> Array:
        self._lent.append(array)
        return array

    def take_back(self, first: int) -> None:
        """All that were lent from that one on. Work that is still queued on them comes before their next use."""
        self._spare[:0] = [_Spare((array.shape, array.dtype), array.nbytes, array) for array in self._lent[first:]]
        del self._lent[first:], self._spare[_MOST_SPARE_ARRAYS:]
        while sum([spare.size for spare in self._spare]) > _MOST_SPARE_BYTES:
            self._spare.pop()

    def free_spare_memory(self) -> None:
        self._spare = []

    def download(self, copies: Sequence[tuple[Array, np.ndarray]]) -> None:
        landed, direct = [], []
        for number, (array, out) in enumerate(copies):
            if out.flags.c_contiguous and out.nbytes >= _LEAST_COPIED_DIRECTLY:
                direct.append((array, out))
            else:
                landed.append((self._start_copy(array, number), out))
        for array, out in direct:
            array.get(stream=self.stream, out=out)
        self.stream.synchronize()
        for landing, out in landed:
            out[...] = landing

    def fetch(self, array: Array) -> Callable[[], np.ndarray]:
        self._fetches += 1
        landing = self._start_copy(array, ("fetch", self._fetches % 2))
        # Sleeping, where a stream's own wait would spin: the card has more queued, and an encoder can use the core.
        arrived = self.stream.record(self._cupy.cuda.Event(block=True, disable_timing=True))

        def wait() -> np.ndarray:
            arrived.synchronize()
            return landing

        return wait

    def _start_copy(self, array: Array, purpose: object) -> np.ndarray:
        if purpose not in self._pinned or self._pinned[purpose].size < array.nbytes:
            import cupyx

            if purpose in self._pinned:
                self.stream.synchronize()  # a copy that nobody waited for may still be bound for it
            self._pinned[purpose] = cupyx.empty_pinned(array.nbytes, np.uint8)
        landing = np.ndarray(array.shape, array.dtype, self._pinned[purpose])
        array.get(stream=self.stream, out=landing, blocking=False)
        return landing
