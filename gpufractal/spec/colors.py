"""Colours as people write them. A spec keeps each as "#rrggbb", or as "#rrggbbaa" if it is not opaque."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from gpufractal.errors import SpecError, quoted, warn
from gpufractal.spec.numbers import read_real

ColorLike = str | Sequence[float]


def read_color(value: ColorLike) -> str:
    """A CSS colour, or [r, g, b] and perhaps alpha, as levels to 255 or as floats to 1."""
    return read_colors([value])[0]


def read_colors(colors: Sequence[Any]) -> list[str]:
    """Numbers are on one scale throughout: matplotlib's if any is a float and none passes 1."""
    channels = [part for color in colors if _is_numbers(color) for part in color[:3]]
    brightest = max(map(read_real, channels), default=0)
    as_floats = brightest <= 1 and not all(str(part).strip().isdecimal() for part in channels)
    if brightest == 1 and not as_floats:
        warn("whole numbers in a colour are levels to 255, so 1 is nearly black; for full red write (1.0, 0.0, 0.0)")
    return [_from_numbers(color, as_floats) if _is_numbers(color) else _from_name(color) for color in colors]


def written(levels: Iterable[float]) -> str:
    """Of three or four levels to 255."""
    text = "#" + bytes(round(level) for level in levels).hex()
    return text[:7] if text[7:] == "ff" else text


def has_alpha(color: str | None) -> bool:
    return color is not None and len(color) > len("#rrggbb")


def _is_numbers(color: Any) -> bool:
    return isinstance(color, list | tuple) and len(color) in (3, 4)


def _from_numbers(color: Sequence[Any], as_floats: bool) -> str:
    """An alpha of at most 1 is a share, as in CSS."""
    levels = [round(255 * read_real(part)) if as_floats else read_real(part) for part in color[:3]]
    levels += [round(255 * alpha) if 0 <= alpha <= 1 else alpha for alpha in map(read_real, color[3:])]
    if not all(0 <= level <= 255 and level == int(level) for level in levels):
        raise SpecError(f"{quoted(color)} is not a colour; give whole levels from 0 to 255, or floats from 0 to 1")
    return written(map(int, levels))


def _from_name(value: Any) -> str:
    text = str(value).strip().lower()
    if re.fullmatch("#[0-9a-f]{6}", text):
        return text
    if text == "transparent":
        return "#00000000"
    if css := re.fullmatch(r"rgba\( *(\d{1,3}) *, *(\d{1,3}) *, *(\d{1,3}) *, *([\d.]{1,20}) *\)", text):
        return _from_numbers(css.groups(), as_floats=False)
    from PIL import ImageColor

    try:
        return written(ImageColor.getrgb(text))
    except ValueError:
        raise SpecError(f'{quoted(value)} is not a colour; write "#ff8800", "navy" or [255, 136, 0]') from None
