"""What a capable user would write instead: plain per-pixel float64 loops.

Each module has `field(scene)`, which returns the scene's field as a numpy array.
"""

from typing import NamedTuple

from benchmarks.scenes import Loop, Scene


class Task(NamedTuple):
    loop: Loop
    rows: int
    columns: int
    left: float  # of the first pixel's centre
    top: float
    spacing: float
    cx: float
    cy: float
    max_iter: int


def task(scene: Scene) -> Task:
    spec, view = scene.spec, scene.spec.view
    assert view.center is not None and view.width is not None
    (columns, rows), center = spec.size, complex(view.center)
    spacing, c = float(view.width) / columns, complex(getattr(spec.fractal, "c", 0))
    left, top = center.real - spacing * (columns - 1) / 2, center.imag + spacing * (rows - 1) / 2
    return Task(scene.loop, rows, columns, left, top, spacing, c.real, c.imag, int(spec.max_iter))
