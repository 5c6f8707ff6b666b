"""The host's side of kernels_cuda/orbit/passes.cuh: run orbits until no sample is left waiting."""

import collections
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gpufractal.devices.backend import Backend
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct

_COUNTER_BYTES, _WARP = 4, 32
_REPACKING_COST, _LEAST_PATIENCE = 32, 2  # in steps of z^2 + c, and in a kernel's own steps


def _state_bytes(backend: Backend, variant: Variant) -> int:
    words = backend.empty((1,), np.int32)
    backend.launch_each(variant, "describe", [struct(variant, "Description", state_words=backend.address(words))], 1, 1)
    return int(backend.fetch(words)()[0]) * np.dtype(variant.real).itemsize


def run_passes(
    backend: Backend,
    variant: Variant,
    batch: Sequence[Any],
    shape: tuple[int, int],
    cost: int,
    most_steps: float = math.inf,
) -> None:
    """`batch` has the arguments of one tile, or of several of the same shape. No orbit takes over `most_steps`."""
    if backend.has_watchdog:
        _through_queues(backend, variant, batch, shape, cost, most_steps)
        return
    rows, columns = shape
    budget = backend.steps_allowed(variant, rows * columns, cost, 0, most_steps)
    for arguments in batch:
        arguments.pass_.budget, arguments.pass_.patience = budget, max(_LEAST_PATIENCE, _REPACKING_COST // cost)
    backend.launch_each(variant, variant.name, batch, columns, rows)


def _through_queues(
    backend: Backend, variant: Variant, batch: Sequence[Any], shape: tuple[int, int], cost: int, enough: float
) -> None:
    """A card never waits for the host: a launch is sized by an earlier count, and reads the latest for itself."""
    backend.prepare(variant)  # first, or `once` would keep other threads waiting on the compiler
    slot_bytes = backend.once(backend, variant, lambda: _state_bytes(backend, variant))
    rows, columns = shape
    capacity = -(-rows * columns // _WARP) * _WARP  # so that each column is aligned for a whole warp
    queues = backend.empty((len(batch), 2, capacity * slot_bytes), np.uint8)
    counters = [backend.empty((len(batch),), np.int32) for _ in range(2)]
    passes = [arguments.pass_ for arguments in batch]
    _give_queues(passes, capacity, backend.address(queues), capacity * slot_bytes, *map(backend.address, counters))
    counts: collections.deque[Callable[[], np.ndarray]] = collections.deque()
    steps, budget = 0, backend.steps_allowed(variant, rows * columns * len(batch), cost, 0, enough)
    for number in itertools.count():
        for each in passes:
            each.first, each.budget = number == 0, budget
            each.queue_in, each.queue_out = each.queue_out, each.queue_in
            each.queued, each.waiting = each.waiting, each.queued
        steps += budget
        if steps < enough:
            backend.clear(counters[number % 2])
        backend.launch_each(variant, variant.name, batch, columns, rows)
        if steps >= enough:
            return
        rows, columns = 1, rows * columns
        if steps + backend.steps_allowed(variant, columns * len(batch), cost, steps, enough) < enough:
            counts.append(backend.fetch(counters[number % 2]))
            if len(counts) > backend.launches_ahead and not (columns := max(counts.popleft()().tolist())):
                return
        budget = backend.steps_allowed(variant, columns * len(batch), cost, steps, enough)


def _give_queues(passes: list[Any], capacity: int, queues: int, queue_bytes: int, even: int, odd: int) -> None:
    """Two each, with a counter for the even launches and one for the odd. They change places before every launch."""
    for place, each in enumerate(passes):
        each.capacity, each.queued, each.waiting = capacity, even + _COUNTER_BYTES * place, odd + _COUNTER_BYTES * place
        each.queue_in, each.queue_out = (queues + (2 * place + half) * queue_bytes for half in (0, 1))
