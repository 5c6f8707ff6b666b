"""Number types, and the rules for them that hold in every family. docs/devices.md has them in a table.

"Bits" are the binary digits between the size of the coordinates and the spacing of the samples.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from gpufractal.errors import SpecError
from gpufractal.plan.field import Needs
from gpufractal.plan.frame import Frame
from gpufractal.plan.request import Request
from gpufractal.spec.numbers import ROUGH, log2

MOST_BITS = {"float32": 21, "float64": 50}  # three short of the mantissa; beyond these a picture turns blocky
USE_AUTO = 'use precision = "auto"'
ONLY_POWERS_GO_DEEP = "only z^d + c and the burning ship, started at 0, can go deeper"
MOST_FLOAT32_DEGREE = 4  # a higher power of an escaping point overflows

_AMPLE_FLOAT32_BITS = 13  # which leaves 11 for the roundings along an orbit
_MOST_FLOAT32_STEPS = 20_000  # and those add up
_FLOAT32_CONSTANTS = 1e6  # constants within this factor of 1 can be multiplied without leaving its range


@dataclass(frozen=True)
class Arithmetic:
    real: str = "float64"
    perturbed: bool = False
    doubtful: bool = False  # float32 that must pass a trial against float64 before it is used

    def __str__(self) -> str:
        return f"{self.real} perturbation" if self.perturbed else self.real


def plain(real: str, bits: float, frame: Frame, mend: str) -> Arithmetic:
    """Plain iteration in this type, or an error that says how deep it would go."""
    if bits > MOST_BITS[real]:
        narrowest = ROUGH.power(2, math.ceil(log2(frame.width) + bits - MOST_BITS[real]))
        raise SpecError(f"{real} resolves this picture down to a width of about {narrowest:.1e}; {mend}", "view.width")
    return Arithmetic(real)


def float32_is_welcome(request: Request, constants: Iterable[complex]) -> bool:
    """Whether it would be faster, and neither the spec, the fields nor the formula's constants rule it out."""
    wanted = request.slow_float64 and request.precision == "auto" and Needs.FLOAT64 not in request.needs
    return wanted and all(1 / _FLOAT32_CONSTANTS < abs(value) < _FLOAT32_CONSTANTS for value in constants if value)


def plain_float32_is_ample(bits: float, max_iter: int) -> bool:
    return bits <= _AMPLE_FLOAT32_BITS and max_iter <= _MOST_FLOAT32_STEPS
