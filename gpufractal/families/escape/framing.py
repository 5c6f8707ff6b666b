"""Where a Mandelbrot or Julia set lies."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.formula.evaluate import evaluate
from gpufractal.plan.frame import Box

Search = Callable[[Dynamics, complex, float], np.ndarray]  # the points of the set in the square of a centre and reach

_MANDELBROT_SET = Box(-0.7 + 0j, 3.0, 2.5)
_UNIT_DISC_AND_MORE = Box(0j, 4.0, 4.0)
_A_PERIOD_OR_SO = Box(0j, 10.0, 7.0)  # of exp or sin
_REACHES = (6.0, 30.0, 150.0, 750.0)  # of the squares that are searched, until one holds the set
_CLOSINGS = 5  # further searches, each in a square that just holds a small set
_WELL_WITHIN = 0.7
_SMALL = 1 / 16  # of the square's side
_ESCAPED = 1e30

_SLOW_ACROSS = 160
_SLOW_STEPS = 12  # enough to tell slow points from quick ones, and few enough that dust keeps some
_FEWEST_POINTS = 20  # that can be trusted to outline the set
_MOST_OF_THEM = 0.3
_SURELY_QUICK = 1.02  # times a Julia set's radius: to the power 2^_SLOW_STEPS, this has escaped
_MARGIN = 1.2

_CHAOS_ACROSS, _CHAOS_STEPS = 96, 30
_NUDGE = 1e-6  # of the grid's spacing
_PARTED = 0.4  # how far neighbours' orbits get from each other, on a sphere of diameter 1
_CHAOS_MARGIN = 1.3  # finer filaments reach beyond those that the grid finds


@functools.lru_cache(maxsize=64)
def whole_set(dynamics: Dynamics) -> Box:
    """A box round the set, or a plain one if it has no end."""
    if dynamics.is_quadratic and not dynamics.julia:
        return _MANDELBROT_SET
    if dynamics.infinity.growth:
        return _A_PERIOD_OR_SO
    if dynamics.convergent:
        endless = _UNIT_DISC_AND_MORE if dynamics.formula.rational else _A_PERIOD_OR_SO
        return _box_round(_chaotic_points, dynamics, _CHAOS_MARGIN) or endless
    if (points := _slow_points_of_power_map(dynamics)) is not None:
        return Box.around(points, _MARGIN)
    return (_box_round(_slow_points, dynamics, _MARGIN) if dynamics.degree else None) or _UNIT_DISC_AND_MORE


def _box_round(search: Search, dynamics: Dynamics, margin: float) -> Box | None:
    reached = 0.0
    for reach in _REACHES:
        points = search(dynamics, 0j, reach)
        farthest = np.abs(points.view(float)).max(initial=0)
        # A coarse grid misses thin arms, so a set that filled the last square must end well within this one.
        if points.size and farthest < (reach * _WELL_WITHIN if reached else reach):
            break
        if reached and dynamics.convergent:
            return None
        reached = farthest
    else:
        return None
    box = Box.around(points, margin)
    is_small = points.size == 1 or max(box.width, box.height) < 2 * reach * _SMALL
    for _ in range(_CLOSINGS if is_small else 0):
        reach = np.abs((points - box.center).view(float)).max() + reach * _SMALL
        points = closer if (closer := search(dynamics, box.center, reach)).size else points
        box = Box.around(points, margin)
    return box


def _square(center: complex, reach: float, across: int) -> np.ndarray:
    axis = np.linspace(-reach, reach, across)
    return np.asarray(center + axis + 1j * axis[:, None]).ravel()


def _orbits(dynamics: Dynamics, points: np.ndarray, steps: int) -> Iterator[np.ndarray]:
    """From z_1. One that overflows comes out as `_ESCAPED`."""
    formula = dynamics.formula
    z, previous = points if dynamics.julia else evaluate(dynamics.seed, {**formula.values, "c": points}), 0j
    for n in range(steps):
        z, previous = formula.step(z, points, previous, n), z
        z = np.broadcast_to(np.where(np.abs(z) < _ESCAPED, z, _ESCAPED), points.shape)
        yield z


def _slow_points(dynamics: Dynamics, center: complex, reach: float) -> np.ndarray:
    points = _square(center, reach, _SLOW_ACROSS)
    slow, last = np.ones(points.shape, bool), points
    for z in _orbits(dynamics, points, _SLOW_STEPS):
        if np.count_nonzero(slower := slow & (z != _ESCAPED)) < _FEWEST_POINTS:
            if slow.mean() > _MOST_OF_THEM:  # the set is so small that nearly all left at once
                return np.asarray(points[np.argsort(np.where(slow, np.abs(last), np.inf))[:_FEWEST_POINTS]])
            break
        slow, last = slower, z
    return np.asarray(points[slow])


def _slow_points_of_power_map(dynamics: Dynamics) -> np.ndarray | None:
    """What the first search would find for a usual Julia set of z^d + c, from the few points that could be slow."""
    power_map, reach = dynamics.power_map, _REACHES[0]
    if power_map is None or power_map.c is None or power_map.ship or power_map.julia_radius > reach / 2:
        return None
    z = points = _points_within(math.ceil(_SURELY_QUICK * power_map.julia_radius * 16) / 16)
    with np.errstate(all="ignore"):
        for _ in range(_SLOW_STEPS):
            z = z**power_map.degree + complex(power_map.c)
    slow = points[np.abs(z) < _ESCAPED]
    is_usual = len(slow) >= _FEWEST_POINTS and np.abs(slow - slow[0]).max() > 3 * reach * _SMALL  # so it is not small
    return slow if is_usual else None


@functools.lru_cache(maxsize=32)
def _points_within(radius: float) -> np.ndarray:
    points = _square(0j, _REACHES[0], _SLOW_ACROSS)
    return np.asarray(points[np.abs(points) < radius])


def _chaotic_points(dynamics: Dynamics, center: complex, reach: float) -> np.ndarray:
    """A small nudge shows how far each orbit would get from its neighbour's."""
    points = _square(center, reach, _CHAOS_ACROSS)
    parted = np.zeros(points.shape, bool)
    for z, nudged in _orbits(dynamics, np.stack([points, points + _NUDGE * 2 * reach / _CHAOS_ACROSS]), _CHAOS_STEPS):
        parted |= np.abs(z - nudged) > _PARTED * _NUDGE * np.hypot(1, np.abs(z)) * np.hypot(1, np.abs(nudged))
    return np.asarray(points[parted])
