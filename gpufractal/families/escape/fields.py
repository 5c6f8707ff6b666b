"""The fields of Mandelbrot and Julia sets, and the pieces of kernel that write them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gpufractal.families.escape.bounds import LEAST_BAILOUT, why_no_bounds, widening
from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.families.escape.orbit_fields import CYCLE_START, ORBIT_FIELDS
from gpufractal.families.escape.settings import (
    axes_settings,
    smooth_settings,
    smooth_switches,
    trap_settings,
    trap_switches,
)
from gpufractal.plan.field import ESCAPED, ITERATIONS, LAST_POINT, SMOOTH, Field, Needs, Piece
from gpufractal.proof.fields import PIXEL_VERDICT, VERDICT
from gpufractal.spec.numbers import split_binary

if TYPE_CHECKING:
    from gpufractal.devices.backend import Backend
    from gpufractal.families.escape.plan import EscapePlan


def _settle_settings(plan: EscapePlan, backend: Backend) -> dict[str, Any]:
    return {"count": smooth_settings(plan, backend)}


def _distance_settings(plan: EscapePlan, backend: Backend) -> dict[str, Any]:
    spacing, exponent = split_binary(plan.frame.spacing)
    lower, upper = widening(max(LEAST_BAILOUT, plan.dynamics.bailout))
    return {
        "per_pixel": 1 / (spacing * plan.frame.samples),
        "per_pixel_shift": -exponent,
        **axes_settings(plan, backend),
        "widen_lower": lower,
        "widen_upper": upper,
    }


def _attractor_settings(plan: EscapePlan, backend: Backend) -> dict[str, Any]:
    if not plan.captures:
        return {"count": 0}
    discs = [(cycle.points[0].real, cycle.points[0].imag, radius**2) for cycle, radius in plan.captures]
    periods = [cycle.period for cycle, _ in plan.captures]
    return {
        "count": len(discs),
        "discs": backend.table(plan, "discs", np.array(discs, plan.arithmetic.real)),
        "periods": backend.table(plan, "periods", np.array(periods, np.int32)),
    }


def _why_no_potential(dynamics: Dynamics) -> str:
    return "" if dynamics.degree else "the potential exists only for formulas that grow like a power of z above 1"


def _why_no_cycles(dynamics: Dynamics) -> str:
    return "cycles and convergence are not found for a formula with zprev" if dynamics.formula.uses_zprev else ""


def _why_no_bounds(dynamics: Dynamics) -> str:
    reason = why_no_bounds(dynamics)
    return reason and f"{reason}; the estimate `distance` is still offered"


def _of_every_step(name: str, dtype: str, meaning: str, piece: Piece) -> Field:
    return Field(name, dtype, meaning, piece, Needs.EVERY_STEP, symmetric=piece is not _TRAP, defined_where=None)


_SMOOTH = Piece("orbit/escape/fields/smooth.cuh", smooth_settings, smooth_switches)
_SETTLE = Piece("orbit/escape/fields/settle.cuh", _settle_settings, smooth_switches, slowdown=3)
_DISTANCE = Piece("orbit/escape/fields/distance.cuh", _distance_settings)
_TRAP = Piece("orbit/escape/fields/trap.cuh", trap_settings, trap_switches)
_LEAST_MODULUS = Piece("orbit/escape/fields/least_modulus.cuh")
ATTRACTOR = Piece("orbit/escape/fields/attractor.cuh", _attractor_settings)
# The search for a period runs in one go at an orbit's end, so it is paid for as part of every step.
_PERIOD = Piece("orbit/escape/fields/period.cuh", slowdown=256)

_BOUND = Needs.DERIVATIVE | Needs.FLOAT64
_CYCLE = Needs.CYCLES | Needs.FLOAT64

DISTANCE_PX = Field(
    "distance_px",
    "float64",
    "The same estimate in pixels, which stays in range at any depth",
    _DISTANCE,
    Needs.DERIVATIVE,
    in_pixels=True,
    usual=True,
)
DISTANCE_LOWER = Field(
    "distance_lower", "float64", "A lower bound on the true distance", _DISTANCE, _BOUND, _why_no_bounds, in_plane=True
)
PERIOD = Field(
    "period",
    "int32",
    "Of the attracting cycle reached; 0 for none",
    needs=_CYCLE,
    obstacle=_why_no_cycles,
    defined_where="period",
)
SETTLED = Field("settled", "bool", "Whether the orbit escaped or converged to a cycle", _SETTLE, _CYCLE, _why_no_cycles)
SETTLE_STEPS = Field(
    "settle_steps",
    "float64",
    "`smooth` where it escaped, the smoothed steps to converge where it did that, else `max_iter`",
    _SETTLE,
    _CYCLE,
    _why_no_cycles,
    smoothed_steps=True,
    defined_where="settled",
)

_IN_BOTH_PLANES = (
    ESCAPED,
    ITERATIONS,
    SMOOTH.written_by(_SMOOTH),
    Field("potential", "float64", "Green's function; 0 where not escaped", _SMOOTH, obstacle=_why_no_potential),
    Field(
        "distance",
        "float64",
        "The estimated distance to the set; 0 where not escaped, or below the range of float64",
        _DISTANCE,
        Needs.DERIVATIVE,
        in_plane=True,
    ),
    DISTANCE_PX,
    DISTANCE_LOWER,
    Field(
        "distance_upper",
        "float64",
        "An upper bound on the true distance",
        _DISTANCE,
        _BOUND,
        _why_no_bounds,
        in_plane=True,
    ),
    _of_every_step("trap", "float64", "The least distance from z_1, z_2, ... to the trap", _TRAP),
    _of_every_step("trap_index", "int32", "The n of that nearest point", _TRAP),
    _of_every_step("least_modulus", "float64", "The least of abs(z_1), abs(z_2), ...", _LEAST_MODULUS),
    _of_every_step("least_index", "int32", "The n of that least modulus", _LEAST_MODULUS),
    VERDICT,
    PIXEL_VERDICT,
    SETTLED,
    SETTLE_STEPS,
    LAST_POINT,
    *ORBIT_FIELDS,
)
MANDELBROT_PERIOD = PERIOD.written_by(_PERIOD)
PERTURBED_PERIOD = PERIOD._replace(piece=CYCLE_START, needs=Needs.FLOAT64)  # offsets cannot wait for a cycle to close
MANDELBROT_FIELDS = (*_IN_BOTH_PLANES, MANDELBROT_PERIOD)
JULIA_FIELDS = (
    *_IN_BOTH_PLANES,
    PERIOD.written_by(ATTRACTOR),
    Field(
        "attractor",
        "int32",
        "The cycle reached, as an index into `attracting_cycles`; one past the last for infinity, -1 for none",
        ATTRACTOR,
        _CYCLE,
        symmetric=False,
        defined_where=None,
    ),
    Field(
        "attractor_steps",
        "int32",
        "The steps taken to reach it",
        ATTRACTOR,
        _CYCLE,
        symmetric=False,
        defined_where=None,
    ),
)
