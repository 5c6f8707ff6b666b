"""The fields of Newton's method."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gpufractal.control import check_stop
from gpufractal.formula.calculus import derivative
from gpufractal.formula.tree import IMAGINARY_UNIT, TWO, Node, Z, number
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


def _step_trees(plan: NewtonPlan) -> tuple[Node, ...]:
    """The function, Newton's step, the method's own step, and the point that it leads to."""
    f, relaxation = plan.formula.tree, number(plan.relaxation.real) + IMAGINARY_UNIT * number(plan.relaxation.imag)
    slope = derivative(f, Z)
    newtons = relaxation * f / slope
    step = relaxation * TWO * f * slope / (TWO * slope**2 - f * derivative(slope, Z)) if plan.halley else newtons
    return f, newtons, step, Z - step


def newton_fields(plan: NewtonPlan, tile: Tile) -> dict[str, np.ndarray]:
    formula, roots, trees = plan.formula, plan.roots, _step_trees(plan)
    big = BigNumbers(plan, formula) if needs_big_numbers(plan) else None
    exact = big.points(tile) if big else grid.points(plan, tile).copy()
    z = exact.astype(complex)

    def value_at(tree: Node, at: np.ndarray) -> np.ndarray:
        return big.apply(tree, {"z": at}) if big else apply(tree, formula, at, at)

    gap = _nearest(roots, z)[1] if plan.stop_at_root else np.full(len(z), np.inf)
    gap_before, steps = gap.copy(), np.zeros(len(z), int)
    going = np.flatnonzero(gap >= plan.tolerance)
    for n in range(1, plan.max_iter + 1):
        if not going.size:
            break
        check_stop()
        at = exact[going]
        height, newtons, step, moved = (value_at(tree, at) for tree in trees)
        on_root, step = height == 0, step.astype(complex)
        length = np.where(on_root, 0, np.maximum(abs(step), abs(newtons.astype(complex)) / 2))
        exact[going] = np.where(on_root, at, moved)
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
        "root": np.where(converged & listed, which, -1),
    }
