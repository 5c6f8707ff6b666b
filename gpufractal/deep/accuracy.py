"""How much error a perturbed orbit may take on. docs/deep-zoom.md gives what is measured."""

import math

from gpufractal.plan.frame import Frame

_FLOAT32_ROUNDING = 2.0**-24
_FLOAT64_ROUNDING = 2.0**-53
_LOOSEST_BLA = 2.0**-22  # about float32's rounding, and what other renderers use
_BLA_SHIFT = 2.0**-14  # in samples: well under the nudge of 1e-3 by which a stable sample is defined
HOPELESS_DRIFT = 1.0  # in samples: above it, a trial of float32 would only fail


def bla_tolerance(frame: Frame, exact: bool) -> float:
    """A BLA step moves a sample by about the tolerance times its distance from the centre."""
    return _FLOAT64_ROUNDING if exact else min(_LOOSEST_BLA, _BLA_SHIFT / frame.half_diagonal)


def cycle_tolerance(exact: bool) -> float:
    """How nearly an offset must repeat for its orbit to count as periodic."""
    return 0.0 if exact else _FLOAT32_ROUNDING


def float32_drift(frame: Frame, max_iter: int) -> float:
    """How many samples the roundings of a float32 offset move it, as they add up like a random walk."""
    return _FLOAT32_ROUNDING * frame.half_diagonal * math.sqrt(max_iter)
