"""The choice of number type. docs/devices.md gives the rules in a table."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from gpufractal.errors import SpecError
from gpufractal.plan.dynamics import Dynamics
from gpufractal.plan.frame import Frame
from gpufractal.spec.fractals import Newton
from gpufractal.spec.model import Spec
from gpufractal.spec.numbers import ROUGH, log2

# Binary digits between the size of the numbers and the spacing of the samples.
_MOST_BITS = {"float32": 21, "float64": 50}  # beyond these a picture turns blocky
_AMPLE_FLOAT32_BITS = 13
_AMPLE_FLOAT64_BITS = {"auto": 42, "exact": 26}
_PLAIN_ONLY = {"period", "attractor", "attractor_steps"}
_FLOAT64_ONLY = {*_PLAIN_ONLY, "distance_lower", "distance_upper"}


@dataclass(frozen=True)
class Arithmetic:
    real: str = "float64"
    perturbed: bool = False
    doubtful: bool = False  # float32 that must pass a trial against float64 before it is used

    def __str__(self) -> str:
        return self.real + " perturbation" * self.perturbed


def choose_arithmetic(
    spec: Spec, dynamics: Dynamics | None, frame: Frame, max_iter: int, fields: Collection[str], slow_float64: bool
) -> Arithmetic:
    if dynamics is None:
        return Arithmetic()
    fractal = spec.fractal
    bits = frame.bits_needed(1e-100 if isinstance(fractal, Newton) else 1.0)  # Newton's method keeps relative precision
    if spec.precision in _MOST_BITS:
        real, mend = spec.precision, 'use precision = "auto"'
        require_bits(real, bits, frame, mend)
        if real == "float32" and isinstance(fractal, Newton) and fractal.tolerance < 2e-7:
            raise SpecError(f"float32 cannot meet a tolerance below 2e-7; {mend}", "precision")
        return Arithmetic(real)
    obstacle = _why_not_perturbed(dynamics, fields)
    if slow_float64 and spec.precision == "auto" and not _FLOAT64_ONLY & set(fields):
        if bits <= _AMPLE_FLOAT32_BITS and max_iter <= 20_000 and _fits_float32(spec, dynamics):
            return Arithmetic("float32")
        # Roundings of 2^-24 of the offset add up like a random walk. This is their sum, in samples.
        drift = 2.0**-24 * frame.half_diagonal * math.sqrt(max_iter)
        if not obstacle and dynamics.family == "power" and _fits_float32(spec, dynamics) and drift < 1:
            return Arithmetic("float32", perturbed=True, doubtful=drift > 2.0**-8 or bits > 42 or dynamics.julia)
    if not obstacle and bits > _AMPLE_FLOAT64_BITS[spec.precision]:
        return Arithmetic(perturbed=True)
    require_bits("float64", bits, frame, obstacle)
    return Arithmetic()


def _why_not_perturbed(dynamics: Dynamics, fields: Collection[str]) -> str:
    if not dynamics.family:
        return "only z^d + c and the burning ship, started at 0, can go deeper"
    if plain_only := _PLAIN_ONLY & set(fields):
        return f"the field {min(plain_only)} cannot go deeper"
    if (dynamics.degree or 0) * math.log10(max(256**2, dynamics.escape_limit)) > 295:
        return "going deeper needs a power of at most 61, and bailout^power below 1e147"
    return ""


def _fits_float32(spec: Spec, dynamics: Dynamics) -> bool:
    if not all(1e-6 < abs(value) < 1e6 for value in dynamics.values.values() if value):
        return False
    if isinstance(spec.fractal, Newton):
        return spec.fractal.tolerance >= 1e-4 and 0 < max(dynamics.polynomial or [0]) <= 4
    return dynamics.stays_out and (dynamics.degree or 5) <= 4 and dynamics.escape_limit <= 2.0**26


def require_bits(real: str, bits: float, frame: Frame, mend: str) -> None:
    if bits > _MOST_BITS[real]:
        narrowest = ROUGH.power(2, math.ceil(log2(frame.width) + bits - _MOST_BITS[real]))
        raise SpecError(f"{real} resolves this picture down to a width of about {narrowest:.1e}; {mend}", "view.width")
