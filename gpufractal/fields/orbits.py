"""What the escape-time, perturbation and Newton kernels are compiled with and given."""

import math
from typing import Any, NamedTuple

import numpy as np

from gpufractal.deep.kernel import deep_arguments, deep_switches
from gpufractal.devices.backend import Backend
from gpufractal.devices.emit import Emitter
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.formula.calculus import derivative, tangent
from gpufractal.formula.tree import DC, DZ, C, Z
from gpufractal.plan import catalogue
from gpufractal.plan.field import Field
from gpufractal.plan.field_kernel import field_settings, field_switches, fields_header, pieces_of
from gpufractal.plan.grid import grid_values
from gpufractal.plan.plan import Plan
from gpufractal.spec.fractals import Newton

ORBIT_FIELDS = set(catalogue.DTYPES) - catalogue.VERDICTS - catalogue.OFFERED["hata"]


class OrbitKernel(NamedTuple):
    variant: Variant
    constants: list[float]
    fields: list[Field]


def orbit_kernel(plan: Plan, fields: set[str], disc_skipping: bool = False) -> OrbitKernel:
    dynamics, emitter = plan.map, Emitter(plan.map.values)
    offered = catalogue.RECORDS[plan.spec.fractal.kind]
    wanted = [field for field in offered if field.name in fields]
    switches = field_switches(plan, offered, wanted)
    if isinstance(plan.spec.fractal, Newton):
        emitter.function("value", "z", dynamics.formula)
        emitter.function("derivative", "z", derivative(dynamics.formula, Z))
        name, vectors = "orbit/newton/newton", 2
        switches["STOP_AT_ROOT"] = plan.spec.fractal.stop == "root"
    else:
        emitter.function("step", "z c", dynamics.formula)
        emitter.function(
            "tangent", "z c dz dc", tangent(dynamics.formula, {Z: DZ} if dynamics.julia else {Z: DZ, C: DC})
        )
        emitter.function("seed", "c", dynamics.seed)
        emitter.function("seed_tangent", "c dc", tangent(dynamics.seed, {C: DC}))
        emitter.function("leading", "c", dynamics.leading)
        emitter.function("escape_measure", "z c", dynamics.escape_measure, "reals")
        switches |= _escape_switches(plan, fields)
        switches |= _deep_switches(plan) if plan.reference else _plain_switches(plan, fields, disc_skipping)
        name = "orbit/escape/deep" if plan.reference else "orbit/escape/escape"
        vectors = 4 if switches.get("UNCHECKED_STEPS", 0) >= 32 and dynamics.cost <= 2 else 2
    constants = emitter.constants()
    # A long formula hides its own latency, and in perturbation more lanes mostly wait for each other.
    vectors = 1 if dynamics.cost >= 20 or plan.reference else vectors
    variant = Variant(
        name,
        plan.arithmetic.real,
        vectors,
        tuple(switches.items()),
        emitter.text,
        len(constants),
        fields_header(offered, pieces_of(wanted)),
    )
    return OrbitKernel(variant, constants, wanted)


def step_cost(plan: Plan) -> int:
    """The work in a step, where z^2 + c is 1."""
    fields = set(plan.fields)
    cost = plan.map.cost * (3 if catalogue.DISTANCES & fields or plan.roots is not None else 1)
    cost += (
        2 * bool(catalogue.EVERY_STEP & fields) + len(plan.captures) + (0 if plan.roots is None else len(plan.roots))
    )
    # The search for a period runs in one go, so it is paid for as part of every step.
    return cost * (8 if plan.reference else 256 if "period" in fields and not plan.map.julia else 1)


def _may_overflow(plan: Plan) -> bool:
    dynamics, single = plan.map, plan.arithmetic.real == "float32"
    if not dynamics.degree or not (dynamics.polynomial or dynamics.family or dynamics.stays_out):
        return True
    return dynamics.degree * math.log2(dynamics.escape_limit) > (80 if single else 700)


def _escape_switches(plan: Plan, fields: set[str]) -> dict[str, int]:
    dynamics = plan.map
    # Squared moduli need twice the range, which float32 has only for a modest bailout.
    plain = not plan.reference and (plan.arithmetic.real == "float64" or dynamics.escape_limit <= 2.0**26)
    return {
        "JULIA": dynamics.julia,
        "HOLOMORPHIC": dynamics.holomorphic,
        "TANGENTS": bool(catalogue.DISTANCES & fields) * (1 if dynamics.holomorphic else 2),
        "DERIVATIVE_BY_MODULI": bool(catalogue.DISTANCES & fields)
        and dynamics.julia
        and dynamics.is_quadratic
        and plain,
        "HAS_DEGREE": dynamics.degree is not None,
        "EVERY_STEP": bool(catalogue.EVERY_STEP & fields),
        "SHORTCUTS": plan.spec.shortcuts,
    }


def _plain_switches(plan: Plan, fields: set[str], disc_skipping: bool) -> dict[str, int]:
    dynamics, single = plan.map, plan.arithmetic.real == "float32"
    watched = bool(catalogue.EVERY_STEP & fields)
    hasty = plan.spec.shortcuts and not {*catalogue.ATTRACTORS, "period"} & fields
    # A slope is rescaled only between leaps, so it must not be able to overflow within one.
    slopes = bool(catalogue.DISTANCES & fields)
    slope_safe = not slopes or (bool(dynamics.family) and (dynamics.degree == 2 or not single))
    leaps = hasty and dynamics.stays_out and dynamics.cost < 20 and slope_safe
    return {
        "UNCHECKED_STEPS": leaps
        * (8 if slopes or watched else 32 if plan.frame.log2_radius < -8 else 16),  # narrow views have long orbits
        "COSTLY": dynamics.cost >= 20,
        "UNROLLED_STEPS": 8 if dynamics.cost <= 2 else 2,
        "MAIN_COMPONENTS": hasty
        and not watched
        and dynamics.is_quadratic
        and not dynamics.julia
        and dynamics.stays_out,
        "MAY_OVERFLOW": _may_overflow(plan),
        "DISC_SKIPPING": disc_skipping,
    }


def _deep_switches(plan: Plan) -> dict[str, int]:
    assert plan.reference is not None and plan.map.power_map is not None
    return deep_switches(plan.map.power_map, plan.reference)


def orbit_arguments(backend: Backend, plan: Plan, kernel: OrbitKernel) -> Any:
    """Everything but the tile and its arrays."""
    variant, frame, fractal = kernel.variant, plan.frame, plan.spec.fractal
    arguments = struct(variant, f"{variant.name.title()}Arguments", constants={"parts": kernel.constants})
    arguments.grid.set(**grid_values(frame, float(frame.spacing), complex(frame.center), variant.real))
    arguments.fields.set(**field_settings(plan, kernel.fields, backend))
    if isinstance(fractal, Newton):
        assert plan.roots is not None
        arguments.newton.set(
            max_iter=plan.max_iter,
            tolerance_squared=fractal.tolerance**2,
            root_count=len(plan.roots),
            roots=backend.table(plan, "roots", np.r_[plan.roots, 0j].view(float).astype(variant.real)),
        )
        return arguments
    arguments.escape.set(max_iter=plan.max_iter, limit=plan.map.escape_limit)
    if plan.reference:
        arguments.set(**deep_arguments(backend, plan.reference, frame, variant.real, plan.spec.precision == "exact"))
    return arguments
