"""The fields of Newton's method."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gpufractal.control import check_stop
from gpufractal.formula.calculus import derivative
from gpufractal.formula.tree import ZERO, Z
from gpufractal.oracle import grid
from gpufractal.oracle.orbits import apply
from gpufractal.tiles.rectangle import Tile

if TYPE_CHECKING:
    from gpufractal.families.newton.plan import NewtonPlan


def _nearest(roots: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    which, gap = np.full(len(z), -1), np.full(len(z), np.inf)
    for number, root in enumerate(roots):
        closer = np.abs(z - root) < gap
        which[closer], gap[closer] = number, np.abs(z[closer] - root)
    return which, gap


def newton_fields(plan: NewtonPlan, tile: Tile) -> dict[str, np.ndarray]:
    formula, roots = plan.formula, plan.roots
    f_prime, relaxation = derivative(formula.tree, Z), complex(plan.relaxation)
    trees = formula.tree, f_prime, derivative(f_prime, Z) if plan.halley else ZERO
    z = grid.points(plan, tile).copy()
    gap = _nearest(roots, z)[1] if plan.stop_at_root else np.full(len(z), np.inf)
    gap_before, steps = gap.copy(), np.zeros(len(z), int)
    going = np.flatnonzero(gap >= plan.tolerance)
    for n in range(1, plan.max_iter + 1):
        if not going.size:
            break
        check_stop()
        height, slope, bend = (apply(tree, formula, z[going], z[going]) for tree in trees)
        newtons = relaxation * height / slope
        step = relaxation * 2 * height * slope / (2 * slope**2 - height * bend) if plan.halley else newtons
        step, length = (np.where(height == 0, 0, each) for each in (step, np.maximum(abs(step), abs(newtons) / 2)))
        z[going] -= step
        gap_before[going], steps[going] = gap[going], n
        gap[going] = _nearest(roots, z[going])[1] if plan.stop_at_root else length
        going = going[(gap[going] >= plan.tolerance) & np.isfinite(step)]
    converged = gap < plan.tolerance
    which, miss = _nearest(roots, z)
    listed = miss <= (np.inf if plan.has_every_root else max(1e-4, 100 * plan.tolerance / min(1, abs(relaxation))))
    before, limit, after = (
        np.log(np.log1p(np.clip(g, 2.0**-500, 1e3) ** -2.0)) for g in (gap_before, plan.tolerance, gap)
    )
    fraction = np.nan_to_num((limit - before) / (after - before)).clip(0, 1)
    return {
        "escaped": converged,
        "iterations": np.where(converged, steps, plan.max_iter),
        "smooth": np.where(converged, steps + fraction, plan.max_iter),
        "root": np.where(converged & listed, which, -1),
    }
