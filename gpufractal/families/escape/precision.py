"""The number type for a Mandelbrot or Julia set."""

from gpufractal.deep.accuracy import HARMLESS_DRIFT, HOPELESS_DRIFT, float32_drift
from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.plan.field import Needs
from gpufractal.plan.precision import (
    MOST_BITS,
    MOST_FLOAT32_DEGREE,
    ONLY_POWERS_GO_DEEP,
    USE_AUTO,
    Arithmetic,
    float32_is_welcome,
    plain,
    plain_float32_is_ample,
)
from gpufractal.plan.request import Request

MOST_FLOAT32_BAILOUT = 2.0**13  # a squared modulus of a power of this is still in range
# Beyond these, perturbation takes over. "exact" leaves half the mantissa for the roundings along an orbit.
_AMPLE_FLOAT64_BITS = {"auto": 42, "exact": 26}


def choose_arithmetic(dynamics: Dynamics, request: Request) -> Arithmetic:
    if request.points is not None:
        return Arithmetic()
    frame, bits = request.frame, request.frame.bits_needed()
    if request.precision in MOST_BITS:
        return plain(request.precision, bits, frame, USE_AUTO)
    obstacle = _why_not_perturbed(dynamics, request)
    if float32_is_welcome(request, dynamics.formula.values.values()) and _stays_in_float32_range(dynamics):
        if plain_float32_is_ample(bits, request.max_iter):
            return Arithmetic("float32")
        if not obstacle and (offsets := _float32_offsets(dynamics, request, bits)):
            return offsets
    if not obstacle and bits > _AMPLE_FLOAT64_BITS[request.precision]:
        return Arithmetic(perturbed=True)
    return plain("float64", bits, frame, obstacle)


def _why_not_perturbed(dynamics: Dynamics, request: Request) -> str:
    if dynamics.power_map is None:
        return ONLY_POWERS_GO_DEEP
    if plain_only := [field.name for field in request.fields if Needs.CYCLES in field.needs]:
        return f"the field {min(plain_only)} cannot go deeper"
    if dynamics.power_map.overflows:
        return "going deeper needs a power of at most 61, and bailout^power below 1e147"
    return ""


def _stays_in_float32_range(dynamics: Dynamics) -> bool:
    modest_degree = dynamics.degree is not None and dynamics.degree <= MOST_FLOAT32_DEGREE
    return dynamics.stays_out and modest_degree and dynamics.bailout <= MOST_FLOAT32_BAILOUT


def _float32_offsets(dynamics: Dynamics, request: Request, bits: float) -> Arithmetic | None:
    """The drift is known for z^d + c alone, and is trusted only in Mandelbrot views that float64 could draw."""
    drift = float32_drift(request.frame, request.max_iter)
    if dynamics.power_map is None or dynamics.power_map.ship or drift >= HOPELESS_DRIFT:
        return None
    trusted = drift <= HARMLESS_DRIFT and bits <= _AMPLE_FLOAT64_BITS["auto"] and not dynamics.julia
    return Arithmetic("float32", perturbed=True, doubtful=not trusted)
