"""Fills a tile's fields on a backend, with whichever kernels they need."""

import math
from typing import Any

import numpy as np

from gpufractal.devices.backend import Array, Backend
from gpufractal.devices.passes import run_passes
from gpufractal.devices.source import Variant
from gpufractal.fields.hata import count_hits
from gpufractal.fields.orbits import ORBIT_FIELDS, orbit_arguments, orbit_kernel, step_cost
from gpufractal.fields.verdicts import certify_arguments, certify_variant
from gpufractal.plan.catalogue import VERDICTS
from gpufractal.plan.grid import place
from gpufractal.plan.plan import Plan
from gpufractal.proof.balls import finish_verdicts
from gpufractal.tiles.rectangle import Tile

_CELL = 16  # as in kernels_cuda/orbit/escape/escape.cu
_CERTIFY_COST = 8


def sample_cost(plan: Plan) -> int:
    if plan.dynamics is None:
        return 1
    return max(step_cost(plan), _CERTIFY_COST * plan.certificate.degree if plan.certificate else 0)


def measure(backend: Backend, plan: Plan, tile: Tile, out: dict[str, Array], ink_reach: float | None = None) -> None:
    """`out` holds contiguous arrays of the backend's, and `tile` counts samples.

    Given `ink_reach`, samples known to have a larger `distance_px` get just some larger value.
    """
    if plan.hata_tables is not None:
        count_hits(backend, plan, tile, out)
        return
    grid: dict[str, Any] = {**place(plan.frame, tile), "stride": 2}
    if plan.points is not None:
        points = backend.upload(plan.points[tile.left : tile.left + tile.columns].view(float))
        grid["points"] = backend.address(points)
    if orbit_fields := {name: array for name, array in out.items() if name in ORBIT_FIELDS}:
        if ink_reach is None:
            _follow_orbits(backend, plan, grid, orbit_fields)
        else:
            _follow_orbits_near_the_set(backend, plan, grid, orbit_fields, ink_reach)
    for name in VERDICTS & out.keys():
        _judge(backend, plan, tile, grid, name, out[name])


def _follow_orbits(
    backend: Backend,
    plan: Plan,
    grid: dict[str, Any],
    out: dict[str, Array],
    disc_skipping: dict[str, Any] | None = None,
) -> None:
    def prepared() -> tuple[Variant, Any, int]:
        kernel = orbit_kernel(plan, set(out), disc_skipping is not None)
        return kernel.variant, orbit_arguments(backend, plan, kernel), step_cost(plan)

    variant, common, cost = backend.once(plan, (*out, disc_skipping is None), prepared)
    arguments = common.copy().set(grid=grid, fields={name: backend.address(array) for name, array in out.items()})
    if disc_skipping:
        arguments.set(disc_skipping=disc_skipping)
    run_passes(backend, variant, arguments, next(iter(out.values())).shape, cost)


def _follow_orbits_near_the_set(
    backend: Backend, plan: Plan, grid: dict[str, Any], out: dict[str, Array], ink_reach: float
) -> None:
    """Fisher's disc skipping: bound the distance at the centre of each cell first."""
    shape = tuple(-(-side // _CELL) for side in out["escaped"].shape)
    cells = {"distance_lower": backend.empty(shape, np.float64), "iterations": backend.empty(shape, np.int32)}
    centers = {
        "left": grid["left"] + _CELL - 1,
        "top": grid["top"] - _CELL + 1,
        "stride": 2 * _CELL,
        "columns": shape[1],
    }
    _follow_orbits(backend, plan, centers, cells)
    # The estimate is over d / 3 (Theorem 9), and a cell may use only 4/5 of its disc.
    needed = (1.25 * _CELL / math.sqrt(2) + 3 * ink_reach * plan.frame.samples) * float(plan.frame.spacing)
    disc_skipping = {name: backend.address(array) for name, array in cells.items()}
    _follow_orbits(backend, plan, grid, out, {**disc_skipping, "needed": needed, "columns": shape[1]})


def _judge(backend: Backend, plan: Plan, tile: Tile, grid: dict[str, Any], name: str, out: Array) -> None:
    settings = plan.spec.certify
    if settings.method == "trapped":
        common = backend.once(plan, name, lambda: certify_arguments(backend, plan, name == "pixel_verdict"))
        arguments = common.copy().set(grid=grid, verdicts=backend.address(out))
        run_passes(backend, certify_variant(plan), arguments, tile.shape, sample_cost(plan))
    else:
        out.fill(0)
    if name == "verdict" and (settings.method == "bounded" or settings.retry_digits):
        verdicts = np.empty(tile.shape, np.int8)
        backend.deliver(out, verdicts)
        finish_verdicts(plan, tile, verdicts)
        out[...] = backend.upload(verdicts)
