"""The fields of Newton's method."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from gpufractal.plan.field import ESCAPED, ITERATIONS, LAST_POINT, SMOOTH, Field, Piece

if TYPE_CHECKING:
    from gpufractal.devices.backend import Backend
    from gpufractal.families.newton.plan import NewtonPlan

_ANYWHERE = 1e15
_LEAST_REACH = 1e-4  # listed roots are known to about a tenth of this
_REACH_IN_TOLERANCES = 100  # near a repeated root, a step is much shorter than the way still to go


def _root_settings(plan: NewtonPlan, backend: Backend) -> dict[str, Any]:
    """Where every root is listed, a short step is always near one of them."""
    unrelaxed = plan.tolerance / min(1, abs(complex(plan.relaxation)))
    reach = _ANYWHERE if plan.has_every_root else max(_LEAST_REACH, _REACH_IN_TOLERANCES * unrelaxed)
    return {"reach_squared": reach**2}


ROOT = Field(
    "root",
    "int32",
    "The root reached, numbered by argument in [0, 2 pi) and then by modulus; -1 for none",
    Piece("orbit/newton/fields/root.cuh", _root_settings),
    usual=True,
)
FIELDS = (ESCAPED, ITERATIONS, SMOOTH.written_by(Piece("orbit/newton/fields/smooth.cuh")), ROOT, LAST_POINT)
