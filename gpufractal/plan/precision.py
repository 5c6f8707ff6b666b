"""The rules for number types that hold in every family. docs/devices.md explains them.

A view's "bits" are the binary digits between the size of its coordinates and the spacing of its samples.
"""

import math
from collections.abc import Callable, Iterable
from decimal import Decimal

from gpufractal.errors import SpecError
from gpufractal.plan.arithmetic import (
    FLOAT32,
    FLOAT64,
    PAIRED_FLOAT32,
    PAIRED_FLOAT64,
    TRIPLED_FLOAT32,
    Arithmetic,
    Ladder,
)
from gpufractal.plan.field import Needs
from gpufractal.plan.frame import Frame
from gpufractal.plan.request import Request
from gpufractal.spec.numbers import ROUGH, log2

NAMED_TYPES = {"float32": FLOAT32, "float64": FLOAT64}
USE_AUTO = 'use precision = "auto"'
MOST_FLOAT32_DEGREE = 4  # a higher power of an escaping point overflows

_PLAIN_TYPES = (FLOAT64, PAIRED_FLOAT64, Arithmetic(limbs=4))
_NUDGE_BITS = 10  # a sample is stable if its count survives a nudge of 1e-3 of the spacing
_BLOCKY = 3  # spare bits, with fewer of which neighbouring samples fall together
_WORTH_A_TRIAL = 7
_SPARE = {"auto": _NUDGE_BITS + 3, "exact": _NUDGE_BITS + 6}
_EXACT_SPARE = 27  # in any case: half of float64
_RARE_BITS = 5  # a disc this much smaller than the view holds a thousandth of its samples
_GROSS_SHORTFALL = 14  # bits by which a type that the spec names may fall short before it is checked
_JUDGES_MARGIN = 32

_AMPLE_FLOAT32_BITS = 13
_MOST_FLOAT32_STEPS = 20_000  # its roundings add up
_FLOAT32_NUMBERS = 1e6  # those within this factor of 1 can be multiplied without leaving its range
# With fewer samples, single floats would save less, by the cost model, than their trial takes on the host.
_FEWEST_FOR_OWN_TRIAL, _FEWEST_FOR_SHARED_TRIAL = 1 << 22, 1 << 18


class TooNarrowError(SpecError):
    narrowest: Decimal  # a width that can be drawn


def promise_of(request: Request) -> str:
    return "exact" if request.precision == "exact" else "auto"


def bits_to_vouch(request: Request, lost: float) -> float:
    """What a type must have for reasoning to vouch for it, where the orbit's roundings can cost `lost` bits."""
    spare = _SPARE[promise_of(request)] + lost
    return request.frame.bits_needed() + (max(spare, _EXACT_SPARE) if request.precision == "exact" else spare)


def lost_at_critical_point(request: Request, degree: int, scale: float) -> float:
    """If the view holds a critical point of this degree, or a preimage, in a map whose numbers have this scale.

    An offset r from it becomes r^degree, so the rounding of the next step counts r^(1 - degree) times over.
    "auto" can neglect the rare samples with the least r. For "exact", only a nudge bounds it.
    """
    frame = request.frame
    log2_offset = log2(frame.spacing) - _NUDGE_BITS if request.precision == "exact" else frame.log2_radius - _RARE_BITS
    return math.log2(scale) + (degree - 1) * max(0.0, math.log2(scale) - log2_offset)


def plain_ladder(request: Request, bits: float, needed: float, mend: str) -> Ladder:
    """float64 and the types of several limbs, as far as the first that has the `needed` bits."""
    require_resolution(_PLAIN_TYPES[-1], bits, request.frame, mend, _WORTH_A_TRIAL)
    usable = [each for each in _PLAIN_TYPES if each.bits >= bits + _WORTH_A_TRIAL]
    doubtful = [each for each in usable if each.bits < needed]
    if len(doubtful) == len(usable):
        return (*(doubtful[-1:] if request.precision == "exact" else doubtful), judge_with(needed))
    return (*(() if request.precision == "exact" else doubtful), usable[len(doubtful)])  # a trial cannot vouch for all


def judge_with(needed: float) -> Arithmetic:
    return Arithmetic(big_number_bits=math.ceil(needed) + _JUDGES_MARGIN)


def named_ladder(request: Request, bits: float, needed: float, automatic: Callable[[], Ladder]) -> Ladder:
    """The type that the spec names. If that may be far too coarse, also a judge that can say so."""
    named = NAMED_TYPES[request.precision]
    require_resolution(named, bits, request.frame, USE_AUTO)
    return (named, automatic()[-1]) if needed > named.bits + _GROSS_SHORTFALL else (named,)


def surest(request: Request, ladder: Ladder) -> Arithmetic:
    """For a survey, which is too small to be worth a trial."""
    if request.precision in NAMED_TYPES:
        return ladder[0]
    return ladder[-2] if ladder[-1].big_number_bits else ladder[-1]


def can_resolve(bits: float, limbs: int) -> bool:
    return bits + _WORTH_A_TRIAL <= Arithmetic(limbs=limbs).bits


def require_resolution(arithmetic: Arithmetic, bits: float, frame: Frame, mend: str, spare: int = _BLOCKY) -> None:
    if (excess := bits + spare - arithmetic.bits) > 0:
        narrowest = ROUGH.power(2, math.ceil(log2(frame.width) + excess))
        error = TooNarrowError(
            f"{arithmetic} resolves this picture down to a width of about {narrowest:.1e}; {mend}", "view.width"
        )
        error.narrowest = narrowest
        raise error


def float32_is_welcome(request: Request, constants: Iterable[complex]) -> bool:
    """Whether it would be faster, and neither the spec, the fields nor the size of the numbers rule it out."""
    if not (request.slow_float64 and request.precision == "auto") or Needs.FLOAT64 in request.needs:
        return False
    frame = request.frame
    in_range = frame.log2_radius < math.log2(_FLOAT32_NUMBERS) and abs(complex(frame.center)) < _FLOAT32_NUMBERS
    return in_range and all(1 / _FLOAT32_NUMBERS < abs(value) < _FLOAT32_NUMBERS for value in constants if value)


def plain_float32_may_do(bits: float, max_iter: int) -> bool:
    return bits <= _AMPLE_FLOAT32_BITS and max_iter <= _MOST_FLOAT32_STEPS


def float32_repays_a_trial(frame: Frame, shared: bool = False) -> bool:
    """A `shared` one serves other views too."""
    return frame.sample_count > (_FEWEST_FOR_SHARED_TRIAL if shared else _FEWEST_FOR_OWN_TRIAL)


def with_float32_limbs(bits: float, needed: float, wider: Callable[[], Ladder]) -> Ladder:
    """The ladder that `wider` gives, as a card with slow float64 wants it."""
    if needed <= PAIRED_FLOAT32.bits:
        return (PAIRED_FLOAT32,)
    ladder = list(wider())
    if PAIRED_FLOAT64 in ladder and bits + _WORTH_A_TRIAL <= TRIPLED_FLOAT32.bits:
        place = ladder.index(PAIRED_FLOAT64)
        ladder[place : None if needed <= TRIPLED_FLOAT32.bits else place] = [TRIPLED_FLOAT32]
    return (PAIRED_FLOAT32, *ladder) if bits + _WORTH_A_TRIAL <= PAIRED_FLOAT32.bits else tuple(ladder)
