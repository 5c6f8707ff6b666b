"""The fields of escape-time fractals."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from gpufractal.control import check_stop
from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.families.escape.fields import MANDELBROT_PERIOD, PERTURBED_PERIOD
from gpufractal.families.escape.orbit_fields import CYCLE_START
from gpufractal.oracle import grid
from gpufractal.oracle.accumulators import Accumulator, accumulators_for
from gpufractal.oracle.big_numbers import needs_big_numbers
from gpufractal.oracle.deep import PerturbedOrbits
from gpufractal.oracle.ends import Ends
from gpufractal.oracle.floatexp import FloatExp, rounded
from gpufractal.oracle.hits import gradient_along, in_picture, picture_direction
from gpufractal.oracle.multiplier import cycle_fields
from gpufractal.oracle.orbits import LARGEST, BigOrbits, Orbits, advanced, apply, in_turn
from gpufractal.plan.field import Needs
from gpufractal.spec.numbers import split_binary
from gpufractal.tiles.rectangle import Tile

if TYPE_CHECKING:
    from gpufractal.families.escape.perturbed import PerturbedPlan
    from gpufractal.families.escape.plan import EscapePlan

Fields = dict[str, np.ndarray]


def escape_fields(plan: EscapePlan, tile: Tile) -> Fields:
    c = grid.points(plan, tile)
    with_derivatives = Needs.DERIVATIVE in plan.needs
    if needs_big_numbers(plan):
        return _fields_of(plan, tile, BigOrbits(plan, tile, with_derivatives), c)
    return _fields_of(plan, tile, Orbits(plan.dynamics, c, with_derivatives), c)


def perturbed_fields(plan: PerturbedPlan, tile: Tile) -> Fields:
    if not plan.dynamics.power_map:
        return escape_fields(plan, tile)
    orbits = PerturbedOrbits(plan, grid.offsets(plan, tile), Needs.DERIVATIVE in plan.needs)
    return _fields_of(plan, tile, orbits, grid.points(plan, tile))


def _fields_of(plan: EscapePlan, tile: Tile, orbits: Orbits, c: np.ndarray) -> Fields:
    wanted = {field.name for field in plan.fields}
    accumulators = accumulators_for(plan, orbits, c)
    ends = _follow(plan, orbits, accumulators)
    if Needs.MOST_STEPS in plan.needs:
        ends.fraction = _last_step_fraction(plan.dynamics, ends, c)
    fields = {"escaped": ends.escaped, "iterations": ends.iterations, "z": np.where(ends.escaped, ends.z, 0)}
    for accumulator in accumulators:
        fields |= accumulator.fields(ends)
    if {"smooth", "potential", "settle_steps"} & wanted:
        fields |= _by_degree(plan.dynamics, ends, c) if plan.dynamics.degree else _by_crossing(plan.dynamics, ends, c)
    if "settle_steps" in wanted:
        fields["settle_steps"] = np.where(ends.escaped, fields["smooth"], fields["settle_steps"])
    if orbits.derivatives:
        fields |= _distances(plan, ends)
    if "normal" in wanted:
        gradient = gradient_along(np.exp(1j * np.angle(ends.z)), ends.derivatives)
        fields["normal"] = np.where(ends.escaped, picture_direction(plan.frame, gradient), 0)
    if CYCLE_START in (field.piece for field in plan.fields):
        fields |= cycle_fields(plan, tile, ends)
    if PERTURBED_PERIOD in plan.fields:
        fields["period"] = fields["cycle_period"]
    if MANDELBROT_PERIOD in plan.fields:
        fields["period"] = _periods(plan.dynamics, ends, c)
    return fields


def _follow(plan: EscapePlan, orbits: Orbits, accumulators: list[Accumulator]) -> Ends:
    dynamics, index = plan.dynamics, np.arange(len(orbits.z))
    ends = Ends(len(index), len(orbits.derivatives), plan.max_iter)
    before, derivatives_before, measure_before = orbits.z, orbits.derivatives, np.zeros(len(index))
    held = apply(dynamics.infinity.pull, dynamics.formula, orbits.z, orbits.c).real < 1
    for n in range(plan.max_iter + 1):
        check_stop()
        measure = apply(dynamics.escape_measure, dynamics.formula, orbits.z, orbits.c)
        if (out := ~(measure <= dynamics.escape_limit) & ~held[index]).any():
            fits = (np.abs(orbits.z) < LARGEST) | (n == 0)  # or else the point before describes the escape
            ends.previous[index[out]] = orbits.previous[out]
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
        for accumulator in accumulators:
            accumulator.see(index, orbits.z, n + 1)
    ends.z[index], ends.z_step[index] = orbits.z, plan.max_iter
    ends.bounded_exactly = orbits.exactly
    return ends


def _steps_from_sample(dynamics: Dynamics, n: np.ndarray) -> np.ndarray:
    """For a Mandelbrot set the sample is z_1 = c, and not z_0."""
    return n if dynamics.julia else n - 1


def _by_degree(dynamics: Dynamics, ends: Ends, c: np.ndarray) -> Fields:
    degree, log_bailout = dynamics.degree or 2, math.log(dynamics.escape_limit) / 2
    z, previous, n = ends.z, ends.previous, ends.z_step
    for _ in range(32 if dynamics.escape_limit < 100**2 else 0):  # go on until the leading term rules
        following = in_turn(dynamics.formula, n, z, c, previous)
        near = ends.escaped & (np.abs(z) < 256) & (np.abs(following) < LARGEST)
        z, previous, n = np.where(near, following, z), z, n + near
    height = np.log(np.abs(z)) + np.log(np.abs(apply(dynamics.infinity.leading, dynamics.formula, z, c))) / (degree - 1)
    height = np.maximum(height, 2.0**-20 * log_bailout)
    return {
        "smooth": np.where(ends.escaped, n + 1 - np.log(height / log_bailout) / math.log(degree), ends.iterations),
        "potential": np.where(ends.escaped, height * float(degree) ** -_steps_from_sample(dynamics, n), 0),
    }


def _by_crossing(dynamics: Dynamics, ends: Ends, c: np.ndarray) -> Fields:
    measure = np.nan_to_num(apply(dynamics.escape_measure, dynamics.formula, ends.z, c), nan=np.inf)
    before, after = np.log1p(ends.measure_before.clip(0)), np.log1p(measure.clip(0, LARGEST**2))
    fraction = np.nan_to_num((math.log1p(dynamics.escape_limit) - before) / (after - before)).clip(0, 1)
    return {"smooth": ends.iterations + np.where(ends.escaped, fraction, 0)}


def _last_step_fraction(dynamics: Dynamics, ends: Ends, c: np.ndarray) -> np.ndarray:
    if not dynamics.degree:
        return np.asarray(_by_crossing(dynamics, ends, c)["smooth"] - ends.iterations)
    leading = np.abs(apply(dynamics.infinity.leading, dynamics.formula, ends.z, c)) ** (1 / (dynamics.degree - 1))
    ratio = np.maximum(np.log(leading * np.abs(ends.z)) / np.log(leading * dynamics.bailout), 2.0**-20)
    return np.asarray((ends.z_step + 1 - ends.iterations - np.log(ratio) / math.log(dynamics.degree)).clip(0, 1))


def _distances(plan: EscapePlan, ends: Ends) -> Fields:
    modulus = np.abs(ends.z)
    gradient = gradient_along(np.exp(1j * np.angle(ends.z)), ends.derivatives)
    estimate, in_spacings = (
        FloatExp(
            modulus * np.abs(np.log(modulus)) / np.maximum(slope.mantissa, 1 / LARGEST),
            np.where(slope.mantissa > 0, -slope.exponent, 0),
        )
        for slope in (abs(gradient), abs(in_picture(plan.frame, gradient)))
    )
    spacing, exponent = split_binary(plan.frame.spacing)
    green = np.maximum(np.log(modulus) * 0.5 ** _steps_from_sample(plan.dynamics, ends.z_step), 1e-100)
    if plan.dynamics.julia:
        lower, upper = np.tanh(green / 2), 2 * np.tanh(green)
    else:
        lower, upper = np.sinh(green) / (2 * np.exp(green)), 2 * np.sinh(green)
    leeway = 4 / max(16, plan.dynamics.escape_limit)
    factors = {
        "distance": 1.0,
        "distance_lower": lower / green * (1 + leeway) ** -1.5,
        "distance_upper": upper / green * (1 - leeway) ** -1.5,
    }
    found = {name: rounded(estimate * factor) for name, factor in factors.items()}
    found["distance_px"] = rounded(in_spacings * FloatExp(1 / (spacing * plan.frame.samples), -exponent))
    found["distance_lower"] = np.where(found["distance_lower"] < 2.0**-1020, 0, found["distance_lower"])
    found["distance_upper"] = found["distance_upper"] + 2.0**-1072
    return {name: np.where(ends.escaped, values, 0) for name, values in found.items()}


def _periods(dynamics: Dynamics, ends: Ends, c: np.ndarray) -> np.ndarray:
    """Follow each bounded orbit until it closes; the cycle counts if it attracts."""
    periods, index = np.zeros(len(c), int), np.flatnonzero(~ends.escaped)
    z, first_near = ends.z[index], np.zeros(len(index), int)
    derivatives = np.array([[1], [1j]]) * np.ones(len(index))
    for steps in range(1, 4097):
        if not index.size:
            break
        check_stop()
        n = ends.z_step[index] + steps - 1
        derivatives = np.array([in_turn(dynamics.formula, n, z, c[index], dz=derivative) for derivative in derivatives])
        z = advanced(dynamics, n, z, c[index])
        if steps % len(dynamics.formula.lines):
            continue
        gap = np.abs(z - ends.z[index])
        first_near = np.where((first_near == 0) & (gap < 1e-6), steps, first_near)
        closed = gap < 1e-9
        turn = np.where(steps % np.maximum(first_near, 1) == 0, first_near, steps)
        periods[index[closed]] = np.where((np.abs(derivatives) < 1).all(axis=0), turn, 0)[closed]
        index, z, first_near, derivatives = index[~closed], z[~closed], first_near[~closed], derivatives[:, ~closed]
    return periods
