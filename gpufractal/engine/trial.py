"""Where reasoning cannot vouch for a number type, it is tried against a wider one on some of the picture's samples."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np

from gpufractal.engine.device import Device, surveying_device
from gpufractal.engine.run import compute_fields
from gpufractal.errors import SpecError, warn
from gpufractal.families.catalogue import AnyFamily, family_of
from gpufractal.plan.arithmetic import FLOAT32, FLOAT64, PAIRED_FLOAT32, PAIRED_FLOAT64, TRIPLED_FLOAT32, Arithmetic
from gpufractal.plan.field import ITERATIONS, SMOOTH, including
from gpufractal.plan.plan import Plan
from gpufractal.plan.precision import NAMED_TYPES, USE_AUTO, can_resolve
from gpufractal.plan.request import Request
from gpufractal.spec.fractals import Fractal

_SAMPLES, _SHARED_SAMPLES, _SAMPLES_IN_BIG_NUMBERS = 4096, 8192, 128
_NUDGES = 1e-3 * np.array([1, -1, 1j, -1j])  # in samples: a count that survives these is stable
_BANDS_PER_STEP = 16.0
_MOST_NUDGED = 1 / 4  # of the samples, which costs as much again as the rest of the judge's work
# Shares of the stable samples that may be wrong. The first two are a quarter of what is promised, so that a
# type which would break the promise is most unlikely to pass.
_ALLOWED, _ALLOWED_BEYOND_FLOAT64, _GROSS = 0.003 / 4, 0.01 / 4, 0.05
_QUICKER_ON_HOST = {PAIRED_FLOAT32: FLOAT64, TRIPLED_FLOAT32: PAIRED_FLOAT64}
_LONGEST_JUDGED_ON_HOST, _FEWEST_SAMPLES_JUDGED_ON_CARD = 1 << 14, 1 << 18


def after_trial(device: Device, family: AnyFamily, request: Request) -> Plan:
    """The request's plan, in the cheapest number type that is enough."""

    def plan_in(arithmetic: Arithmetic) -> Plan:
        return family.plan(request._replace(arithmetic=arithmetic))

    *doubtful, vouched = family.ladder(request)
    if not device.backends:  # the oracle's one wide type is big numbers, which may as well be wide enough
        doubtful = [each for each in doubtful if each.limbs == 1]
    if (
        doubtful[:1] == [FLOAT32]
        and request.precision == "auto"
        and (shared := family.shared_trial_frame(request.frame))
    ):
        # At worst, all that is wrong in the plane is in this view.
        everywhere: Any = request._replace(frame=shared, arithmetic=vouched)  # with no points, it can be hashed
        wrong = _float32_wrong_in(device, family.fractal, everywhere)
        if wrong * shared.area <= _ALLOWED * request.frame.area:
            return plan_in(FLOAT32)
        del doubtful[0]
    if not doubtful:
        return plan_in(vouched)
    trial = _Trial(
        device if device.backends else surveying_device(device), family, request._replace(arithmetic=vouched)
    )
    allowed = _ALLOWED if can_resolve(request.frame.bits_needed(), limbs=1) else _ALLOWED_BEYOND_FLOAT64
    for arithmetic in doubtful:
        plan = plan_in(arithmetic)
        if (wrong := trial.share_wrong(plan)) <= allowed:
            return plan
    complaint = f"{plan.arithmetic} gets about {wrong:.0%} of this view wrong"
    if request.precision in NAMED_TYPES:
        if wrong > _GROSS:
            warn(f"precision: {complaint}; {USE_AUTO}")
        return plan
    if not (vouched.big_number_bits and device.backends):
        return plan_in(vouched)
    if wrong > _GROSS:
        reason = plan.doubt or "its orbits pass too near a critical point"
        raise SpecError(f"even {complaint}, as {reason}; widen it", "view.width")
    warn(f"even {complaint}, and there is no wider type")
    return plan


@functools.lru_cache(maxsize=32)
def _float32_wrong_in(device: Device, fractal: Fractal, vouched: Request) -> float:
    family = family_of(fractal)
    return _Trial(device, family, vouched, _SHARED_SAMPLES).share_wrong(
        family.plan(vouched._replace(arithmetic=FLOAT32))
    )


class _Trial:
    def __init__(self, device: Device, family: AnyFamily, vouched: Request, samples: int = _SAMPLES) -> None:
        self._device, self._bench, arithmetic = device, _judging_device(device, vouched), vouched.arithmetic
        if not self._bench.is_card:
            arithmetic = _QUICKER_ON_HOST.get(arithmetic, arithmetic)
        self._judge = family.plan(vouched._replace(arithmetic=arithmetic))
        self._samples = vouched.frame.scattered(_SAMPLES_IN_BIG_NUMBERS if arithmetic.big_number_bits else samples)
        self._truth = _counts(self._bench, self._judge, self._samples)

    def share_wrong(self, plan: Plan) -> float:
        """Of the stable samples. Only those that differ are nudged: the others are taken to be stable."""
        rows = slice(None if plan.doubt else -1)
        truth = self._truth[rows]
        differing = np.flatnonzero((_counts(self._device, plan, self._samples)[rows] != truth).any(axis=0))
        if not differing.size:
            return 0.0
        tried = differing[:: 1 + differing.size // (1 + int(_MOST_NUDGED * len(self._samples)))]
        nudged = _counts(self._bench, self._judge, (self._samples[tried, None] + _NUDGES).ravel())[rows]
        stable = (nudged.reshape(-1, len(tried), len(_NUDGES)) == truth[:, tried, None]).all(axis=(0, 2))
        wrong = differing.size * float(stable.mean())
        return wrong / max(1.0, len(self._samples) - differing.size + wrong)


def _judging_device(device: Device, request: Request) -> Device:
    """The host judges a few thousand short orbits, which spares a card two waits."""
    if request.arithmetic.big_number_bits:
        return Device("numpy")
    is_large = request.frame.sample_count > _FEWEST_SAMPLES_JUDGED_ON_CARD
    return device if is_large and request.max_iter > _LONGEST_JUDGED_ON_HOST else surveying_device(device)


def _counts(device: Device, plan: Plan, samples: np.ndarray) -> np.ndarray:
    """A row for each field that counts or labels. The other fields stay, so that the picture's kernel serves.

    The last row is the smooth count, if there is one, since a view beside a pole can have only that wrong.
    """
    fields = including(plan.fields, ITERATIONS)
    found = compute_fields(device, replace(plan, fields=fields, chosen=samples), stage="trial")
    smooth = _BANDS_PER_STEP * found[SMOOTH.name if SMOOTH.name in found else ITERATIONS.name]
    return np.concatenate([*(found[field.name] for field in fields if field.is_count), smooth]).astype(np.int64)
