"""The fields of Newton's method."""

from __future__ import annotations

import contextlib
import functools
from typing import TYPE_CHECKING

import numpy as np

from gpufractal.control import check_stop
from gpufractal.formula.calculus import derivative
from gpufractal.formula.evaluate import big_number
from gpufractal.formula.tree import Node, Z
from gpufractal.oracle import grid
from gpufractal.oracle.big_numbers import BigNumbers, needs_big_numbers
from gpufractal.oracle.orbits import apply
from gpufractal.tiles.rectangle import Tile

if TYPE_CHECKING:
    from gpufractal.families.newton.plan import NewtonPlan


def _nearest(roots: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    which, gap = np.full(len(z), -1), np.full(len(z), np.inf)
    for index, root in enumerate(roots):
        closer = np.abs(z - root) < gap
        which[closer], gap[closer] = index, np.abs(z[closer] - root)
    return which, gap


def _steps(plan: NewtonPlan, big: BigNumbers | None, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points that the method leads to, and the lengths that the steps count as."""
    relaxation = big_number(plan.relaxation) if big else complex(plan.relaxation)
    trees = _derivatives(plan.formula.tree, plan.halley)
    f, slope, *bend = (big.apply(tree, {"z": z}) if big else apply(tree, plan.formula, z, z) for tree in trees)
    newtons = relaxation * f / slope
    step = relaxation * 2 * f * slope / (2 * slope**2 - f * bend[0]) if plan.halley else newtons
    length = np.maximum(abs(step.astype(complex)), abs(newtons.astype(complex)) / 2)
    return np.where(f == 0, z, z - step), np.where(f == 0, 0, length)


@functools.lru_cache(maxsize=4)
def _derivatives(f: Node, halley: bool) -> tuple[Node, ...]:
    """The function, and those that the method uses."""
    slope = derivative(f, Z)
    return (f, slope, derivative(slope, Z)) if halley else (f, slope)


def newton_fields(plan: NewtonPlan, tile: Tile) -> dict[str, np.ndarray]:
    roots, big = plan.roots, BigNumbers(plan, plan.formula) if needs_big_numbers(plan) else None
    exact = big.points(tile) if big else grid.points(plan, tile).copy()
    z = exact.astype(complex)
    gap = _nearest(roots, z)[1] if plan.stop_at_root else np.full(len(z), np.inf)
    gap_before, steps = gap.copy(), np.zeros(len(z), int)
    going = np.flatnonzero(gap >= plan.tolerance)
    for n in range(1, plan.max_iter + 1):
        if not going.size:
            break
        check_stop()
        with big.precision() if big else contextlib.nullcontext():
            exact[going], length = _steps(plan, big, exact[going])
        z[going] = exact[going]
        gap_before[going], steps[going] = gap[going], n
        gap[going] = _nearest(roots, z[going])[1] if plan.stop_at_root else length
        going = going[(gap[going] >= plan.tolerance) & np.isfinite(z[going])]
    converged = gap < plan.tolerance
    which, miss = _nearest(roots, z)
    listed = miss <= (
        np.inf if plan.has_every_root else max(1e-4, 100 * plan.tolerance / min(1, abs(complex(plan.relaxation))))
    )
    before, limit, after = (
        np.log(np.log1p(np.clip(g, 2.0**-500, 1e3) ** -2.0)) for g in (gap_before, plan.tolerance, gap)
    )
    fraction = np.nan_to_num((limit - before) / (after - before)).clip(0, 1)
    return {
        "escaped": converged,
        "iterations": np.where(converged, steps, plan.max_iter),
        "smooth": np.where(converged, steps + fraction, plan.max_iter),
        "z": np.where(converged, z, 0),
        "root": np.where(converged & listed, which, -1),
    }
