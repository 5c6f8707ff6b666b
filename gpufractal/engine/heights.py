"""The counts from which a landscape or a relief is raised."""

from dataclasses import replace

import numpy as np

from gpufractal.engine.job import Job
from gpufractal.engine.run import compute_fields
from gpufractal.errors import SpecError
from gpufractal.families.catalogue import AnyFamily
from gpufractal.machine import require_memory
from gpufractal.plan.frame import Frame

_BYTES_PER_CELL = 60  # the counts, and the copies that are made on the way to heights


def require_potential(family: AnyFamily) -> None:
    if "potential" not in family.offered:
        raise SpecError(
            f"a {family.kind} fractal has no potential to raise; use a Mandelbrot or Julia set", "landscape"
        )


def height_counts(job: Job, frame: Frame, max_iter: int) -> dict[str, np.ndarray]:
    """One sample to a cell. No device prefers float32 for them, since a decision may rest on them."""
    columns, rows = frame.size
    require_memory(
        _BYTES_PER_CELL * columns * rows,
        f"a height map of {columns}x{rows}",
        "lower landscape.grid, or a relief's size",
    )
    counts, ended = names = job.family.height_fields
    (plan,) = replace(job, slow_float64=False, arithmetic=None).plans(
        replace(frame, samples=1), job.fields(names), max_iter
    )
    found = compute_fields(job.device, plan, stage="terrain")
    return {"smooth": found[counts], "escaped": found[ended]}
