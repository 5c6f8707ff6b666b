"""Lengths in the picture that keep their look at any size: shares of the view's width, and millimetres on paper."""

import re

from gpufractal.errors import SpecError, quoted
from gpufractal.spec.numbers import RealLike, read_float

Length = float | str  # a bare number, whose unit depends on the key; or text such as "0.5mm" or "0.1%"
MM_PER = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "inch": 25.4, "inches": 25.4, '"': 25.4, "pt": 25.4 / 72}
_WITH_UNIT = re.compile(rf"(.*?) *({'|'.join(MM_PER)}|%)")


def read_length(value: RealLike) -> Length:
    found = _WITH_UNIT.fullmatch(value.strip().lower()) if isinstance(value, str) else None
    try:
        number = read_float(found[1] if found else value)
    except SpecError:
        raise SpecError(f'{quoted(value)} is not a length; write a number, "0.5mm" or "0.1%"') from None
    return f"{number:.15g}{found[2]}" if found else number


def split_length(length: Length) -> tuple[float, str]:
    found = _WITH_UNIT.fullmatch(length) if isinstance(length, str) else None
    return (float(found[1]), found[2]) if found else (float(length), "")


def is_on_paper(length: Length | None) -> bool:
    return length is not None and split_length(length)[1] in MM_PER


def in_pixels(length: Length, bare: float, view: float, dpi: float | None) -> float:
    """`bare` and `view` are the pixels in a number with no unit, and in the view's width."""
    number, unit = split_length(length)
    if unit not in MM_PER:
        return number * (view / 100 if unit else bare)
    if dpi is None:
        raise SpecError(f'{length} is a length on paper, so give a paper or a dpi; or write it like "0.1%"')
    return number * MM_PER[unit] / MM_PER["in"] * dpi
