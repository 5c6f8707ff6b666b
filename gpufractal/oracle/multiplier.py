"""The attracting cycle that each bounded orbit reaches, by Newton's method from its closest returns."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from gpufractal.control import check_stop
from gpufractal.families.escape.orbit_fields import longest_return
from gpufractal.formula.calculus import tangent
from gpufractal.formula.tree import IMAGINARY_UNIT, ONE, Node, Z
from gpufractal.oracle import grid
from gpufractal.oracle.big_numbers import BigNumbers, needs_big_numbers
from gpufractal.oracle.ends import Ends
from gpufractal.oracle.orbits import LARGEST, advanced, apply
from gpufractal.tiles.rectangle import Tile

if TYPE_CHECKING:
    from gpufractal.families.escape.plan import EscapePlan

Slopes = tuple[Any, Any]  # a and b, where a change d becomes a d + b conj(d)
Map = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, Slopes]]  # from z and c to f(z) and its Slopes


def cycle_fields(plan: EscapePlan, tile: Tile, ends: Ends) -> dict[str, np.ndarray]:
    """A hybrid's round of lines counts as one step of a map."""
    dynamics, lines = plan.dynamics, plan.dynamics.formula.lines
    columns = [[tangent(line, {Z: way}) for way in (ONE, IMAGINARY_UNIT)] for line in lines]
    is_plain_julia = plan.arithmetic.perturbed and dynamics.julia
    big = BigNumbers(plan, dynamics.formula) if needs_big_numbers(plan) and not is_plain_julia else None

    def value(tree: Node, z: np.ndarray, c: np.ndarray) -> np.ndarray:
        return big.apply(tree, {"z": z, "c": c}) if big else apply(tree, dynamics.formula, z, c)

    def step(z: np.ndarray, c: np.ndarray, first: int = 0) -> tuple[np.ndarray, Slopes]:
        slopes: Slopes = (1, 0)
        for n in range(first, len(lines)):
            own: Slopes = (value(columns[n][0], z, c), 0)
            if not dynamics.formula.holomorphic:
                along_y = value(columns[n][1], z, c)
                own = ((own[0] - 1j * along_y) / 2, (own[0] + 1j * along_y) / 2)
            z, slopes = value(lines[n], z, c) if big else advanced(dynamics, n, z, c), _then(slopes, own)
        return z, slopes

    has_one_critical_point = dynamics.power_map is not None and not dynamics.julia
    origin = np.zeros_like(ends.z) if has_one_critical_point else ends.z
    widest = np.ones(len(origin)) if has_one_critical_point else _power_of_two_within(origin) / 128
    bounded = np.flatnonzero(~ends.escaped)
    multiplier, period = np.zeros(len(origin), complex), np.zeros(len(origin), int)
    with big.precision() if big else contextlib.nullcontext():
        c, origin = (big.points(tile), big.of(origin)) if big else (grid.points(plan, tile), origin)
        if big and plan.arithmetic.perturbed and not has_one_critical_point:
            origin[bounded] = ends.bounded_exactly
        if midway := plan.max_iter % len(lines):
            origin, _ = step(origin, c, midway)
        nearest = widest[bounded].astype(object if big else float)
        multiplier[bounded], period[bounded] = _search(
            step, origin[bounded], c[bounded], nearest, longest_return(plan.max_iter) // len(lines)
        )
    return {"multiplier": multiplier, "cycle_period": period * len(lines)}


def _then(first: Slopes, second: Slopes) -> Slopes:
    (a, b), (p, q) = first, second
    return (p * a, 0) if isinstance(q, int) else (p * a + q * np.conj(b), p * b + q * np.conj(a))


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
        z, slopes = start, (np.ones(len(index), start.dtype), 0)
        turn, turn_slope = np.full(len(index), steps), np.zeros(len(index), complex)
        for n in range(1, steps + 1):
            z, own = step(z, c[index])
            slopes = _then(slopes, own)
            slope = slopes[0] + slopes[1]
            closes = (turn == steps) & ((np.abs(z - start) < 1e-6 * apart[index]).astype(bool) | (n == steps))
            turn[closes], turn_slope[closes] = n, slope[closes].astype(complex)
        whole = slope.astype(complex)
        converged = np.abs(whole - before) < 1e-11
        found = converged & (np.abs(turn_slope) < 1)
        multiplier[index[found]], period[index[found]] = turn_slope[found], turn[found]
        going = ~converged & (np.abs(whole) < 64)
        a, b, gap = 1 - slopes[0], slopes[1], z - start
        correction = (np.conj(a) * gap + b * np.conj(gap)) / (abs(a) ** 2 - abs(b) ** 2)
        index, start, before = index[going], (start + correction)[going], whole[going]
        if not index.size:
            break
    return multiplier, period
