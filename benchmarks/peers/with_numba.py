"""A parallel numba kernel, with fast maths as taichi has by default."""

import functools
import math
from typing import Any

import numba
import numpy as np

from benchmarks.peers import task
from benchmarks.peers.per_pixel import pixel_function
from benchmarks.scenes import Loop, Scene


@functools.cache
def _kernel(loop: Loop) -> Any:
    pixel = numba.njit(pixel_function(loop, math), error_model="numpy", fastmath=True, inline="always")

    def fill(out: Any, left: float, top: float, spacing: float, cx: float, cy: float, max_iter: int) -> None:
        rows, columns = out.shape
        for turn in numba.prange(rows):
            row = turn * 7919 % rows  # scattered, since each thread gets one block of turns
            for column in range(columns):
                out[row, column] = pixel(left + spacing * column, top - spacing * row, cx, cy, max_iter)

    return numba.njit(fill, parallel=True, error_model="numpy", fastmath=True)


def field(scene: Scene) -> np.ndarray:
    loop, rows, columns, *rest = task(scene)
    out = np.empty((rows, columns))
    _kernel(loop)(out, *rest)
    return out
