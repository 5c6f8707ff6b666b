"""What kernels_cuda/orbit/escape/perturbed.cuh is compiled with and given, beyond what plain iteration is."""

import math
from typing import Any

from gpufractal.deep.accuracy import cycle_tolerance
from gpufractal.deep.power_map import PowerMap
from gpufractal.deep.tables import Reference
from gpufractal.devices.backend import Backend
from gpufractal.plan.frame import Frame
from gpufractal.plan.grid import grid_values
from gpufractal.spec.numbers import split_binary

STEP_COST = 8  # of a perturbed step, with its look-ups and rebasing, in plain ones


def deep_switches(power_map: PowerMap, reference: Reference) -> dict[str, int]:
    return {
        "POWER": power_map.degree,
        "SHIP": power_map.ship,
        "EXTENDED": reference.extended,
        "BLA": reference.uses_bla,
    }


def _scaled_spacing(reference: Reference, frame: Frame) -> tuple[float, int]:
    return split_binary(frame.spacing) if reference.extended else (float(frame.spacing), 0)


def offset_grid(reference: Reference, frame: Frame, real: str) -> dict[str, Any]:
    """Samples are offsets from the centre, at the exponent `offset_exponent`."""
    return grid_values(frame, _scaled_spacing(reference, frame)[0], 0j, real)


def deep_arguments(backend: Backend, reference: Reference, frame: Frame, exact: bool) -> dict[str, Any]:
    tables = {"points": reference.points, "matrices": reference.matrices, "bla_steps": reference.bla_steps}
    if reference.extended:
        tables |= {"mantissas": reference.mantissas, "exponents": reference.exponents}
    return {
        "center": complex(frame.center),
        "tiny_squared": reference.tiny**2,
        "tiny_exponent": math.frexp(reference.tiny)[1] - 1,
        "cycle_tolerance": cycle_tolerance(exact),
        "offset_exponent": _scaled_spacing(reference, frame)[1],
        "start": reference.start,
        "critical_end": reference.critical_end,
        "end": len(reference.points) - 1,
        "bla_step_count": len(reference.bla_steps),
        **{name: backend.table(reference, name, table) for name, table in tables.items() if table.size},
    }
