"""What kernels_cuda/orbit/escape/perturbed.cuh is compiled with and given, beyond what plain iteration is."""

import math
from decimal import Decimal
from typing import Any

from gpufractal.deep.tables import Reference
from gpufractal.devices.backend import Backend
from gpufractal.plan.frame import Frame
from gpufractal.plan.grid import grid_values
from gpufractal.spec.numbers import ROUGH, split_binary

STEP_COST = 8  # of a perturbed step, with its look-ups and rebasing, in plain ones


def deep_switches(reference: Reference) -> dict[str, int]:
    return {
        "PERTURBED": True,
        "EXTENDED": reference.extended,
        "BLA": reference.uses_bla,
        "ONE_ORBIT": len(reference.ends) == 1,
        "ROW_VALUES": reference.values.shape[1],
        "ANCHORS_AT_ZERO": reference.anchors_at_zero,
        "HAS_DIRECT_STEPS": reference.approaches is not None,
    }


def _scaled_spacing(reference: Reference, frame: Frame) -> tuple[float, int]:
    return split_binary(frame.spacing) if reference.extended else (float(frame.spacing), 0)


def offset_grid(reference: Reference, frame: Frame, real: str) -> dict[str, Any]:
    """Samples are offsets from the reference, at the exponent `offset_exponent`."""
    spacing, exponent = _scaled_spacing(reference, frame)

    def scaled(own: Decimal, theirs: Decimal) -> float:
        return float(ROUGH.multiply(ROUGH.subtract(own, theirs), ROUGH.power(2, -exponent)))

    own, theirs = frame.center, reference.center
    return grid_values(frame, spacing, complex(scaled(own.real, theirs.real), scaled(own.imag, theirs.imag)), real)


def deep_arguments(backend: Backend, reference: Reference, frame: Frame) -> dict[str, Any]:
    tables = {name: getattr(reference, name) for name in ("values", "approaches", "anchor_discs", "anchor_orbits")}
    skips = reference.skips
    tables |= {"points": skips.points, "skip_factors": skips.factors, "skip_details": skips.details}
    only_anchor = 0 if reference.approaches is not None else reference.anchor_orbits[0, 0]
    if reference.fine:
        tables["mantissas"], tables["exponents"] = reference.fine
    return {
        "center": complex(reference.center),
        "tiny_squared": reference.tiny**2,
        "tiny_exponent": math.frexp(reference.tiny)[1] - 1,
        "cycle_tolerance": reference.accuracy.cycle_tolerance,
        "offset_exponent": _scaled_spacing(reference, frame)[1],
        "after_anchor": complex(reference.values[only_anchor + 1, 0]),
        "largest_reach": reference.skips.largest_reach,
        "ends": (reference.ends[0], reference.ends[-1]),
        "only_anchor": only_anchor,
        "anchor_count": len(reference.anchor_discs),
        **{
            name: backend.table(reference, name, table.reshape(-1).view("uint8"))
            for name, table in tables.items()
            if table is not None and table.size
        },
    }
