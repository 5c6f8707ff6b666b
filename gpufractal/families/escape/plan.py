"""What the plans of plain iteration and of perturbation share."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from gpufractal.devices.backend import Backend
from gpufractal.families.escape.cycles import Capture
from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.plan.field import Needs
from gpufractal.plan.field_kernel import pieces_of
from gpufractal.plan.orbit_plan import OrbitPlan
from gpufractal.plan.symmetry import Symmetry, straddles_real_axis
from gpufractal.spec.sections import Trap

_DERIVATIVE_COST = 3  # times that of the step alone
_ACCUMULATOR_COST = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class EscapePlan(OrbitPlan):
    twin: ClassVar[str] = "escape"
    dynamics: Dynamics
    trap: Trap
    captures: tuple[Capture, ...]  # a Julia set's attracting cycles, if a field needs them

    @property
    def cost(self) -> int:
        cost = self.dynamics.formula.cost + len(self.captures)
        if Needs.DERIVATIVE in self.needs:
            cost *= _DERIVATIVE_COST
        if Needs.EVERY_STEP in self.needs:
            cost += _ACCUMULATOR_COST
        return cost * math.prod(piece.slowdown for piece in pieces_of(self.fields))

    def shared_switches(self) -> dict[str, int]:
        dynamics = self.dynamics
        directions = 1 if dynamics.formula.holomorphic else 2
        return {
            "JULIA": dynamics.julia,
            "HOLOMORPHIC": dynamics.formula.holomorphic,
            "TANGENTS": directions if Needs.DERIVATIVE in self.needs else 0,
            "DERIVATIVE_BY_MODULI": False,
            "ZPREV": dynamics.formula.uses_zprev,
            "THROUGH_INFINITY": not dynamics.infinity.always_attracts,
            "HAS_DEGREE": dynamics.degree is not None,
            "EVERY_STEP": Needs.EVERY_STEP in self.needs,
            "SHORTCUTS": self.shortcuts,
        }

    def own_arguments(self, backend: Backend) -> dict[str, Any]:
        dynamics = self.dynamics
        return {"escape": {"max_iter": self.max_iter, "limit": dynamics.escape_limit, "far": dynamics.far_out**2}}

    def _symmetry_of_view(self) -> Symmetry | None:
        dynamics = self.dynamics
        if dynamics.julia and dynamics.formula.even and not dynamics.infinity.growth and self.frame.center == 0:
            return Symmetry(half_turn=True)
        return Symmetry(half_turn=False) if dynamics.mirrored and straddles_real_axis(self.frame) else None
