"""What the stages above need from a processor."""

import abc
import contextlib
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from gpufractal.devices.source import Variant
from gpufractal.devices.structs import Struct

T = TypeVar("T")
Array = Any  # numpy's or CuPy's, as the backend keeps them
FEWEST_STEPS = 32  # in a launch: the longest block
MOST_WORK_PER_SAMPLE = 1 << 18  # in a launch, in steps of z^2 + c: about a millisecond, so a stop is prompt
_LARGEST_COMPARED_TABLE, _LARGEST_SHARED_TABLE, _MOST_SHARED_TABLES = 1 << 10, 1 << 16, 64


class Backend(abc.ABC):
    """Use one only inside `with backend.working():`."""

    name: str
    description: str
    slow_float64 = False
    has_watchdog = False  # so that launches must be short
    tile_samples: int  # in what is delivered at once
    threads: int  # that keep it busy
    launches_ahead = 0  # that are queued before an earlier one's result is read

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._kept: weakref.WeakKeyDictionary[object, dict[Hashable, Any]] = weakref.WeakKeyDictionary()
        self._recent_tables: OrderedDict[Hashable, tuple[np.ndarray, Array]] = OrderedDict()

    @property
    def is_current(self) -> bool:
        """Whether this thread can use it and be left as it was."""
        return True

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
        return self.address(self.once(owner, ("table", key), lambda: self._shared_copy(values)))

    def _shared_copy(self, values: np.ndarray) -> Array:
        """Picture after picture has the same palette and roots, so small tables outlive their owners."""
        if values.nbytes > _LARGEST_SHARED_TABLE:
            return self.upload_for_all(values)
        key = values.tobytes() if values.nbytes <= _LARGEST_COMPARED_TABLE else id(values)
        if key not in self._recent_tables:
            self._recent_tables[key] = values, self.upload_for_all(values)  # holding it keeps its id from reuse
            if len(self._recent_tables) > _MOST_SHARED_TABLES:
                self._recent_tables.popitem(last=False)
        self._recent_tables.move_to_end(key)
        return self._recent_tables[key][1]

    def staging(self, out: Array) -> Array:
        """An array that kernels can fill for `out`: itself, if they can reach it."""
        return out if self.holds(out) and out.flags.c_contiguous else self.empty(out.shape, out.dtype)

    def working(self) -> contextlib.AbstractContextManager[object]:
        return contextlib.nullcontext()

    def scratch(self) -> contextlib.AbstractContextManager[object]:
        """What `empty` gives within this block may be given again after it. `working` is such a block too."""
        return contextlib.nullcontext()

    def clear(self, array: Array) -> None:
        array.fill(0)

    def upload_for_all(self, values: np.ndarray) -> Array:
        """`upload`, for an array that other threads may read too."""
        return self.upload(values)

    def fetch(self, array: Array) -> Callable[[], np.ndarray]:
        """Start reading an array without waiting. The result waits for it, and holds until the fetch after next."""
        return array.copy  # type: ignore[no-any-return]

    def require_exact_rounding(self, purpose: str) -> None:  # noqa: B027 - a card's compiler takes no flags but ours
        """Raise DeviceError if the kernels' arithmetic is not IEEE's, operation by operation."""

    @abc.abstractmethod
    def prepare(self, variant: Variant) -> None:
        """Compile ahead of the first launch."""

    @abc.abstractmethod
    def launch(self, variant: Variant, entry: str, arguments: Struct, columns: int, rows: int) -> None: ...

    def launch_each(self, variant: Variant, entry: str, batch: Sequence[Struct], columns: int, rows: int) -> None:
        """In one launch, if the variant is batched."""
        for arguments in batch:
            self.launch(variant, entry, arguments, columns, rows)

    @abc.abstractmethod
    def steps_allowed(self, variant: Variant, samples: int, cost: int, steps_so_far: int, enough: float) -> int:
        """The step budget of a launch, where a step takes `cost` times the work of z^2 + c and `enough` end all."""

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
    def deliver(self, *copies: tuple[Array, Array]) -> None:
        """Copy each array into the host or device array beside it, and wait for those that go to the host."""


def addresses_in_batch(backend: Backend, arrays: Mapping[str, Array]) -> Iterator[dict[str, int]]:
    """Of each picture's own part of these arrays, which have a picture to each entry of their first axis."""
    count = len(next(iter(arrays.values())))
    layout = [(name, backend.address(array), array.nbytes // count) for name, array in arrays.items()]
    return ({name: start + place * step for name, start, step in layout} for place in range(count))
