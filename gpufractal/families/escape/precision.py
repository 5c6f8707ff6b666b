"""The number types for a Mandelbrot or Julia set."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from gpufractal.deep.accuracy import HOPELESS_DRIFT, float32_drift
from gpufractal.deep.reference import Orbits
from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.families.escape.rounding import bits_needed
from gpufractal.formula.operations import is_folded_polynomial
from gpufractal.plan import precision
from gpufractal.plan.arithmetic import FLOAT32, FLOAT64, PAIRED_FLOAT32, PAIRED_FLOAT64, Arithmetic, Ladder
from gpufractal.plan.field import Needs
from gpufractal.plan.frame import Frame
from gpufractal.plan.request import Request
from gpufractal.spec.numbers import ExactComplex, log2

OrbitsWithin = Callable[[int], Orbits]  # the view's reference orbits, as far as so many steps

_NO_ZPREV = "a formula with zprev cannot go deeper, as it has no critical point at which to rejoin a reference"
MOST_FLOAT32_BAILOUT = 2.0**13  # a squared modulus of a power of this is still in range
_FLOAT32_OFFSETS, _FLOAT64_OFFSETS = Arithmetic("float32", perturbed=True), Arithmetic("float64", perturbed=True)
_AMPLE_FLOAT64_BITS = 42
# In float32 limbs, a step overflows from beyond 2^(60 / degree), and the smooth count is then taken from there.
_MOST_POWER, _MOST_DEGREE, _MOST_UNEVEN_DEGREE, _MOST_BAILOUT = 60, 16, 7, 2.0**30
_MOST_LAST_POINT = 40  # log2 of an escaping point whose products with itself and its neighbours are in range
_NARROWEST_FOR_STATISTICS = -10  # log2 of a radius. They are stored from the first limb, which a finer range would band
_ORIGIN, _SPACINGS_PER_OCTAVE, _MOST_SHARED_AREA = ExactComplex(Decimal(0)), 2, 2  # the last is in views
_LONGEST_DOUBTFUL_JULIA = 4096  # steps; in longer orbits float32 moves rare points across the set's edge
# Steps of a reference orbit, beyond which plain iteration is used if it can be: about one second, and twenty.
_LONGEST_IF_SHALLOW, _LONGEST_IF_DEEP = 1 << 18, 1 << 22


def escape_ladder(dynamics: Dynamics, request: Request, orbits: OrbitsWithin) -> Ladder:
    if request.points is not None:
        return (FLOAT64,)
    bits = request.frame.bits_needed()
    if named := precision.NAMED_TYPES.get(request.precision):
        automatic = request._replace(precision="auto")
        needed = bits_needed(dynamics, request, named.bits)
        return precision.named_ladder(request, bits, needed, lambda: escape_ladder(dynamics, automatic, orbits))
    if precision.float32_is_welcome(request, dynamics.formula.constants) and _suits_float32_limbs(dynamics, request):
        return _float32_first(dynamics, request, orbits)
    return _float64_and_wider(dynamics, request, bits_needed(dynamics, request, FLOAT64.bits), orbits)


def _float32_first(dynamics: Dynamics, request: Request, orbits: OrbitsWithin) -> Ladder:
    frame, needed = request.frame, bits_needed(dynamics, request, PAIRED_FLOAT32.bits)
    bits, suits_one_float = frame.bits_needed(), _suits_float32(dynamics)
    plain = suits_one_float and precision.plain_float32_may_do(bits, request.max_iter)
    if plain and needed <= FLOAT32.bits:
        return (FLOAT32,)
    if dynamics.julia and precision.plain_float32_may_do(bits, 0) and request.max_iter > _LONGEST_DOUBTFUL_JULIA:
        suits_one_float = plain = False

    def wider() -> Ladder:
        wide = _float64_and_wider(dynamics, request, needed, orbits)
        offsets = suits_one_float and _float32_offsets_may_do(dynamics, request, orbits)
        return (_FLOAT32_OFFSETS, *wide) if offsets else wide

    would_band = Needs.EVERY_STEP in request.needs and frame.log2_radius < _NARROWEST_FOR_STATISTICS
    rest = wider() if would_band else precision.with_float32_limbs(bits, needed, wider)
    if not (plain and precision.float32_repays_a_trial(frame, shared=True)):
        return rest
    return (FLOAT32, *rest) if precision.float32_repays_a_trial(frame) or whole_julia_set(dynamics, frame) else rest


def whole_julia_set(dynamics: Dynamics, frame: Frame) -> Frame | None:
    """For a wide view, a square that holds the set, at the next finer of a few spacings. Many views share it."""
    if not (dynamics.power_map and dynamics.julia):
        return None
    spacing = 2 ** (math.floor(_SPACINGS_PER_OCTAVE * log2(frame.spacing)) / _SPACINGS_PER_OCTAVE)
    width = 2 * dynamics.power_map.julia_radius
    if not width**2 < _MOST_SHARED_AREA * frame.area:
        return None
    side = math.ceil(width / spacing)
    return Frame(_ORIGIN, Decimal(side * spacing), Fraction(0), False, (side, side))


def _float64_and_wider(dynamics: Dynamics, request: Request, needed: float, orbits: OrbitsWithin) -> Ladder:
    bits = request.frame.bits_needed()
    if dynamics.formula.uses_zprev or needed <= FLOAT64.bits or _limbs_are_quicker(request, orbits):
        return precision.plain_ladder(request, bits, needed, _NO_ZPREV)
    try_plain = (FLOAT64,) if request.precision == "auto" and bits <= _AMPLE_FLOAT64_BITS else ()
    if dynamics.power_map:
        return (*try_plain, _FLOAT64_OFFSETS)
    # Less is known of another formula, so its offsets are judged where that is cheap or the reference raises a doubt.
    if needed <= PAIRED_FLOAT64.bits:
        return (*try_plain, _FLOAT64_OFFSETS, PAIRED_FLOAT64) if request.precision == "auto" else (PAIRED_FLOAT64,)
    if not orbits(request.max_iter).doubt:
        return (*try_plain, _FLOAT64_OFFSETS)
    if precision.can_resolve(bits, limbs=4):
        ladder = precision.plain_ladder(request, bits, needed, "")
        return ladder if request.precision == "exact" else (*try_plain, _FLOAT64_OFFSETS, *ladder[len(try_plain) :])
    return _FLOAT64_OFFSETS, precision.judge_with(needed)


def _limbs_are_quicker(request: Request, orbits: OrbitsWithin) -> bool:
    bits = request.frame.bits_needed()
    longest = _LONGEST_IF_SHALLOW if bits <= _AMPLE_FLOAT64_BITS else _LONGEST_IF_DEEP
    return precision.can_resolve(bits, limbs=4) and not _end_within(request, orbits, longest)


def _end_within(request: Request, orbits: OrbitsWithin, steps: int) -> bool:
    return request.max_iter <= steps or all(orbit.is_whole for orbit in orbits(steps).each)


def _suits_float32_limbs(dynamics: Dynamics, request: Request) -> bool:
    """Whether it is a polynomial, folded or not, whose orbits stay in range until the leading term rules them."""
    most_degree = _MOST_POWER if dynamics.power_map else _MOST_DEGREE if dynamics.degree else _MOST_UNEVEN_DEGREE
    modest = dynamics.formula.degree <= most_degree and dynamics.bailout <= _MOST_BAILOUT
    if Needs.LAST_POINT in request.needs:
        modest &= dynamics.formula.degree * math.log2(dynamics.bailout) <= _MOST_LAST_POINT
    return modest and dynamics.infinity.always_attracts and is_folded_polynomial(*dynamics.formula.lines, dynamics.seed)


def _suits_float32(dynamics: Dynamics) -> bool:
    modest_degree = dynamics.degree is not None and dynamics.degree <= precision.MOST_FLOAT32_DEGREE
    return dynamics.stays_out and modest_degree and dynamics.bailout <= MOST_FLOAT32_BAILOUT


def _float32_offsets_may_do(dynamics: Dynamics, request: Request, orbits: OrbitsWithin) -> bool:
    if not dynamics.power_map:
        return False
    needs_reference_anyway = not precision.can_resolve(request.frame.bits_needed(), limbs=1)
    hopeless = float32_drift(request.frame, request.max_iter) >= HOPELESS_DRIFT
    return not hopeless and (needs_reference_anyway or _end_within(request, orbits, _LONGEST_IF_SHALLOW))
