"""What the stages above need from a processor."""

import abc
import contextlib
import threading
import weakref
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from gpufractal.devices.source import Variant
from gpufractal.devices.structs import Struct

T = TypeVar("T")
Array = Any  # numpy's or CuPy's, as the backend keeps them
FEWEST_STEPS = 32  # in a launch: one unchecked block
MOST_WORK_PER_SAMPLE = 1 << 18  # in a launch, in steps of z^2 + c: about a millisecond, so a stop is prompt


class Backend(abc.ABC):
    """Use one only inside `with backend.working():`."""

    name: str
    description: str
    slow_float64 = False
    tile_samples: int  # shrinks if memory runs out
    threads: int  # that keep it busy

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._kept: weakref.WeakKeyDictionary[object, dict[Hashable, Any]] = weakref.WeakKeyDictionary()

    def once(self, owner: object, key: Hashable, make: Callable[[], T]) -> T:
        """`make()`, kept for as long as `owner` lives."""
        with self._lock:
            kept = self._kept.setdefault(owner, {})
            if key not in kept:
                kept[key] = make()
            value: T = kept[key]
            return value

    def table(self, owner: object, key: Hashable, values: np.ndarray) -> int:
        """The address of a read-only copy of `values`, made once for `owner`."""
        return self.address(self.once(owner, ("table", key), lambda: self.upload(values)))

    def staging(self, out: Array) -> Array:
        """An array that kernels can fill for `out`: itself, if they can reach it."""
        return out if self.holds(out) and out.flags.c_contiguous else self.empty(out.shape, out.dtype)

    def working(self) -> contextlib.AbstractContextManager[object]:
        return contextlib.nullcontext()

    def require_exact_rounding(self, purpose: str) -> None:  # noqa: B027 - a card's compiler takes no flags but ours
        """Raise DeviceError if the kernels' arithmetic is not IEEE's, operation by operation."""

    @abc.abstractmethod
    def prepare(self, variant: Variant) -> None:
        """Compile ahead of the first launch."""

    @abc.abstractmethod
    def launch(self, variant: Variant, entry: str, arguments: Struct, columns: int, rows: int) -> None: ...

    @abc.abstractmethod
    def steps_allowed(self, samples: int, cost: int, launches_so_far: int) -> int:
        """The step budget of a launch, where a step takes `cost` times the work of z^2 + c."""

    @abc.abstractmethod
    def samples_allowed(self, cost: int) -> int:
        """The most samples in a launch."""

    @abc.abstractmethod
    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        """Kernels may assume only that its elements are aligned."""

    @abc.abstractmethod
    def holds(self, array: Array) -> bool: ...

    @abc.abstractmethod
    def address(self, array: Array) -> int: ...

    @abc.abstractmethod
    def upload(self, values: np.ndarray) -> Array:
        """A contiguous array, aligned to 64 bytes for any kind of table row."""

    @abc.abstractmethod
    def deliver(self, array: Array, out: Array) -> None:
        """Copy into a host or device array, and wait until it is there."""
