"""The fields of escape-time fractals."""

import math

import numpy as np

from gpufractal.control import check_stop
from gpufractal.formula.calculus import tangent
from gpufractal.formula.tree import DZ, Z
from gpufractal.oracle import grid
from gpufractal.oracle.accumulators import Accumulators
from gpufractal.oracle.deep import PerturbedOrbits
from gpufractal.oracle.floatexp import FloatExp, rounded
from gpufractal.oracle.orbits import Orbits, apply
from gpufractal.plan.catalogue import DISTANCES
from gpufractal.plan.dynamics import Dynamics
from gpufractal.plan.plan import Plan
from gpufractal.spec.numbers import split_binary
from gpufractal.tiles.rectangle import Tile

Fields = dict[str, np.ndarray]
_LARGEST = 2.0**500  # an escaping step that lands beyond this is described by the point before it


class Ends:
    """Where each orbit stopped."""

    def __init__(self, count: int, derivatives: int, max_iter: int) -> None:
        self.escaped, self.iterations = np.zeros(count, bool), np.full(count, max_iter)
        self.z, self.z_step, self.measure_before = np.zeros(count, complex), np.zeros(count, int), np.zeros(count)
        self.derivatives = [FloatExp(np.zeros(count, complex)) for _ in range(derivatives)]

    def note(self, index: np.ndarray, chosen: np.ndarray, z: np.ndarray, derivatives: list[FloatExp], n: int) -> None:
        self.z[index[chosen]], self.z_step[index[chosen]] = z[chosen], n
        for kept, derivative in zip(self.derivatives, derivatives, strict=True):
            kept.mantissa[index[chosen]], kept.exponent[index[chosen]] = (
                derivative.mantissa[chosen],
                derivative.exponent[chosen],
            )


def escape_fields(plan: Plan, tile: Tile) -> Fields:
    wanted, c = set(plan.fields), grid.points(plan, tile)
    with_derivatives = bool(DISTANCES & wanted)
    if plan.arithmetic.perturbed:
        orbits: Orbits = PerturbedOrbits(plan, grid.offsets(plan, tile), with_derivatives)
    else:
        orbits = Orbits(plan.map, c, with_derivatives)
    accumulators = Accumulators(plan, orbits.z)
    ends = _follow(plan, orbits, accumulators)
    fields = {
        "escaped": ends.escaped,
        "iterations": ends.iterations,
        **accumulators.fields(ends.escaped, ends.iterations),
    }
    if {"smooth", "potential"} & wanted:
        fields |= _by_degree(plan.map, ends, c) if plan.map.degree else _by_crossing(plan.map, ends, c)
    if with_derivatives:
        fields |= _distances(plan, ends)
    if "period" in wanted and not plan.map.julia:
        fields["period"] = _periods(plan.map, ends, c)
    return fields


def _follow(plan: Plan, orbits: Orbits, accumulators: Accumulators) -> Ends:
    dynamics, index = plan.map, np.arange(len(orbits.z))
    ends = Ends(len(index), len(orbits.derivatives), plan.max_iter)
    before, derivatives_before, measure_before = orbits.z, orbits.derivatives, np.zeros(len(index))
    for n in range(plan.max_iter + 1):
        check_stop()
        measure = apply(dynamics.escape_measure, dynamics, orbits.z, orbits.c)
        if (out := ~(measure <= dynamics.escape_limit)).any():
            fits = (np.abs(orbits.z) < _LARGEST) | (n == 0)
            ends.note(index, out & fits, orbits.z, orbits.derivatives, n)
            ends.note(index, out & ~fits, before, derivatives_before, n - 1)
            ends.escaped[index[out]], ends.iterations[index[out]], ends.measure_before[index[out]] = (
                True,
                n,
                measure_before[out],
            )
            orbits.keep(~out)
            index, measure = index[~out], measure[~out]
        if n == plan.max_iter or not index.size:
            break
        before, derivatives_before, measure_before = orbits.z, orbits.derivatives, measure
        orbits.advance()
        accumulators.see(index, orbits.z, n + 1)
    ends.z[index] = orbits.z
    return ends


def _by_degree(dynamics: Dynamics, ends: Ends, c: np.ndarray) -> Fields:
    degree, log_bailout = dynamics.degree or 2, math.log(dynamics.escape_limit) / 2
    z, n = ends.z, ends.z_step
    for _ in range(32 if dynamics.escape_limit < 100**2 else 0):  # go on until the leading term rules
        following = apply(dynamics.formula, dynamics, z, c)
        near = ends.escaped & (np.abs(z) < 256) & (np.abs(following) < _LARGEST)
        z, n = np.where(near, following, z), n + near
    height = np.log(np.abs(z)) + np.log(np.abs(apply(dynamics.leading, dynamics, z, c))) / (degree - 1)
    height = np.maximum(height, 2.0**-20 * log_bailout)
    return {
        "smooth": np.where(ends.escaped, n + 1 - np.log(height / log_bailout) / math.log(degree), ends.iterations),
        # For a Mandelbrot set the orbit's first point is z_1 = c.
        "potential": np.where(ends.escaped, height * float(degree) ** -(n - (not dynamics.julia)), 0),
    }


def _by_crossing(dynamics: Dynamics, ends: Ends, c: np.ndarray) -> Fields:
    measure = np.nan_to_num(apply(dynamics.escape_measure, dynamics, ends.z, c), nan=np.inf)
    before, after = np.log1p(ends.measure_before.clip(0)), np.log1p(measure.clip(0, _LARGEST**2))
    fraction = np.nan_to_num((math.log1p(dynamics.escape_limit) - before) / (after - before)).clip(0, 1)
    return {"smooth": ends.iterations + np.where(ends.escaped, fraction, 0)}


def _distances(plan: Plan, ends: Ends) -> Fields:
    modulus = np.abs(ends.z)
    if len(ends.derivatives) == 1:
        gradient = abs(ends.derivatives[0])
    else:
        along_x, along_y = ((np.conj(ends.z) / modulus * derivative).real for derivative in ends.derivatives)
        gradient = abs(along_x + 1j * along_y)
    estimate = FloatExp(
        modulus * np.abs(np.log(modulus)) / np.maximum(gradient.mantissa, 1 / _LARGEST),
        -gradient.exponent * (gradient.mantissa > 0),
    )
    spacing, exponent = split_binary(plan.frame.spacing)
    green = np.maximum(np.log(modulus) * 0.5 ** (ends.z_step - (not plan.map.julia)), 1e-100)
    if plan.map.julia:
        lower, upper = np.tanh(green / 2), 2 * np.tanh(green)
    else:
        lower, upper = np.sinh(green) / (2 * np.exp(green)), 2 * np.sinh(green)
    leeway = 4 / max(16, plan.map.escape_limit)
    factors = {
        "distance": 1.0,
        "distance_px": FloatExp(1 / (spacing * plan.frame.samples), -exponent),
        "distance_lower": lower / green * (1 + leeway) ** -1.5,
        "distance_upper": upper / green * (1 - leeway) ** -1.5,
    }
    return {
        name: np.where(ends.escaped, np.maximum(rounded(estimate * factor), 1e-305), 0)
        for name, factor in factors.items()
    }


def _periods(dynamics: Dynamics, ends: Ends, c: np.ndarray) -> np.ndarray:
    """Follow each bounded orbit until it closes; the cycle counts if it attracts."""
    periods, index = np.zeros(len(c), int), np.flatnonzero(~ends.escaped)
    carry = tangent(dynamics.formula, {Z: DZ})
    z, first_near = ends.z[index], np.zeros(len(index), int)
    derivatives = np.array([[1], [1j]]) * np.ones(len(index))
    for steps in range(1, 4097):
        if not index.size:
            break
        check_stop()
        derivatives = np.array([apply(carry, dynamics, z, c[index], derivative) for derivative in derivatives])
        z = apply(dynamics.formula, dynamics, z, c[index])
        gap = np.abs(z - ends.z[index])
        first_near = np.where((first_near == 0) & (gap < 1e-6), steps, first_near)
        closed = gap < 1e-9
        turn = np.where(steps % np.maximum(first_near, 1) == 0, first_near, steps)
        periods[index[closed]] = (turn * (np.abs(derivatives) < 1).all(axis=0))[closed]
        index, z, first_near, derivatives = index[~closed], z[~closed], first_near[~closed], derivatives[:, ~closed]
    return periods
