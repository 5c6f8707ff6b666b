"""Arrays of numbers with no limit on their exponents."""

from __future__ import annotations

from typing import Any

import numpy as np

_ZERO_EXPONENT = -(1 << 40)


def _shifted(mantissa: np.ndarray, by: np.ndarray) -> np.ndarray:
    half = np.clip(by, -2000, 2000) // 2  # in two steps, to reach the subnormals
    return np.asarray(mantissa * np.ldexp(1.0, half) * np.ldexp(1.0, np.clip(by, -2000, 2000) - half))


class FloatExp:
    """mantissa * 2^exponent, real or complex. It has the few operators that an orbit needs."""

    __array_ufunc__ = None  # so that array * FloatExp comes here

    def __init__(self, mantissa: Any, exponent: Any = 0) -> None:
        size, by = np.frexp(np.abs(mantissa))
        self.mantissa = _shifted(mantissa, -by)
        self.exponent = np.where(size == 0, _ZERO_EXPONENT, exponent + by.astype(np.int64))

    @classmethod
    def of(cls, value: Any) -> FloatExp:
        return value if isinstance(value, FloatExp) else cls(value)

    def __add__(self, other: Any) -> FloatExp:
        other = FloatExp.of(other)
        top = np.maximum(self.exponent, other.exponent)
        return FloatExp(
            _shifted(self.mantissa, self.exponent - top) + _shifted(other.mantissa, other.exponent - top), top
        )

    def __mul__(self, other: Any) -> FloatExp:
        other = FloatExp.of(other)
        return FloatExp(self.mantissa * other.mantissa, self.exponent + other.exponent)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> FloatExp:
        return self + -1.0 * FloatExp.of(other)

    def __abs__(self) -> FloatExp:
        return FloatExp(np.abs(self.mantissa), self.exponent)

    def __lt__(self, other: Any) -> np.ndarray:
        return np.asarray((self - other).mantissa < 0)

    def __getitem__(self, index: Any) -> FloatExp:
        return FloatExp(self.mantissa[index], self.exponent[index])

    @property
    def real(self) -> FloatExp:
        return FloatExp(self.mantissa.real, self.exponent)

    @property
    def imag(self) -> FloatExp:
        return FloatExp(self.mantissa.imag, self.exponent)


def rounded(value: Any) -> np.ndarray:
    return _shifted(value.mantissa, value.exponent) if isinstance(value, FloatExp) else value


def where(condition: np.ndarray, yes: Any, no: Any) -> Any:
    if isinstance(yes, FloatExp):
        return FloatExp(np.where(condition, yes.mantissa, no.mantissa), np.where(condition, yes.exponent, no.exponent))
    return np.where(condition, yes, no)
