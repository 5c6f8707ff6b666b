"""Attracting cycles of polynomial and rational maps. Each attracts a critical point (Fatou)."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpufractal.control import check_stop, report_if_slow
from gpufractal.errors import SpecError
from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.formula.calculus import derivative as derivative_of
from gpufractal.formula.scalar import ScalarFunction
from gpufractal.formula.tree import Z

LONGEST_PERIOD = 4096
_PATIENCE = (300, 3_000, 30_000)  # further steps along a critical orbit before each look
_FAR = 1e30
_NEAR_RETURN = 0.1  # an orbit that comes back this close may have found its cycle
_WORTH_REFINING = 3  # a return's derivative; an attracting cycle's is below 1, but the orbit is not on it yet
_DIVERGING = 100  # a derivative at which Newton's method has left the cycle
_SETTLED, _CLOSED, _SAME_POINT = 1e-12, 1e-10, 1e-8  # gaps, each with room for the error that the last one allows
_NEUTRAL = 1e-6  # a multiplier this near the unit circle cannot be told from a parabolic one
_WIDEST_CAPTURE = 0.05


@dataclass(frozen=True)
class Cycle:
    """An attracting cycle. Its first point is the image of the one nearest a critical point."""

    points: tuple[complex, ...]
    multiplier: complex

    @property
    def period(self) -> int:
        return len(self.points)


class Capture(NamedTuple):
    cycle: Cycle
    radius: float  # of a disc round the cycle's first point that lies in its basin


def _size(z: complex) -> float:
    """Near enough the modulus, and unlike abs() it cannot overflow."""
    return abs(z.real) + abs(z.imag)


class _Map:
    def __init__(self, dynamics: Dynamics) -> None:
        formula = dynamics.formula
        if formula.rational is None:
            raise SpecError("attracting cycles can be found only for polynomial and rational maps", "fractal.formula")
        # From the tree, since the coefficients of a long formula may cancel to nothing.
        self._step = ScalarFunction((formula.tree, derivative_of(formula.tree, Z)), formula.values)
        self.critical_points = dynamics.critical_orbits.points

    def orbit(self, z: complex, steps: int) -> Iterator[tuple[complex, complex]]:
        """Each point with the derivative so far, until the orbit goes far away."""
        derivative = 1 + 0j
        check_stop()
        for _ in range(steps):
            z, slope = self._step(z)
            if not _size(z) < _FAR:
                return
            derivative *= slope
            yield z, derivative

    def after(self, z: complex, steps: int) -> tuple[complex, complex] | None:
        path = list(self.orbit(z, steps))
        return path[-1] if len(path) == steps else None


@functools.lru_cache(maxsize=32)
@np.errstate(all="ignore")
def find_cycles(dynamics: Dynamics) -> tuple[Cycle, ...]:
    """The attracting cycles in the finite plane, by period and then by position."""
    f = _Map(dynamics)
    cycles: list[Cycle] = []
    for done, critical in enumerate(f.critical_points):
        report_if_slow("cycles", done, len(f.critical_points))
        cycle = _cycle_attracting(f, critical)
        if cycle and all(abs(cycle.points[0] - point) > _SAME_POINT for other in cycles for point in other.points):
            cycles.append(cycle)
    return tuple(sorted(cycles, key=lambda c: (c.period, round(c.points[0].real, 9), round(c.points[0].imag, 9))))


@functools.lru_cache(maxsize=32)
@np.errstate(all="ignore")
def critical_orbits_stay(dynamics: Dynamics) -> bool:
    """Whether no critical point was seen to escape, so that the Julia set counts as connected."""
    f = _Map(dynamics)
    return all(f.after(critical, sum(_PATIENCE)) for critical in f.critical_points)


def _cycle_attracting(f: _Map, critical: complex) -> Cycle | None:
    z = critical
    for steps in _PATIENCE:
        if (end := f.after(z, steps)) is None:
            return None
        z, closest = end[0], _NEAR_RETURN
        for period, (point, derivative) in enumerate(f.orbit(z, min(steps, LONGEST_PERIOD)), 1):
            if abs(point - z) < closest:
                closest = abs(point - z)
                if _size(derivative) < _WORTH_REFINING and (cycle := _refine(f, z, period, critical)):
                    return cycle
    return None


def _refine(f: _Map, z: complex, period: int, critical: complex) -> Cycle | None:
    """Newton's method on f^period(z) = z."""
    for _ in range(20):
        end = f.after(z, period)
        if end is None or not _size(end[1]) < _DIVERGING or end[1] == 1:
            return None
        step = (end[0] - z) / (end[1] - 1)
        z -= step
        if abs(step) < _SETTLED * max(1, abs(z)):
            break
    else:
        return None
    points = []
    for point, derivative in f.orbit(z, period):
        points.append(point)
        if abs(point - z) < _CLOSED * max(1, abs(z)):  # the period may be a divisor of the one tried
            first = min(range(len(points)), key=lambda k: abs(points[k] - critical)) + 1
            return Cycle((*points[first:], *points[:first]), derivative) if abs(derivative) < 1 - _NEUTRAL else None
    return None


@functools.lru_cache(maxsize=32)
def find_captures(dynamics: Dynamics) -> tuple[Capture, ...]:
    return tuple(Capture(cycle, _capture_radius(dynamics, cycle)) for cycle in find_cycles(dynamics))


@np.errstate(all="ignore")
def _capture_radius(dynamics: Dynamics, cycle: Cycle) -> float:
    """A radius round the cycle's first point that the cycle's return map pulls inwards."""
    f, center, radius = _Map(dynamics), cycle.points[0], _WIDEST_CAPTURE
    rim = np.exp(2j * np.pi * np.arange(16) / 16).tolist()
    while radius > _SETTLED:
        ends = [f.after(center + radius * direction, cycle.period) for direction in rim]
        if all(end and abs(end[0] - center) < radius * (1 + abs(cycle.multiplier)) / 2 for end in ends):
            break
        radius /= 2
    return radius
