"""High-precision reference orbits for perturbation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from gpufractal.control import report
from gpufractal.deep.power_map import PowerMap
from gpufractal.machine import require_memory
from gpufractal.plan.frame import Frame
from gpufractal.spec.numbers import ExactComplex, log2

ZERO_EXPONENT = -(1 << 28)
_BYTES_PER_STEP = 260  # the orbit, its tables, and the peak while they are built
_GUARD_BITS = 160  # 53 for the stored value, 64 for the derivative's drift between rescalings, and some to spare
_WORK_PER_REPORT = 40_000_000  # steps times bits times degree: a fraction of a second
_LARGEST_GROWTH = 32  # in bits, that a step may apply to the derivative without rescaling it
_ORIGIN = ExactComplex(Decimal(0))


@dataclass(frozen=True, eq=False)
class Orbit:
    """Z_m = mantissa[m] * 2^exponent[m]."""

    mantissa: np.ndarray
    exponent: np.ndarray
    log2_reach: np.ndarray  # abs(Z_m / (dZ_m/dC)): a view this wide has a sample with z_m = 0
    whole: bool  # it ended by itself, so a higher limit would add nothing

    def __len__(self) -> int:
        return len(self.mantissa)

    @property
    def settles(self) -> bool:
        """Whether it has long stopped depending ever more on C, as inside the set. False if that was not tracked."""
        early, ever = self.log2_reach[: len(self) // 4 + 1].min(), self.log2_reach.min()
        return bool(np.isfinite(ever) and ever > early - 0.5)

    def enough_for(self, log2_radius: float) -> "Orbit":
        """Once some sample of the view is at 0, rebasing costs no accuracy and the orbit may end."""
        covered = np.flatnonzero(self.log2_reach < log2_radius)
        end = int(covered[0]) + 1 if covered.size else len(self)
        return Orbit(self.mantissa[:end], self.exponent[:end], self.log2_reach[:end], self.whole or bool(covered.size))


def reference_orbits(power_map: PowerMap, frame: Frame, max_iter: int) -> tuple[Orbit, ...]:
    """The critical orbit, and for a Julia set that of the view's centre too."""
    c, count = power_map.c, 2 if power_map.julia else 1
    require_memory(count * max_iter * _BYTES_PER_STEP, f"a reference orbit of {max_iter} steps", "lower max_iter")
    depth = max(0, math.ceil(-log2(frame.spacing)))
    if c is None:
        return (_follow(power_map, _ORIGIN, frame.center, depth, max_iter, frame.log2_radius),)
    # A pass by the critical point raises a Julia view's offsets to the power d.
    bits = depth * power_map.degree
    return tuple(_follow(power_map, start, c, bits, max_iter, -math.inf) for start in (_ORIGIN, frame.center))


def _fixed(value: Decimal, bits: int) -> Any:
    import gmpy2

    top, bottom = value.as_integer_ratio()
    return (gmpy2.mpz(top) << bits) // bottom


def _power_step(power_map: PowerMap) -> Callable[[Any, Any, int], tuple[Any, Any]]:
    """The formula less its c, on integers with `bits` binary places."""

    def square(x: Any, y: Any, bits: int) -> tuple[Any, Any]:
        return (x + y) * (x - y) >> bits, x * y >> bits - 1

    def power(x: Any, y: Any, bits: int) -> tuple[Any, Any]:
        u, v = x, y
        for digit in bin(power_map.degree)[3:]:
            u, v = square(u, v, bits)
            if digit == "1":
                u, v = u * x - v * y >> bits, u * y + v * x >> bits
        return u, v

    if power_map.ship:
        return lambda x, y, bits: square(abs(x), abs(y), bits)
    return square if power_map.degree == 2 else power


def _rounded(x: Any, y: Any, bits: int) -> tuple[complex, int]:
    length = max(x.bit_length(), y.bit_length())
    cut = max(0, length - 1000)
    return complex(x >> cut, y >> cut) * 2.0 ** (cut - length), length - bits if length else ZERO_EXPONENT


def _follow(
    power_map: PowerMap, start: ExactComplex, c: ExactComplex, depth: int, max_iter: int, log2_radius: float
) -> Orbit:
    """Iterate in fixed point.

    An error in Z_m moves C by that error over dZ_m/dC, so the precision tapers as the derivative grows.
    """
    advance, degree = _power_step(power_map), power_map.degree
    tapers = not (power_map.ship or power_map.julia)
    far = math.log2(power_map.reference_radius) + 1.5  # an exponent above this is surely outside
    bits = full = depth + _GUARD_BITS
    x, y, full_cx, full_cy = (_fixed(part, full) for part in (start.real, start.imag, c.real, c.imag))
    cx, cy = full_cx, full_cy
    z, exponent = _rounded(x, y, bits)
    derivative, shift, unit = 0j, 0, 1.0  # dZ/dC = derivative * 2^shift, and unit = 2^-shift
    chunks = [(np.array([z]), np.array([exponent], np.int32), np.array([np.inf]))]
    steps, covered = 0, False
    chunk_steps = max(16, min(4096, _WORK_PER_REPORT // (full * degree)))
    while not steps or (steps < max_iter and exponent <= far and not covered):
        report("reference", steps, max_iter)
        rows = []
        for _ in range(min(chunk_steps, max_iter - steps)):
            if tapers:
                derivative *= degree * z ** (degree - 1)
                growth = exponent * (degree - 1)
                modest = abs(growth) < _LARGEST_GROWTH
                if modest:
                    derivative = derivative * 2.0**growth + unit
                if not (modest and 1e-9 < abs(derivative) < 1e9):
                    derivative, shift = _rescaled(derivative, shift, growth)
                    unit = 2.0**-shift
                    old, bits = bits, max(_GUARD_BITS, full - shift)
                    x, y = (part << bits >> old for part in (x, y))
                    cx, cy = full_cx >> full - bits, full_cy >> full - bits
            x, y = advance(x, y, bits)
            x, y = x + cx, y + cy
            z, exponent = _rounded(x, y, bits)
            rows.append((z, exponent, derivative, shift))
            if exponent > far:
                break
        steps += len(rows)
        mantissas, exponents, derivatives, shifts = map(np.array, zip(*rows, strict=True))
        with np.errstate(all="ignore"):
            reach = np.log2(np.maximum(np.abs(mantissas), 0.5) / np.abs(derivatives)) + exponents - shifts
        covered = bool((reach < log2_radius).any())
        chunks.append((mantissas, exponents.astype(np.int32), reach))
    report("reference", max_iter, max_iter)
    mantissas, exponents, reach = map(np.concatenate, zip(*chunks, strict=True))
    return Orbit(mantissas, exponents, reach, whole=exponent > far).enough_for(log2_radius)


def _rescaled(derivative: complex, shift: int, growth: int) -> tuple[complex, int]:
    """Bring the derivative back near 1, first finishing its step if `growth` was too large to apply."""
    if abs(growth) >= _LARGEST_GROWTH:
        top = max(0, shift + growth)
        derivative, shift = derivative * 2.0 ** (shift + growth - top) + 2.0**-top, top
    by = max(-shift, math.frexp(abs(derivative))[1])
    return derivative * 2.0**-by, shift + by
