"""The number types for a Mandelbrot or Julia set."""

from collections.abc import Callable
from dataclasses import replace

from gpufractal.deep.accuracy import HOPELESS_DRIFT, float32_drift
from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.families.escape.rounding import bits_needed
from gpufractal.plan import precision
from gpufractal.plan.arithmetic import FLOAT32, FLOAT64, Arithmetic, Ladder
from gpufractal.plan.field import Needs
from gpufractal.plan.request import Request

ReferenceEnds = Callable[[int], bool]  # whether the view's reference orbits need no more than so many steps

MOST_FLOAT32_BAILOUT = 2.0**13  # a squared modulus of a power of this is still in range
_FLOAT32_OFFSETS, _FLOAT64_OFFSETS = Arithmetic("float32", perturbed=True), Arithmetic("float64", perturbed=True)
_AMPLE_FLOAT64_BITS = 42
_LONGEST_DOUBTFUL_JULIA = 4096  # steps; in longer orbits float32 moves rare points across the set's edge
# Steps of a reference orbit, beyond which plain iteration is used if it can be: about one second, and twenty.
_LONGEST_IF_SHALLOW, _LONGEST_IF_DEEP = 1 << 18, 1 << 22


def escape_ladder(dynamics: Dynamics, request: Request, reference_ends: ReferenceEnds) -> Ladder:
    if request.points is not None:
        return (FLOAT64,)
    bits = request.frame.bits_needed()
    if named := precision.NAMED_TYPES.get(request.precision):
        automatic = replace(request, precision="auto")
        needed = bits_needed(dynamics, request, named.bits)
        return precision.named_ladder(request, bits, needed, lambda: escape_ladder(dynamics, automatic, reference_ends))
    welcome = precision.float32_is_welcome(request, dynamics.formula.values.values()) and _suits_float32(dynamics)
    plain_float32 = welcome and precision.plain_float32_may_do(bits, request.max_iter)
    needed = bits_needed(dynamics, request, (FLOAT32 if plain_float32 else FLOAT64).bits)
    if plain_float32 and needed <= FLOAT32.bits:
        return (FLOAT32,)
    wide = _float64_and_wider(dynamics, request, needed, reference_ends)
    shallow_and_long = precision.plain_float32_may_do(bits, 0) and request.max_iter > _LONGEST_DOUBTFUL_JULIA
    if not welcome or (dynamics.julia and shallow_and_long):
        return wide
    worth_trying = {
        FLOAT32: plain_float32,
        _FLOAT32_OFFSETS: _float32_offsets_may_do(dynamics, request, reference_ends),
    }
    return (*(each for each, worth in worth_trying.items() if worth), *wide)


def _float64_and_wider(dynamics: Dynamics, request: Request, needed: float, reference_ends: ReferenceEnds) -> Ladder:
    bits, obstacle = request.frame.bits_needed(), _why_not_perturbed(dynamics, request)
    if obstacle or needed <= FLOAT64.bits or _limbs_are_quicker(bits, reference_ends):
        return precision.plain_ladder(request, bits, needed, obstacle)
    try_plain = request.precision == "auto" and bits <= _AMPLE_FLOAT64_BITS
    return (FLOAT64, _FLOAT64_OFFSETS) if try_plain else (_FLOAT64_OFFSETS,)


def _limbs_are_quicker(bits: float, reference_ends: ReferenceEnds) -> bool:
    longest = _LONGEST_IF_SHALLOW if bits <= _AMPLE_FLOAT64_BITS else _LONGEST_IF_DEEP
    return precision.can_resolve(bits, limbs=4) and not reference_ends(longest)


def _why_not_perturbed(dynamics: Dynamics, request: Request) -> str:
    if dynamics.power_map is None:
        return precision.ONLY_POWERS_GO_DEEP
    if plain_only := [field.name for field in request.fields if Needs.CYCLES in field.needs]:
        return f"the field {min(plain_only)} cannot go deeper"
    if dynamics.power_map.overflows:
        return "going deeper needs a power of at most 61, and bailout^power below 1e147"
    return ""


def _suits_float32(dynamics: Dynamics) -> bool:
    modest_degree = dynamics.degree is not None and dynamics.degree <= precision.MOST_FLOAT32_DEGREE
    return dynamics.stays_out and modest_degree and dynamics.bailout <= MOST_FLOAT32_BAILOUT


def _float32_offsets_may_do(dynamics: Dynamics, request: Request, reference_ends: ReferenceEnds) -> bool:
    """Their drift is known for z^d + c alone."""
    if dynamics.power_map is None or dynamics.power_map.ship or _why_not_perturbed(dynamics, request):
        return False
    needs_reference_anyway = not precision.can_resolve(request.frame.bits_needed(), limbs=1)
    hopeless = float32_drift(request.frame, request.max_iter) >= HOPELESS_DRIFT
    return not hopeless and (needs_reference_anyway or reference_ends(_LONGEST_IF_SHALLOW))
