"""The textbook CuPy kernel."""

import functools
from pathlib import Path
from typing import Any

import cupy
import numpy as np

from benchmarks.peers import task
from benchmarks.scenes import Loop, Scene


@functools.cache
def _kernel(loop: Loop, precision: str) -> Any:
    options = (f"-DLOOP={loop.name}", f"-DREAL={'float' if precision == 'float32' else 'double'}")
    return cupy.RawKernel(Path(__file__).with_name("textbook.cu").read_text(), "textbook", options=options)


def on_card(scene: Scene, precision: str) -> Any:
    loop, rows, columns, *reals, max_iter = task(scene)
    out = cupy.empty((rows, columns), precision)
    arguments = (out, np.int32(rows), np.int32(columns), *np.array(reals, precision), np.int32(max_iter))
    _kernel(loop, precision)((-(-columns // 16), -(-rows // 16)), (16, 16), arguments)
    return out


def field(scene: Scene, precision: str = "float64") -> np.ndarray:
    return np.asarray(on_card(scene, precision).get())
