"""The settings and switches that several pieces of the kernel share."""

from __future__ import annotations

import cmath
import math
from typing import TYPE_CHECKING, Any

from gpufractal.formula.tree import ONE
from gpufractal.spec.trap import TRAP_SHAPES

if TYPE_CHECKING:
    from gpufractal.devices.backend import Backend
    from gpufractal.families.escape.plan import EscapePlan

_SMALL_BAILOUT = 100  # below it the leading term does not yet rule, and smooth counts take further steps


def smooth_settings(plan: EscapePlan, backend: Backend) -> dict[str, Any]:
    degree = plan.dynamics.degree or 2
    return {"log_bailout": math.log(plan.dynamics.bailout), "degree": degree, "per_log_degree": 1 / math.log(degree)}


def smooth_switches(plan: EscapePlan) -> dict[str, int]:
    return {"MONIC": plan.dynamics.infinity.leading is ONE, "SMALL_BAILOUT": plan.dynamics.bailout < _SMALL_BAILOUT}


def axes_settings(plan: EscapePlan, backend: Backend) -> dict[str, Any]:
    return {"axes": dict(zip(("right", "up"), plan.frame.axes, strict=True))}


def trap_settings(plan: EscapePlan, backend: Backend) -> dict[str, Any]:
    trap = plan.trap
    center, turn = complex(trap.center), cmath.rect(1, -math.radians(trap.angle))
    return {"center": center, "turn": turn, "radius": trap.radius, "is_at_origin": center == 0}


def trap_switches(plan: EscapePlan) -> dict[str, int]:
    return {"TRAP_SHAPE": TRAP_SHAPES.index(plan.trap.shape)}
