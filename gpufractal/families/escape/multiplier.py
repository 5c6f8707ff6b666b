"""The plan of kernels_cuda/orbit/escape/multiplier.cu, which runs after that of an escape plan."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from gpufractal.deep.kernel import deep_switches
from gpufractal.devices.backend import Backend
from gpufractal.families.escape.header import formula_header, perturbed_header
from gpufractal.families.escape.orbit_fields import MULTIPLIER, longest_return
from gpufractal.plan.arithmetic import FLOAT64
from gpufractal.plan.orbit_plan import Kernel, OrbitPlan

if TYPE_CHECKING:
    from gpufractal.deep.tables import Reference
    from gpufractal.families.escape.plan import EscapePlan

_STEP_COST = 8  # with its derivative and its exponents, in plain ones
_NOT_PERTURBED = {
    "EXTENDED": False,
    "ONE_ORBIT": True,
    "ROW_VALUES": 1,
    "ANCHORS_AT_ZERO": True,
    "HAS_DIRECT_STEPS": False,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class MultiplierPlan(OrbitPlan):
    """A Julia set's cycle does not depend on the sample, so it needs no perturbation however deep the view."""

    escape: EscapePlan

    @classmethod
    def after(cls, escape: EscapePlan) -> MultiplierPlan:
        is_plain_julia = escape.arithmetic.perturbed and escape.dynamics.julia
        return cls(
            frame=escape.frame,
            fields=(MULTIPLIER,),
            max_iter=escape.max_iter,
            arithmetic=FLOAT64 if is_plain_julia else escape.arithmetic,
            shortcuts=escape.shortcuts,
            offered=escape.offered,
            escape=replace(escape),  # a cycle of references would keep its tables on the device
        )

    @property
    def _perturbation(self) -> Reference | None:
        return self.escape.perturbation if self.arithmetic.perturbed else None

    @property
    def cost(self) -> int:
        return _STEP_COST * self.escape.dynamics.formula.cost

    @property
    def most_steps(self) -> float:
        return float("inf")  # Newton's laps come on top of `max_iter`

    @cached_property
    def grid(self) -> dict[str, Any]:
        return self.escape.grid

    def kernel(self) -> Kernel:
        dynamics, reference = self.escape.dynamics, self._perturbation
        switches = self.escape.shared_switches() | (deep_switches(reference) if reference else _NOT_PERTURBED)
        switches |= {
            "TANGENTS": 0,
            "EVERY_STEP": False,
            "FROM_CRITICAL_POINT": dynamics.power_map is not None and not dynamics.julia,
        }
        header = perturbed_header(dynamics, reference) if reference else formula_header(dynamics)
        return Kernel("orbit/escape/multiplier", header, switches, vectors=1)

    def own_arguments(self, backend: Backend) -> dict[str, Any]:
        arguments = self.escape.own_arguments(backend) | {"longest_return": longest_return(self.max_iter)}
        if reference := self._perturbation:
            arguments["steps_to_minimum"] = backend.table(reference, "steps to minimum", reference.steps_to_minimum)
        return arguments
