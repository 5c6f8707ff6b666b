"""The plan of kernels_cuda/orbit/escape/deep.cu."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from gpufractal.deep.kernel import STEP_COST, deep_arguments, deep_switches, offset_grid
from gpufractal.deep.tables import Reference
from gpufractal.devices.backend import Backend
from gpufractal.families.escape.header import perturbed_header
from gpufractal.families.escape.plan import EscapePlan
from gpufractal.plan.orbit_plan import Kernel


@dataclass(frozen=True, eq=False, kw_only=True)
class PerturbedPlan(EscapePlan):
    twin: ClassVar[str] = "perturbed"
    memory_advice: ClassVar[str] = "the reference orbit does not fit, so free some, or lower max_iter"
    reference: Reference

    @property
    def perturbation(self) -> Reference:
        return self.reference

    @property
    def doubt(self) -> str:
        return self.reference.doubt

    @property
    def cost(self) -> int:
        return STEP_COST * super().cost

    @cached_property
    def grid(self) -> dict[str, Any]:
        return offset_grid(self.reference, self.frame, self.arithmetic.real)

    def kernel(self) -> Kernel:
        switches = self.shared_switches() | deep_switches(self.reference) | self.stepping_switches()
        # A second vector would spill from the registers, and take four times as long to compile.
        return Kernel("orbit/escape/deep", perturbed_header(self.dynamics, self.reference), switches, vectors=1)

    def own_arguments(self, backend: Backend) -> dict[str, Any]:
        deep = deep_arguments(backend, self.reference, self.frame)
        return super().own_arguments(backend) | {"reference": deep}
