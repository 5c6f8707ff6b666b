"""Where reasoning cannot vouch for float32, it is tried against float64 on a few samples."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpufractal.engine.device import Device
from gpufractal.engine.run import compute_fields
from gpufractal.plan.field import ITERATIONS
from gpufractal.plan.frame import Frame
from gpufractal.plan.plan import Plan
from gpufractal.plan.request import Request
from gpufractal.spec.numbers import ROUGH

_SAMPLES = 1024
_NUDGE = 1e-3  # of the picture's spacing: a count that survives this is stable
_WRONG_SHARE = 0.003  # of the stable samples, which is a third of what docs/deep-zoom.md allows


def after_trial(device: Device, plan_for: Callable[[Request], Plan], request: Request) -> Plan:
    """The request's plan, or the one in float64 if the first is doubtful and fails."""
    single = plan_for(request)
    if not single.arithmetic.doubtful:
        return single
    double = plan_for(replace(request, slow_float64=False))
    grid = request.frame.sparse(_SAMPLES)

    def counts(plan: Plan, frame: Frame) -> np.ndarray:
        found = compute_fields(device, replace(plan, frame=frame, fields=(ITERATIONS,)), stage="trial")
        return np.asarray(found[ITERATIONS.name])

    def nudged(side: int) -> Frame:
        """Scaled about the centre, so that one reference orbit still serves."""
        factor = 1 + side * _NUDGE / request.frame.half_diagonal
        return replace(grid, width=ROUGH.multiply(grid.width, ROUGH.create_decimal(factor)))

    trusted = counts(double, grid)
    stable = (counts(double, nudged(-1)) == trusted) & (counts(double, nudged(1)) == trusted)
    wrong = np.count_nonzero((counts(single, grid) != trusted) & stable)
    return single if wrong <= _WRONG_SHARE * stable.sum() else double
