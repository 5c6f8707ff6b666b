"""What the plans of plain iteration and of perturbation share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

from gpufractal.deep.tables import Reference
from gpufractal.devices.backend import Array, Backend
from gpufractal.families.escape.cycles import Capture
from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.families.escape.fields import SETTLE_STEPS, SETTLED
from gpufractal.families.escape.multiplier import MultiplierPlan
from gpufractal.families.escape.orbit_fields import CYCLE_START, MULTIPLIER
from gpufractal.plan.field import Needs
from gpufractal.plan.field_kernel import pieces_of
from gpufractal.plan.orbit_plan import OrbitPlan
from gpufractal.plan.plan import Plan
from gpufractal.plan.symmetry import Symmetry, straddles_real_axis
from gpufractal.spec.averages import Averages
from gpufractal.spec.trap import Trap

_DERIVATIVE_COST = 3  # times that of the step alone
_ACCUMULATOR_COST, _AVERAGE_COST = 2, 6
_SAFE_EXPONENT = {"float32": 80, "float64": 700}  # of an escaping point's squared modulus, with room for coefficients


@dataclass(frozen=True, eq=False, kw_only=True)
class EscapePlan(OrbitPlan):
    twin: ClassVar[str] = "escape"
    dynamics: Dynamics
    trap: Trap
    averages: Averages
    captures: tuple[Capture, ...]  # a Julia set's attracting cycles, if a field needs them

    @property
    def perturbation(self) -> Reference | None:
        return None

    @property
    def cost(self) -> int:
        cost = self.dynamics.formula.cost + len(self.captures)
        if Needs.DERIVATIVE in self.needs:
            cost *= _DERIVATIVE_COST
        if Needs.EVERY_STEP in self.needs:
            cost += _ACCUMULATOR_COST
        cost += _AVERAGE_COST * sum(Needs.MOST_STEPS in field.needs for field in self.fields)
        return cost * math.prod(piece.slowdown for piece in pieces_of(self.fields))

    def further_steps(self, average: str) -> int:
        """Past the escape. Each makes its strands as many times finer as the formula's degree."""
        degree, octaves = self.dynamics.degree, getattr(self.averages, average).octaves
        return round(octaves / math.log2(max(2, degree))) if degree and octaves else 0

    def replays(self, average: str) -> bool:
        """Whether its terms are taken only over the orbit's end: see kernels_cuda/orbit/escape/fields/average.cuh."""
        return False

    def shared_switches(self) -> dict[str, int]:
        dynamics = self.dynamics
        directions = 1 if dynamics.formula.holomorphic else 2
        return {
            "PERTURBED": False,
            "COSTLY": dynamics.formula.costly,
            "JULIA": dynamics.julia,
            "HOLOMORPHIC": dynamics.formula.holomorphic,
            "TANGENTS": directions if Needs.DERIVATIVE in self.needs else 0,
            "DERIVATIVE_BY_MODULI": False,
            "ZPREV": dynamics.formula.uses_zprev,
            "THROUGH_INFINITY": not dynamics.infinity.always_attracts,
            "HAS_DEGREE": dynamics.degree is not None,
            "EVERY_STEP": Needs.EVERY_STEP in self.needs,
            "STRETCHED": self.frame.is_stretched,
            "SHORTCUTS": self.shortcuts,
        }

    def stepping_switches(self) -> dict[str, int]:
        return {"MAY_OVERFLOW": self._may_overflow(), "FIND_REPEATS": self.shortcuts and not self._settles}

    @property
    def _settles(self) -> bool:
        return SETTLED in self.fields or SETTLE_STEPS in self.fields

    def _may_overflow(self) -> bool:
        dynamics = self.dynamics
        if not dynamics.infinity.always_attracts:  # its steps are kept finite
            return False
        has_no_pole = dynamics.formula.polynomial or dynamics.formula.is_folded_polynomial
        if not (dynamics.degree and has_no_pole):
            return True
        return dynamics.degree * math.log2(dynamics.escape_limit) > _SAFE_EXPONENT[self.arithmetic.real]

    def own_arguments(self, backend: Backend) -> dict[str, Any]:
        dynamics = self.dynamics
        return {"escape": {"max_iter": self.max_iter, "limit": dynamics.escape_limit, "far": dynamics.far_out**2}}

    @cached_property
    def _finder_of_cycles(self) -> MultiplierPlan | None:
        return MultiplierPlan.after(self) if CYCLE_START in pieces_of(self.fields) else None

    def follow(self, backend: Backend, out: Mapping[str, Array], **for_this_tile: Any) -> None:
        if self._finder_of_cycles and MULTIPLIER.name not in out:  # the orbits' ends are handed over in it
            out = {**out, MULTIPLIER.name: backend.empty(next(iter(out.values())).shape, MULTIPLIER.dtype)}
        super().follow(backend, out, **for_this_tile)
        if self._finder_of_cycles:
            self._finder_of_cycles.follow(backend, out, **for_this_tile)

    def measure_batch(self, backend: Backend, plans: Sequence[Self], out: Mapping[str, Array]) -> None:
        (Plan if self._finder_of_cycles else OrbitPlan).measure_batch(self, backend, plans, out)

    def _symmetry_of_view(self) -> Symmetry | None:
        dynamics = self.dynamics
        if dynamics.julia and dynamics.formula.even and not dynamics.infinity.growth and self.frame.center == 0:
            return Symmetry(half_turn=True)
        return Symmetry(half_turn=False) if dynamics.mirrored and straddles_real_axis(self.frame) else None
