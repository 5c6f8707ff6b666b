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
_LONG = 1 << 18  # steps; up to here an attracted orbit is followed on, since BLA then skips the whole inside
_ORIGIN = ExactComplex(Decimal(0))


@dataclass(frozen=True, eq=False)
class Orbit:
    """Z_m = mantissa[m] * 2^exponent[m]."""

    mantissa: np.ndarray
    exponent: np.ndarray
    log2_reach: np.ndarray  # abs(Z_m / (dZ_m/dC)): a view this wide has a sample with z_m = 0
    whole: bool  # it ended by itself, so a higher limit would add nothing
    attracted: bool = False  # that is how it ended

    def __len__(self) -> int:
        return len(self.mantissa)

    @property
    def settles(self) -> bool:
        """Whether it has long stopped depending ever more on C, as inside the set. False if that was not tracked."""
        if self.attracted:
            return bool(np.isfinite(self.log2_reach).any())
        early, ever = self.log2_reach[: len(self) // 4 + 1].min(), self.log2_reach.min()
        return bool(np.isfinite(ever) and ever > early - 0.5)

    def enough_for(self, log2_radius: float) -> "Orbit":
        """Once some sample of the view is at 0, rebasing costs no accuracy and the orbit may end."""
        covered = np.flatnonzero(self.log2_reach < log2_radius)
        end = int(covered[0]) + 1 if covered.size else len(self)
        return Orbit(
            self.mantissa[:end],
            self.exponent[:end],
            self.log2_reach[:end],
            self.whole or bool(covered.size),
            self.attracted and not covered.size,
        )


def reference_followers(power_map: PowerMap, frame: Frame) -> tuple["Follower", ...]:
    """For the critical orbit, and for a Julia set that of the view's centre too."""
    depth = max(0, math.ceil(-log2(frame.spacing)))
    if power_map.c is None:
        return (Follower(power_map, _ORIGIN, frame.center, depth, frame.log2_radius),)
    # A pass by the critical point raises a Julia view's offsets to the power d.
    bits = depth * power_map.degree
    return tuple(Follower(power_map, start, power_map.c, bits, -math.inf) for start in (_ORIGIN, frame.center))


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


class Follower:
    """Iterates one orbit in fixed point, and goes on from there when more is asked for.

    An error in Z_m moves C by that error over dZ_m/dC, so the precision tapers as the derivative grows.
    """

    def __init__(
        self, power_map: PowerMap, start: ExactComplex, c: ExactComplex, depth: int, log2_radius: float
    ) -> None:
        self._map, self._log2_radius = power_map, log2_radius
        self._far = math.log2(power_map.reference_radius) + 1.5  # an exponent above this is surely outside
        self._bits = self._full = depth + _GUARD_BITS
        self._x, self._y, *self._c = (_fixed(part, self._full) for part in (start.real, start.imag, c.real, c.imag))
        self._derivative, self._shift = 0j, 0  # dZ/dC = derivative * 2^shift
        z, exponent = _rounded(self._x, self._y, self._bits)
        self._chunks = [(np.array([z]), np.array([exponent], np.int32), np.array([np.inf]))]
        self._steps, self._ended, self._attracted = 0, False, False
        self._stretch = self._log2_slopes(*self._chunks[0][:2])[0] if z else 0.0  # log2 of the product of every abs(f')

    def orbit(self, max_iter: int) -> Orbit:
        """At least this far, unless it ends sooner."""
        chunk_steps = max(16, min(4096, _WORK_PER_REPORT // (self._full * self._map.degree)))
        if not self._ended and self._steps < max_iter:
            while not self._ended and self._steps < max_iter:
                report("reference", self._steps, self._likely_length(max_iter))
                require_memory(
                    self._steps * _BYTES_PER_STEP, f"a reference orbit of over {self._steps} steps", "lower max_iter"
                )
                self._take(*self._advance(min(chunk_steps, max_iter - self._steps)), may_settle=max_iter >= _LONG)
            report("reference", self._steps, self._steps)
        mantissas, exponents, reach = map(np.concatenate, zip(*self._chunks, strict=True))
        self._chunks = [(mantissas, exponents, reach)]
        return Orbit(mantissas, exponents, reach, self._ended, self._attracted).enough_for(self._log2_radius)

    def _likely_length(self, max_iter: int) -> int:
        """If the derivative goes on growing as it has."""
        growth = (self._stretch if self._map.julia or self._map.ship else self._shift) / max(1, self._steps)
        return min(max_iter, max(self._steps + 1, int(self._full / growth))) if growth > 0 else max_iter

    def _log2_slopes(self, mantissas: np.ndarray, exponents: np.ndarray) -> np.ndarray:
        log2_sizes = np.log2(np.maximum(np.abs(mantissas), 0.5)) + np.maximum(exponents, -self._full)
        return np.asarray(math.log2(self._map.degree) + (self._map.degree - 1) * log2_sizes)

    def _take(self, mantissas: np.ndarray, exponents: np.ndarray, reach: np.ndarray, may_settle: bool) -> None:
        """Keep new points, as far as any sample can need them. Rebasing serves for the rest, at no cost in accuracy."""
        stretch = self._stretch + np.cumsum(self._log2_slopes(mantissas, exponents))
        spent = stretch > self._full + _GUARD_BITS  # every offset has grown large, and Z has no true digit left
        # An attracted orbit may end where it is nearest 0, since an offset added to that point keeps its digits.
        attracted = (stretch < -self._full) & may_settle
        if attracted.any():
            so_far = np.concatenate([*(chunk[1] for chunk in self._chunks), exponents])
            attracted &= exponents <= so_far[len(so_far) // 2 :].min() + 1
        ends = np.flatnonzero((exponents > self._far) | spent | attracted)
        kept = int(ends[0]) + 1 if ends.size else len(mantissas)
        self._chunks.append((mantissas[:kept], exponents[:kept].astype(np.int32), reach[:kept]))
        self._steps, self._stretch = self._steps + kept, float(stretch[-1])
        self._attracted = bool(attracted[kept - 1])
        self._ended = bool(ends.size) or bool((reach < self._log2_radius).any())

    def _advance(self, steps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Mantissas, exponents and reach."""
        advance, degree, far, full = _power_step(self._map), self._map.degree, self._far, self._full
        tapers = not (self._map.ship or self._map.julia)
        x, y, bits, derivative, shift = self._x, self._y, self._bits, self._derivative, self._shift
        (cx, cy), unit = (part >> full - bits for part in self._c), 2.0**-shift
        z, exponent = _rounded(x, y, bits)
        rows = []
        for _ in range(steps):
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
                    cx, cy = (part >> full - bits for part in self._c)
            x, y = advance(x, y, bits)
            x, y = x + cx, y + cy
            z, exponent = _rounded(x, y, bits)
            rows.append((z, exponent, derivative, shift))
            if exponent > far:
                break
        self._x, self._y, self._bits, self._derivative, self._shift = x, y, bits, derivative, shift
        mantissas, exponents, derivatives, shifts = map(np.array, zip(*rows, strict=True))
        with np.errstate(all="ignore"):
            return (
                mantissas,
                exponents,
                np.log2(np.maximum(np.abs(mantissas), 0.5) / np.abs(derivatives)) + exponents - shifts,
            )


def _rescaled(derivative: complex, shift: int, growth: int) -> tuple[complex, int]:
    """Bring the derivative back near 1, first finishing its step if `growth` was too large to apply."""
    if abs(growth) >= _LARGEST_GROWTH:
        top = max(0, shift + growth)
        derivative, shift = derivative * 2.0 ** (shift + growth - top) + 2.0**-top, top
    by = max(-shift, math.frexp(abs(derivative))[1])
    return derivative * 2.0**-by, shift + by
