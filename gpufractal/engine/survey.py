"""The decisions that need a look at the view: how many iterations, and whether float32 will do.

Each rests on a small, fixed grid over the whole view, so it is the same for every tile.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gpufractal.engine.device import Device
from gpufractal.engine.run import compute_fields
from gpufractal.plan.catalogue import VERDICTS, checked_fields
from gpufractal.plan.frame import Frame
from gpufractal.plan.plan import Plan, Planner
from gpufractal.spec.model import MAX_ITER, Spec
from gpufractal.spec.numbers import ROUGH, log2

_LATE_SHARE = 0.002  # of samples, that may escape in the second half of an automatic limit
_TRIAL_SAMPLES = 1024


def planner_for(device: Device, spec: Spec) -> Planner:
    return Planner(spec, slow_float64=device.slow_float64, for_oracle=not device.backends)


def survey(device: Device, plan: Plan, *extra: str) -> dict[str, np.ndarray]:
    """The plan's fields on the survey's grid. It uses the plan's own kernel, so it compiles nothing more."""
    fields = tuple(dict.fromkeys([*plan.fields, *extra]))
    return compute_fields(device, replace(plan, frame=plan.frame.sparse(), fields=fields, points=None), stage="survey")


def settled_plan(
    device: Device, planner: Planner, frame: Frame, names: str | Iterable[str], max_iter: int | None = None
) -> Plan:
    spec = planner.spec
    limit = max_iter or spec.max_iter
    fields = checked_fields(names, spec.fractal)
    if isinstance(limit, int):
        plan = planner.plan(frame, fields, limit)
    elif VERDICTS & set(fields):
        plan = planner.plan(frame, fields, 500 if spec.certify.method == "bounded" else 10_000)
    elif spec.fractal.kind == "hata":
        plan = planner.plan(frame, fields, 1)
    else:
        plan = _with_enough_iterations(device, planner, frame, fields)
    return _after_trial(device, planner, plan) if plan.arithmetic.doubtful else plan


def _with_enough_iterations(device: Device, planner: Planner, frame: Frame, fields: tuple[str, ...]) -> Plan:
    """Raise the limit until few samples escape late. Deep views often have none escape for a long time."""
    newton = planner.spec.fractal.kind == "newton"
    plan = planner.plan(frame, fields, 100 if newton else 1000)
    octaves = max(0.0, -log2(frame.width))
    patience = 1000 + 300 * octaves ** (1.5 if plan.map.family else 1) * (not newton)
    ceiling = min(MAX_ITER, 1600 if newton or plan.map.cost >= 20 else 16_000 * (1 + octaves / 8) ** 2 + patience * 16)
    while 4 * plan.max_iter <= ceiling:
        found = survey(device, plan, "escaped", "iterations")
        late = np.mean(found["escaped"] & (found["iterations"] > plan.max_iter // 2))
        if late <= _LATE_SHARE and (found["escaped"].any() or plan.max_iter >= patience or planner.center_settles):
            break
        plan = planner.plan(frame, fields, 4 * plan.max_iter)
    return plan


def _after_trial(device: Device, planner: Planner, single: Plan) -> Plan:
    """Keep float32 only if it gives float64's count at nearly every sample where that count is stable."""
    double = planner.plan(single.frame, single.fields, single.max_iter, in_float64=True)
    sparse = single.frame.sparse(_TRIAL_SAMPLES)
    # This moves the samples at the edge by a thousandth of the picture's own spacing.
    nudges = [
        ROUGH.multiply(sparse.width, ROUGH.create_decimal(1 + side * 1e-3 / single.frame.half_diagonal))
        for side in (-1, 1)
    ]

    def counts(plan: Plan, frame: Frame) -> np.ndarray:
        return np.asarray(
            compute_fields(device, replace(plan, frame=frame, fields=("iterations",)), stage="survey")["iterations"]
        )

    trusted = counts(double, sparse)
    stable = np.all([counts(double, replace(sparse, width=width)) == trusted for width in nudges], axis=0)
    wrong = np.count_nonzero((counts(single, sparse) != trusted) & stable)
    return single if wrong <= math.floor(0.003 * stable.sum()) else double
