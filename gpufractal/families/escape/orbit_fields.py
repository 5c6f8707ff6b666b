"""The fields that give a picture its texture: the normal, orbit averages, first hits and the multiplier."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any

from gpufractal.deep import averages
from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.families.escape.settings import (
    axes_settings,
    smooth_settings,
    smooth_switches,
    trap_settings,
    trap_switches,
)
from gpufractal.plan.field import Field, Needs, Piece
from gpufractal.plan.texture import texture_arguments
from gpufractal.spec.numbers import split_binary

if TYPE_CHECKING:
    from gpufractal.devices.backend import Backend
    from gpufractal.families.escape.plan import EscapePlan


_ALWAYS_SEARCHED, _FEWEST_TURNS = 1024, 8


def _average_settings(name: str, terms: averages.Terms, plan: EscapePlan, backend: Backend) -> dict[str, Any]:
    given = getattr(plan.averages, name).memory
    memory, keep = (0, 1) if given == "all" else (given, 1 - 1 / given)
    settings = {"memory": memory, "keep": keep, "log_keep": math.log(keep), "count": smooth_settings(plan, backend)}
    settings |= {"further_steps": plan.further_steps(name), "bailout": plan.dynamics.bailout}
    if (reference := plan.perturbation) and reference.uses_bla:
        key, formula = (name, getattr(plan.averages, name)), plan.dynamics.formula
        values = {"c": complex(reference.center), **formula.values}
        f = averages.Map(None if formula.is_hybrid else formula.tree, plan.dynamics.less_c, values)
        totals = backend.once(reference, key, lambda: averages.reference_totals(reference, f, terms, memory, keep))
        settings["reference_totals"] = backend.table(reference, key, totals)
    return {"average": settings}


def _average_switches(name: str, plan: EscapePlan) -> dict[str, int]:
    return smooth_switches(plan) | {f"{name.upper()}_REPLAYS": plan.replays(name)}


def _stripe_settings(name: str, plan: EscapePlan, backend: Backend) -> dict[str, Any]:
    density = getattr(plan.averages, name).density
    terms = functools.partial(averages.stripe_terms, density)
    return _average_settings(name, terms, plan, backend) | {"density": density}


def _triangle_settings(plan: EscapePlan, backend: Backend) -> dict[str, Any]:
    c = plan.dynamics.formula.values.get("c", 0j)
    return _average_settings("triangle", averages.triangle_terms, plan, backend) | {"c": complex(c)}


def _hit_settings(plan: EscapePlan, backend: Backend) -> dict[str, Any]:
    trap = plan.trap
    half = trap.radius if trap.shape == "circle" else trap.thickness / 2
    inner, outer = {
        "ring": (max(0, trap.radius - half), trap.radius + half),
        "picture": (0, trap.radius * math.sqrt(2)),
    }.get(trap.shape, (0, half))
    settings = {"trap": trap_settings(plan, backend), **axes_settings(plan, backend), "half_thickness": half}
    settings["near"] = (inner**2, outer**2)
    if trap.largest:
        width, exponent = split_binary(plan.frame.trimmed.width)
        taper, more = math.frexp(width * trap.largest / (2 * outer))
        settings |= {"taper": taper, "taper_shift": exponent + more}
    if trap.shape == "picture":
        settings["picture"] = texture_arguments(backend, plan, trap.picture)
    return settings


def longest_return(max_iter: int) -> int:
    """An orbit that cannot go round its cycle a few times has not reached it, and is costly to search."""
    return max(min(max_iter, _ALWAYS_SEARCHED), max_iter // _FEWEST_TURNS)


def _why_no_multiplier(dynamics: Dynamics) -> str:
    is_map = dynamics.formula.holomorphic and not dynamics.formula.uses_zprev
    return "" if is_map else "a cycle has a multiplier only if the formula has no conj, abs, re, im, arg or zprev"


def _average(name: str, meaning: str, settings: Any) -> Field:
    piece = Piece(f"orbit/escape/fields/{name}.cuh", settings, functools.partial(_average_switches, name))
    needs = Needs.MOST_STEPS | Needs.LAST_POINT
    return Field(name, "float64", f"{meaning}; 0 where not escaped", piece, needs, symmetric=False)


def _of_hit(name: str, dtype: str, meaning: str) -> Field:
    needs = Needs.EVERY_STEP | Needs.DERIVATIVE | Needs.DIRECTION
    return Field(name, dtype, meaning, HIT, needs, symmetric=False, defined_where="hit_index")


def _of_cycle(name: str, dtype: str, meaning: str) -> Field:
    return Field(
        name, dtype, meaning, CYCLE_START, Needs.FLOAT64, _why_no_multiplier, False, defined_where="cycle_period"
    )


HIT = Piece("orbit/escape/fields/hit.cuh", _hit_settings, trap_switches)
CYCLE_START = Piece("orbit/escape/fields/cycle_start.cuh")
MULTIPLIER = _of_cycle("multiplier", "complex128", "Of the attracting cycle reached; 0 for none")

ORBIT_FIELDS = (
    Field(
        "normal",
        "complex128",
        "The unit vector away from the set, as right + i up in the picture; 0 where not escaped",
        Piece("orbit/escape/fields/normal.cuh", axes_settings),
        Needs.DERIVATIVE | Needs.DIRECTION,
        symmetric=False,
    ),
    _average("stripe", "The stripe average, from 0 to 1", functools.partial(_stripe_settings, "stripe")),
    _average("field_lines", "The same with a short memory", functools.partial(_stripe_settings, "field_lines")),
    _average("triangle", "The triangle inequality average", _triangle_settings),
    _average(
        "curvature",
        "The curvature average",
        functools.partial(_average_settings, "curvature", averages.curvature_terms),
    ),
    _of_hit("hit_index", "int32", "The first n from 1 at which z_n is on the trap; 0 for none"),
    _of_hit("hit_point", "complex128", "That point, in the trap's own axes and in units of its radius"),
    _of_hit("hit_normal", "complex128", "Right + i up of the unit normal there, with the trap as a tube or a ball"),
    MULTIPLIER,
    _of_cycle("cycle_period", "int32", "Of that cycle. Unlike `period`, it is found up to the rim in a wide view too"),
)
