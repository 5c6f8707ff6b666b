"""Arrays of complex numbers with exponents of their own: floatexp, on the host."""

from typing import Any, NamedTuple

import numpy as np

ZERO_EXPONENT = -(1 << 28)
_PLAIN_RANGE = 500  # bits either side of 1, within which a squared modulus is in range too


def complex_type(real: str) -> np.dtype:
    return np.result_type(real, np.complex64)


def shifted(values: np.ndarray, by: np.ndarray) -> np.ndarray:
    """values * 2^by, real or complex."""
    if not by.any():
        return values
    if values.dtype.kind != "c":
        return np.asarray(np.ldexp(values, by))
    found = np.empty_like(values)
    np.ldexp(values.real, by, out=found.real), np.ldexp(values.imag, by, out=found.imag)
    return found


class Scaled(NamedTuple):
    """mantissa * 2^exponent."""

    mantissa: np.ndarray
    exponent: np.ndarray

    @classmethod
    def of_parts(cls, mantissas: np.ndarray, exponents: np.ndarray) -> "Scaled":
        """From real numbers, whose last axis pairs each real part with an imaginary one."""
        exponents = np.where((mantissas != 0) & np.isfinite(mantissas), exponents, ZERO_EXPONENT)
        shared = np.maximum(exponents[..., ::2], exponents[..., 1::2])
        parts = shifted(mantissas, exponents - shared.repeat(2, axis=-1))
        return cls(parts.view(complex), shared.clip(ZERO_EXPONENT, -ZERO_EXPONENT).astype(np.int32))

    def at(self, *index: Any) -> "Scaled":
        return Scaled(self.mantissa[index], self.exponent[index])

    def normalised(self) -> "Scaled":
        """With the larger part of each mantissa from 1 to 2."""
        largest, by = np.frexp(np.maximum(np.abs(self.mantissa.real), np.abs(self.mantissa.imag)))
        return Scaled(shifted(self.mantissa, 1 - by), np.where(largest > 0, self.exponent + by - 1, ZERO_EXPONENT))

    def is_within(self, bits: int) -> bool:
        """Whether all but the zeros are within this many bits of 1."""
        if bits > _PLAIN_RANGE and not self.exponent.any():
            return True
        return bool(((np.abs(self.log2_size) < bits) | (self.mantissa == 0)).all())

    def compact(self) -> "Scaled":
        """Of mantissas near 1. If float64 can hold them all, the exponents are 0 and take no memory."""
        if ((np.abs(self.exponent) < _PLAIN_RANGE) | (self.mantissa == 0)).all():
            return Scaled(self.rounded, np.broadcast_to(np.int32(0), self.exponent.shape))
        return Scaled(self.mantissa, self.exponent.astype(np.int32))

    @property
    def rounded(self) -> np.ndarray:
        return shifted(self.mantissa, self.exponent)

    @property
    def log2_size(self) -> np.ndarray:
        """About ZERO_EXPONENT for 0."""
        return np.asarray(np.log2(np.maximum(np.abs(self.mantissa), 2.0**-1000)) + self.exponent)
