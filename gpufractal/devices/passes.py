"""The host's side of kernels_cuda/orbit/passes.cuh: launch until no sample is left waiting."""

from typing import Any

import numpy as np

from gpufractal.devices.backend import Backend
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct

_WIDEST_PACK = 64  # lanes; a queue is read a whole pack at a time, so it has room for two more
_FIRST_PATIENCE = 16  # steps before a half-idle pack gives up its lanes; it doubles with each launch
_STRAGGLERS = 4 * _WIDEST_PACK  # repacking fewer samples than this costs more than their idle lanes do


def _read_int(backend: Backend, array: Any) -> int:
    value = np.empty(1, np.int32)
    backend.deliver(array, value)
    return int(value[0])


def _state_bytes(backend: Backend, variant: Variant) -> int:
    words = backend.empty((1,), np.int32)
    backend.launch(variant, "describe", struct(variant, "Description", state_words=backend.address(words)), 1, 1)
    return _read_int(backend, words) * np.dtype(variant.real).itemsize


def run_passes(backend: Backend, variant: Variant, arguments: Any, shape: tuple[int, int], cost: int) -> None:
    backend.prepare(variant)
    slot_bytes = backend.once(backend, variant, lambda: _state_bytes(backend, variant))
    rows, columns = shape
    capacity = (rows * columns // _WIDEST_PACK + 2) * _WIDEST_PACK
    queues = backend.empty((2, capacity * slot_bytes), np.uint8)
    waiting = backend.empty((1,), np.int32)
    launch = arguments.pass_.set(
        first=1, capacity=capacity, waiting=backend.address(waiting),
        queue_out=backend.address(queues), queue_in=backend.address(queues) + capacity * slot_bytes,
    )  # fmt: skip
    launches = 0
    while columns:
        launch.budget = backend.steps_allowed(rows * columns, cost, launches)
        few = rows * columns < _STRAGGLERS
        launch.patience = launch.budget if few else min(launch.budget, _FIRST_PATIENCE << launches)
        waiting.fill(0)
        backend.launch(variant, variant.name, arguments, columns, rows)
        rows, columns, launches = 1, _read_int(backend, waiting), launches + 1
        launch.first, launch.queue_in, launch.queue_out = 0, launch.queue_out, launch.queue_in
