"""How much error a perturbed orbit may take on. docs/deep-zoom.md gives what is measured."""

import enum
import math
from typing import NamedTuple

from gpufractal.plan.frame import Frame

_FLOAT32_ROUNDING = 2.0**-24
_FLOAT64_ROUNDING = 2.0**-53
_LOOSEST_BLA = 2.0**-22  # about float32's rounding, and what other renderers use
_BLA_SHIFT = 2.0**-14  # in samples: well under the nudge of 1e-3 by which a stable sample is defined
_EXACT_SHARE = 2.0**-16  # of those, which leaves more bits to spare than the 27 that "exact" asks of plain iteration
HOPELESS_DRIFT = 1.0  # in samples: above it, a trial of float32 would only fail


class Range(NamedTuple):
    """Binary exponents that leave room to spare within a number type's range."""

    finest_spacing: int  # below it, offsets and their squares could underflow without floatexp
    smallest_power: int  # an offset to the formula's power must stay above it, as must a value of the reference
    largest_factor: int  # of a skip that may be taken without floatexp
    plain_factor: int  # the same either way, where some offsets are floatexp


RANGES = {"float32": Range(-45, -100, 90, 30), "float64": Range(-400, -900, 700, 400)}


class Skipping(enum.Enum):
    NONE = enum.auto()
    CLOSE = enum.auto()  # only so near the reference that its points can stand for a sample's own
    FREE = enum.auto()


class Accuracy(NamedTuple):
    tolerance: float  # the relative error allowed in a skipped step; 0 for no skips
    curved_tolerance: float  # the share that z^2 may have in a step, if skips keep the terms in z^2 and z^3
    cycle_tolerance: float  # how nearly an offset must repeat for its orbit to count as periodic


def accuracy_for(frame: Frame, log2_radius: float, exact: bool, skipping: Skipping) -> Accuracy:
    """A skip moves a sample by about the tolerance times its distance from the reference: at most the radius."""
    if skipping is Skipping.NONE:
        return Accuracy(0.0, 0.0, 0.0)
    samples = frame.half_diagonal * 2 ** (log2_radius - frame.log2_radius + 2 * frame.log2_stretch)
    tolerance = min(_LOOSEST_BLA, _BLA_SHIFT / samples) * (_EXACT_SHARE if exact else 1)
    tolerance = max(_FLOAT64_ROUNDING, tolerance)
    curved = tolerance ** (1 / 3) / 2 if skipping is Skipping.FREE else math.sqrt(tolerance)
    return Accuracy(tolerance, curved, 0.0 if exact else _FLOAT32_ROUNDING)


def float32_drift(frame: Frame, max_iter: int) -> float:
    """How many samples the roundings of a float32 offset move it, as they add up like a random walk."""
    return _FLOAT32_ROUNDING * frame.half_diagonal * math.sqrt(max_iter) * 4**frame.log2_stretch
