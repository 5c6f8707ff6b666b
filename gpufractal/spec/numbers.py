"""Numbers as people type them, held as exact decimals."""

import functools
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, InvalidOperation
from typing import Any

from gpufractal.errors import SpecError, quoted

MAX_DIGITS = 100_000
ROUGH = Context(prec=40, Emax=MAX_EMAX, Emin=MIN_EMIN)  # for widths, which need range but few digits
_EVERY_DIGIT = Context(prec=3 * MAX_DIGITS, Emax=MAX_EMAX, Emin=MIN_EMIN)

_UNSIGNED = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_REAL = re.compile(rf"[+-]?{_UNSIGNED}", re.ASCII)
_TERM = re.compile(rf"([+-]?)(?:[ij]\*?({_UNSIGNED})|({_UNSIGNED})?(\*?[ij])|({_UNSIGNED}))", re.ASCII)
_DASHES = str.maketrans("\u2212\u2013\u2014\u2010\u2011", "-----")


@dataclass(frozen=True, eq=False)
class ExactComplex:
    """A complex number that keeps every digit it was given, also in a sum. `complex(number)` rounds it."""

    real: Decimal
    imag: Decimal = Decimal(0)

    @functools.cached_property
    def _rounded(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def __complex__(self) -> complex:
        return self._rounded

    def __neg__(self) -> "ExactComplex":
        return ExactComplex(_EVERY_DIGIT.minus(self.real), _EVERY_DIGIT.minus(self.imag))

    def __add__(self, other: "ComplexLike") -> "ExactComplex":
        step = read_complex(other)
        return ExactComplex(_EVERY_DIGIT.add(self.real, step.real), _EVERY_DIGIT.add(self.imag, step.imag))

    __radd__ = __add__

    def __sub__(self, other: "ComplexLike") -> "ExactComplex":
        return self + -read_complex(other)

    def __rsub__(self, other: "ComplexLike") -> "ExactComplex":
        return -self + other

    def __eq__(self, other: object) -> bool:
        if isinstance(other, ExactComplex):
            return (self.real, self.imag) == (other.real, other.imag)
        return complex(self) == other

    def __hash__(self) -> int:
        return hash(self._rounded)

    def __str__(self) -> str:
        if self.imag == 0:
            return write_real(self.real)
        return f"{write_real(self.real)}{'' if self.imag < 0 else '+'}{write_real(self.imag)}i"

    def __repr__(self) -> str:
        return repr(str(self))


def _taking_floats(operation: Callable[[Decimal, Any], Any]) -> Callable[[Decimal, Any], Any]:
    def method(self: Decimal, other: Any) -> Any:
        is_float = isinstance(other, numbers.Real) and not isinstance(other, numbers.Rational)
        result = operation(self, Decimal(str(other)) if is_float else other)
        return result if result is NotImplemented else Extent(result)

    return method


class Extent(Decimal):
    """A view's width or zoom. Unlike a plain Decimal, it does arithmetic with floats too."""

    __add__ = __radd__ = _taking_floats(Decimal.__add__)
    __mul__ = __rmul__ = _taking_floats(Decimal.__mul__)
    __sub__, __rsub__ = _taking_floats(Decimal.__sub__), _taking_floats(Decimal.__rsub__)
    __truediv__, __rtruediv__ = _taking_floats(Decimal.__truediv__), _taking_floats(Decimal.__rtruediv__)


class ExactFloat(float):
    """A float that remembers the decimal it was read from."""

    exact: Decimal

    def __new__(cls, exact: Decimal) -> "ExactFloat":
        number = super().__new__(cls, exact)
        number.exact = exact
        return number

    def __reduce__(self) -> tuple[type, tuple[Decimal]]:
        return ExactFloat, (self.exact,)

    def written(self) -> float | str:
        """As a plain float if that names the same decimal."""
        return float(self) if Decimal(repr(float(self))) == self.exact else write_real(self.exact)


RealLike = float | Decimal | str
ComplexLike = complex | Decimal | str | ExactComplex | Sequence[RealLike]


def write_real(value: Decimal) -> str:
    """Every digit, with an exponent only where plain notation would be mostly zeros."""
    digits = len(value.as_tuple().digits)
    return format(value, "f" if -max(8, digits) <= value.adjusted() < max(16, digits) else "e")


def _tidy(text: str) -> str:
    if len(text) > 2 * MAX_DIGITS + 100:
        raise SpecError(f"it is too long; the limit is {MAX_DIGITS} digits")
    text = unicodedata.normalize("NFKC", text).translate(_DASHES).lower().replace("_", "")
    if re.search(r"[\d.] +[\d.]", text) and len(text) < 40:  # long coordinates do get wrapped
        raise SpecError(f"{quoted(text)} is not one number")
    return "".join(text.split())


def read_real(value: RealLike, largest: int = 100) -> Decimal:
    """A float counts as the shortest decimal that names it. `largest` is a power of ten."""
    if isinstance(value, ExactFloat):
        return value.exact
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        value = Decimal(int(value))
    if not isinstance(value, Decimal):
        if not _REAL.fullmatch(text := _tidy(str(value))):
            comma = "; write decimals with a point" if "," in text else ""
            raise SpecError(f"{quoted(value)} is not a finite real number{comma}")
        try:
            value = Decimal(text)
        except InvalidOperation:
            raise SpecError(f"the exponent of {quoted(value)} is out of range") from None
    if not value.is_finite():
        raise SpecError(f"{quoted(value)} is not a finite number")
    if len(value.as_tuple().digits) > MAX_DIGITS:
        raise SpecError(f"it has more than {MAX_DIGITS} digits, which is the limit")
    if value and not -MAX_DIGITS <= value.adjusted() < largest:
        raise SpecError(f"{quoted(value)} is out of range; the limits are 1e-{MAX_DIGITS} and 1e{largest}")
    return Decimal(value)


def read_float(value: RealLike) -> float:
    if type(value) is float and abs(value) < 1e99:  # the same answer, far sooner
        return value
    return float(read_real(value))


def read_exact_float(value: RealLike) -> float:
    return ExactFloat(read_real(value))


def read_complex(value: ComplexLike) -> ExactComplex:
    """From a number, a pair [re, im], or text such as "0.3 + 0.5i" or "0.3, 0.5"."""
    if isinstance(value, ExactComplex):
        return value
    if isinstance(value, list | tuple) and len(value) == 2:
        return ExactComplex(read_real(value[0]), read_real(value[1]))
    if isinstance(value, numbers.Real | Decimal):
        return ExactComplex(read_real(value))
    text = _tidy(str(value)).removeprefix("(").removesuffix(")").replace("+-", "-")
    if "," in text and (pair := as_pair(text)):
        if re.fullmatch(r"[+-]?\d+,0*[1-9]\d*(e[+-]?\d+)?", text) and ", " not in str(value):
            readings = f'"{text.replace(",", ".")}" or "{pair[0]}+{pair[1]}i"'
            raise SpecError(f"{quoted(value)} may have a decimal comma or two parts; write {readings}")
        return read_complex(pair)
    parts: dict[bool, str] = {}
    position = 0
    while (term := _TERM.match(text, position)) and (term[1] or not position):
        sign, after_unit, before_unit, _, real = term.groups()
        if (real is None) in parts:
            break
        parts[real is None] = sign + (real or after_unit or before_unit or "1")
        position = term.end()
    if not parts or position < len(text):
        raise SpecError(f'{quoted(value)} is not a complex number; write it like "0.3+0.5i" or [0.3, 0.5]')
    return ExactComplex(read_real(parts.get(False, "0")), read_real(parts.get(True, "0")))


def as_pair(text: str) -> list[str] | None:
    """The two parts of "re,im", if that is what it is."""
    parts = _tidy(text).removeprefix("(").removesuffix(")").split(",")
    return parts if len(parts) == 2 and all(map(_REAL.fullmatch, parts)) else None


def read_whole(value: int | RealLike) -> int:
    exact = read_real(value)
    if exact != exact.to_integral_value():
        raise SpecError(f"{quoted(value)} is not a whole number")
    return int(exact)


@functools.lru_cache(maxsize=64)
def log2(value: Decimal) -> float:
    """For positive decimals of any exponent."""
    if -300 < value.adjusted() < 300:
        return math.log2(value)
    return float(ROUGH.log10(ROUGH.plus(value))) * 3.321928094887362


@functools.lru_cache(maxsize=64)
def split_binary(value: Decimal) -> tuple[float, int]:
    """`value` as mantissa * 2^exponent, for decimals beyond the range of a float."""
    exponent = round(log2(value))
    return float(ROUGH.multiply(value, ROUGH.power(2, -exponent))), exponent


def from_big_number(value: Any, places: int) -> ExactComplex:
    """One of gmpy2's, to so many decimal places."""
    parts = (Decimal(format(part, f".{max(1, places)}f").rstrip("0").rstrip(".")) for part in (value.real, value.imag))
    return ExactComplex(*(part or Decimal(0) for part in parts))
