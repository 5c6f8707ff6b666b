"""The fields of Newton's method."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gpufractal.control import check_stop
from gpufractal.formula.calculus import derivative
from gpufractal.formula.tree import Z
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
    f_prime = derivative(formula.tree, Z)
    z = grid.points(plan, tile).copy()
    gap = _nearest(roots, z)[1] if plan.stop_at_root else np.full(len(z), np.inf)
    gap_before, steps = gap.copy(), np.zeros(len(z), int)
    going = np.flatnonzero(gap >= plan.tolerance)
    for n in range(1, plan.max_iter + 1):
        if not going.size:
            break
        check_stop()
        height = apply(formula.tree, formula, z[going], z[going])
        step = np.where(height == 0, 0, height / apply(f_prime, formula, z[going], z[going]))
        z[going] -= step
        gap_before[going], steps[going] = gap[going], n
        gap[going] = _nearest(roots, z[going])[1] if plan.stop_at_root else np.abs(step)
        going = going[(gap[going] >= plan.tolerance) & np.isfinite(step)]
    converged = gap < plan.tolerance
    which, miss = _nearest(roots, z)
    listed = miss <= (np.inf if plan.has_every_root else max(1e-4, 100 * plan.tolerance))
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
