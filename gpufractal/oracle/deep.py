"""Orbits of z^d + c and the burning ship by perturbation with rebasing, one step at a time."""

from __future__ import annotations

import functools
import math
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from gpufractal.control import report_if_slow
from gpufractal.oracle.floatexp import FloatExp, rounded, where
from gpufractal.oracle.orbits import Orbits
from gpufractal.spec.numbers import ExactComplex, log2, split_binary

if TYPE_CHECKING:
    from gpufractal.families.escape.perturbed import PerturbedPlan


@functools.lru_cache(maxsize=4)
def _reference(
    start: ExactComplex, c: ExactComplex, degree: int, ship: bool, bits: int, steps: int, radius: float
) -> FloatExp:
    import gmpy2

    with gmpy2.context(precision=bits):
        z, constant = (gmpy2.mpc(gmpy2.mpfr(str(value.real)), gmpy2.mpfr(str(value.imag))) for value in (start, c))
        mantissas: list[complex] = []
        exponents: list[int] = []
        while True:
            report_if_slow("reference", len(mantissas), steps)
            exponents.append(max((gmpy2.get_exp(part) for part in (z.real, z.imag) if part), default=0))
            mantissas.append(complex(z * gmpy2.exp2(-exponents[-1])))
            if len(mantissas) > steps or (len(mantissas) > 1 and exponents[-1] > math.log2(radius) + 2):
                return FloatExp(np.array(mantissas), np.array(exponents))
            z = (gmpy2.mpc(abs(z.real), abs(z.imag)) if ship else z) ** degree + constant


def _abs_difference(large: Any, small: Any) -> Any:
    """abs(large + small) - abs(large)."""
    before, after = (np.where(value < 0, -1.0, 1.0) for value in (large, large + small))
    return after * small + (after - before) * large


class PerturbedOrbits(Orbits):
    """z is reference[m] + offset. Plain arrays are used for the offsets where their range is enough."""

    def __init__(self, plan: PerturbedPlan, offsets: np.ndarray, with_derivatives: bool) -> None:
        power_map, frame = plan.dynamics.power_map, plan.frame
        assert power_map, "any other formula is iterated in big numbers"
        super().__init__(plan.dynamics, complex(frame.center) + float(frame.spacing) * offsets, with_derivatives)
        self._degree, self._ship, self._julia = power_map.degree, power_map.ship, power_map.julia
        depth, origin = max(0, math.ceil(-log2(frame.spacing))), ExactComplex(Decimal(0))
        c, starts = (frame.center, [origin]) if power_map.c is None else (power_map.c, [origin, frame.center])
        bits = 128 + depth * (self._degree if self._julia else 1)
        radius = max(256.0, plan.dynamics.bailout)
        orbits = [_reference(start, c, self._degree, self._ship, bits, plan.max_iter, radius) for start in starts]
        self._ends = np.cumsum([len(orbit.mantissa) for orbit in orbits]) - 1
        reference = FloatExp(np.concatenate([o.mantissa for o in orbits]), np.concatenate([o.exponent for o in orbits]))
        spacing, exponent = split_binary(frame.spacing)
        offset = FloatExp(offsets * spacing, exponent)
        narrow = depth < 400 and not self._julia
        self._reference: Any = rounded(reference) if narrow else reference
        sample: Any = rounded(offset) if narrow else offset
        self._offset, self._dc = (sample, 0.0 * sample) if self._julia else (0.0 * sample, sample)
        self._m = np.full(len(offsets), self._ends[0] + 1 if self._julia else 0)

    def advance(self) -> None:
        reference, offset = self._reference[self._m], self._offset
        point = reference + offset
        rebase = (abs(point) < abs(offset)) | (self._m == self._ends[0]) | (self._m == self._ends[-1])
        offset, self._m = where(rebase, point, offset), np.where(rebase, 0, self._m)
        self.derivatives = [
            self._carried(point, derivative) + (0j if self._julia else direction)
            for derivative, direction in zip(self.derivatives, self.directions, strict=True)
        ]
        self._offset = self._difference(self._reference[self._m], offset) + self._dc
        self._m, self.n = self._m + 1, self.n + 1
        self.z = rounded(self._reference[self._m] + self._offset)

    def _carried(self, point: Any, derivative: Any) -> Any:
        for _ in range(self._degree - 1):
            derivative = derivative * point
        if self._ship:
            derivative = derivative.real + np.where(point.real * point.imag < 0, -1j, 1j) * derivative.imag
        return float(self._degree) * derivative

    def _difference(self, reference: Any, offset: Any) -> Any:
        """f(reference + offset) - f(reference), by the binomial theorem."""
        total, power = offset, reference
        for k in range(1, self._degree):
            total = (total + float(math.comb(self._degree, k)) * power) * offset
            power = power * reference
        if self._ship:
            return total.real + 1j * _abs_difference(2.0 * reference.real * reference.imag, total.imag)
        return total

    def keep(self, chosen: np.ndarray) -> None:
        super().keep(chosen)
        self._offset, self._dc, self._m = self._offset[chosen], self._dc[chosen], self._m[chosen]
