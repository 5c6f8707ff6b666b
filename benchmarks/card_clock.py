"""Time on a card's own clock, from events. They are read only afterwards, so the work queues up as it always does."""

import collections
import contextlib
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

from gpufractal.devices.cuda import CudaBackend

_ROUNDS = 3


class CardClock:
    def __init__(self) -> None:
        self._spans: list[tuple[str, Any, Any]] = []

    def timed(self, name: str, work: Callable[..., object]) -> Callable[..., None]:
        """`work`, between two events on the current stream."""
        import cupy

        def call(*arguments: Any) -> None:
            stream = cupy.cuda.get_current_stream()
            start = stream.record()
            work(*arguments)
            self._spans.append((name, start, stream.record()))

        return call

    @contextlib.contextmanager
    def timing_kernels(self, owner: Any = CudaBackend) -> Iterator[None]:
        """Those that `owner._kernel` gives, by name. There is one stream, so that none overlap."""
        find = owner._kernel

        def timed_kernel(*arguments: Any) -> Callable[..., None]:
            kernel = find(*arguments)
            return self.timed(kernel.name, kernel)

        with mock.patch.object(owner, "_kernel", timed_kernel), mock.patch.object(CudaBackend, "threads", 1):
            yield

    def seconds(self) -> dict[str, float]:
        import cupy

        spent: dict[str, float] = collections.defaultdict(float)
        for name, start, end in self._spans:
            end.synchronize()
            spent[name] += cupy.cuda.get_elapsed_time(start, end) / 1e3
        return spent


def kernel_seconds(work: Callable[[], object], owner: Any = CudaBackend) -> float:
    """The least of a few runs."""

    def once() -> float:
        with (clock := CardClock()).timing_kernels(owner):
            work()
        return sum(clock.seconds().values())

    return min(once() for _ in range(_ROUNDS))
