"""A taichi kernel on the CPU."""

import contextlib
import functools
import io
from typing import Any

import numpy as np

from benchmarks.peers import task
from benchmarks.peers.per_pixel import pixel_function
from benchmarks.scenes import Loop, Scene

with contextlib.redirect_stdout(io.StringIO()):  # it greets on import
    import taichi as ti

    ti.init(arch=ti.cpu, default_fp=ti.f64, offline_cache=False)


@functools.cache
def _kernel(loop: Loop) -> Any:
    pixel, array = ti.func(pixel_function(loop, ti)), ti.types.ndarray()

    def fill(out: array, left: float, top: float, spacing: float, cx: float, cy: float, max_iter: int):  # type: ignore[no-untyped-def,valid-type]
        for row, column in out:  # type: ignore[attr-defined]
            out[row, column] = pixel(left + spacing * column, top - spacing * row, cx, cy, max_iter)  # type: ignore[index]

    return ti.kernel(fill)


def field(scene: Scene) -> np.ndarray:
    loop, rows, columns, *rest = task(scene)
    out = np.empty((rows, columns))
    _kernel(loop)(out, *rest)
    return out
