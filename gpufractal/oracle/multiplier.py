"""The attracting cycle that each bounded orbit reaches, by Newton's method from its closest returns."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gpufractal.control import check_stop
from gpufractal.families.escape.orbit_fields import longest_return
from gpufractal.formula.calculus import derivative
from gpufractal.formula.tree import Z
from gpufractal.oracle import grid
from gpufractal.oracle.big_numbers import BigNumbers, needs_big_numbers
from gpufractal.oracle.ends import Ends
from gpufractal.oracle.orbits import LARGEST, advanced, apply
from gpufractal.tiles.rectangle import Tile

if TYPE_CHECKING:
    from gpufractal.families.escape.plan import EscapePlan

Map = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]  # from z and c to f(z) and f'(z)


def cycle_fields(plan: EscapePlan, tile: Tile, ends: Ends) -> dict[str, np.ndarray]:
    """A hybrid's round of lines counts as one step of a map."""
    dynamics, lines = plan.dynamics, plan.dynamics.formula.lines
    slopes = [derivative(line, Z) for line in lines]
    if plan.arithmetic.perturbed and not dynamics.julia:
        plan = replace(plan, arithmetic=plan.arithmetic._replace(big_number_bits=64 + int(plan.frame.bits_needed())))
    big = BigNumbers(plan, dynamics.formula) if needs_big_numbers(plan) else None

    def step(z: np.ndarray, c: np.ndarray, first: int = 0) -> tuple[np.ndarray, np.ndarray]:
        product: Any = 1
        for n in range(first, len(lines)):
            if big:
                z, factor = (big.apply(tree, {"z": z, "c": c}) for tree in (lines[n], slopes[n]))
            else:
                z, factor = advanced(dynamics, n, z, c), apply(slopes[n], dynamics.formula, z, c)
            product = product * factor
        return z, product

    has_one_critical_point = dynamics.power_map is not None and not dynamics.julia
    origin = np.zeros_like(ends.z) if has_one_critical_point else ends.z
    widest = np.ones(len(origin)) if has_one_critical_point else _power_of_two_within(origin) / 128
    bounded = np.flatnonzero(~ends.escaped)
    multiplier, period = np.zeros(len(origin), complex), np.zeros(len(origin), int)
    with big.precision() if big else contextlib.nullcontext():
        c, origin = (big.points(tile), big.of(origin)) if big else (grid.points(plan, tile), origin)
        if midway := plan.max_iter % len(lines):
            origin, _ = step(origin, c, midway)
        nearest = widest[bounded].astype(object if big else float)
        multiplier[bounded], period[bounded] = _search(
            step, origin[bounded], c[bounded], nearest, longest_return(plan.max_iter) // len(lines)
        )
    return {"multiplier": multiplier, "cycle_period": period * len(lines)}


def _power_of_two_within(z: np.ndarray) -> np.ndarray:
    return np.asarray(2.0 ** np.floor(np.log2(np.maximum(1, np.maximum(abs(z.real), abs(z.imag))))))


def _search(
    step: Map, origin: np.ndarray, c: np.ndarray, nearest: np.ndarray, longest: int
) -> tuple[np.ndarray, np.ndarray]:
    multiplier, period = np.zeros(len(c), complex), np.zeros(len(c), int)
    index, z = np.arange(len(c)), origin
    for n in range(1, longest + 1):
        if not index.size:
            break
        check_stop()
        z, _ = step(z, c[index])
        gap = np.abs(z - origin[index])
        if (nearer := (gap < nearest[index]).astype(bool)).any():
            tried = index[nearer]
            multiplier[tried], period[tried] = _cycle_near(step, z[nearer], c[tried], n, nearest[tried])
            nearest[tried] = gap[nearer]
        going = (period[index] == 0) & (np.abs(z.astype(complex)) < LARGEST)
        index, z = index[going], z[going]
    return multiplier, period


def _cycle_near(
    step: Map, start: np.ndarray, c: np.ndarray, steps: int, apart: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The multiplier and period of an attracting cycle that closes after `steps`, or 0. Its points are `apart`."""
    multiplier, period = np.zeros(len(c), complex), np.zeros(len(c), int)
    index, before = np.arange(len(c)), np.full(len(c), np.inf + 0j)
    for _ in range(24):
        z, slope = start, np.ones(len(index), start.dtype)
        turn, turn_slope = np.full(len(index), steps), np.zeros(len(index), complex)
        for n in range(1, steps + 1):
            z, factor = step(z, c[index])
            slope = slope * factor
            closes = (turn == steps) & ((np.abs(z - start) < 1e-6 * apart[index]).astype(bool) | (n == steps))
            turn[closes], turn_slope[closes] = n, slope[closes].astype(complex)
        whole = slope.astype(complex)
        converged = np.abs(whole - before) < 1e-11
        found = converged & (np.abs(turn_slope) < 1)
        multiplier[index[found]], period[index[found]] = turn_slope[found], turn[found]
        going = ~converged & (np.abs(whole) < 64)
        index, start, before = index[going], (start + (z - start) / (1 - slope))[going], whole[going]
        if not index.size:
            break
    return multiplier, period
