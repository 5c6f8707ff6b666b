"""The host's side of kernels_cuda/orbit/passes.cuh: launch until no sample is left waiting."""

import collections
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gpufractal.devices.backend import Backend
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct

_WIDEST_PACK = 64  # lanes; a queue is read a whole pack at a time, so it has room for two more
_FIRST_PATIENCE = 16  # steps before a half-idle pack gives up its lanes; it doubles with each launch
_STRAGGLERS = 4 * _WIDEST_PACK  # repacking fewer samples than this costs more than their idle lanes do


def _state_bytes(backend: Backend, variant: Variant) -> int:
    words = backend.empty((1,), np.int32)
    backend.launch(variant, "describe", struct(variant, "Description", state_words=backend.address(words)), 1, 1)
    return int(backend.fetch(words)()[0]) * np.dtype(variant.real).itemsize


def run_passes(
    backend: Backend, variant: Variant, arguments: Any, shape: tuple[int, int], cost: int, most_steps: float = math.inf
) -> None:
    """A card never waits for the host: a launch is sized by an earlier count, and reads the latest for itself.

    No orbit takes more than `most_steps`.
    """
    backend.prepare(variant)
    slot_bytes = backend.once(backend, variant, lambda: _state_bytes(backend, variant))
    rows, columns = shape
    capacity = (rows * columns // _WIDEST_PACK + 2) * _WIDEST_PACK
    queues = backend.empty((2, capacity * slot_bytes), np.uint8)
    counters = [backend.empty((1,), np.int32) for _ in range(2)]
    launch = arguments.pass_
    launch.first, launch.capacity = 1, capacity
    launch.waiting, launch.queued = map(backend.address, counters)
    launch.queue_out = backend.address(queues)
    launch.queue_in = launch.queue_out + capacity * slot_bytes
    counts: collections.deque[Callable[[], np.ndarray]] = collections.deque()
    steps = 0
    for number in itertools.count():
        launch.budget = backend.steps_allowed(variant, rows * columns, cost, steps)
        few = rows * columns < _STRAGGLERS
        launch.patience = launch.budget if few else min(launch.budget, _FIRST_PATIENCE << min(number, 20))
        steps += launch.budget
        # A card's lanes are alone, and so never lose patience before the budget is spent.
        is_last = backend.launches_ahead and steps >= most_steps
        if not is_last:
            backend.clear(counters[number % 2])
        backend.launch(variant, variant.name, arguments, columns, rows)
        if is_last:
            return
        counts.append(backend.fetch(counters[number % 2]))
        rows, columns = 1, int(counts.popleft()()[0]) if len(counts) > backend.launches_ahead else rows * columns
        if not columns:
            return
        launch.first, launch.queue_in, launch.queue_out = 0, launch.queue_out, launch.queue_in
        launch.waiting, launch.queued = launch.queued, launch.waiting
