"""Other programs' palettes, each read into a list of colours or of [position, colour]."""

import colorsys
import itertools
import math
import os
import re
import unicodedata
from collections.abc import Callable
from typing import Any, NamedTuple

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.spec.colors import written
from gpufractal.spec.numbers import read_float, read_whole

_LEVELS_LINE = re.compile(r"(?m)^[ \t]*(\d{1,9})[ \t,]+(\d{1,9})[ \t,]+(\d{1,9})(?![\d.])")
_UGR_CYCLE = 400
_STOPS_IN_CURVES = 256  # over the whole of a GIMP gradient


def split_entry(name: str) -> tuple[str, str]:
    """ "sunsets.ugr#dusk" as the file and the gradient within it."""
    found = re.fullmatch(r"(?is)(.*\.ugr)#(.*)", name)
    return (found[1], found[2]) if found else (name, "")


def is_palette_file(value: Any) -> bool:
    return isinstance(value, str) and _suffix(split_entry(value)[0]) in _READERS


def read_palette_file(name: str, text: str) -> list[Any]:
    """`name` says which kind of file `text` is from."""
    path, entry = split_entry(name)
    text = unicodedata.normalize("NFKC", text)
    return _read_ugr(text, entry) if entry else _READERS[_suffix(path)](text)


def _suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def _lines_of_levels(text: str, program: str) -> list[str]:
    lines = _LEVELS_LINE.findall(text)
    if len(lines) < 2:
        raise SpecError(f'it is not a {program} palette: expected lines of "R G B" from 0 to 255')
    return [written(min(255, int(level)) for level in line) for line in lines]


def kalles_colors(listed: str) -> list[str]:
    """Blue, green and red of each colour in turn, round a loop."""
    levels = [read_whole(level) for level in listed.split(",") if level.strip()]
    if not all(0 <= level <= 255 for level in levels):
        raise SpecError("its levels must be from 0 to 255", "Colors")
    colors = [written(levels[at : at + 3][::-1]) for at in range(0, len(levels) - 2, 3)]
    return colors + colors[:1]


def _read_kfp(text: str) -> list[str]:
    line = re.search(r"(?m)^[ \t]*Colors[ \t]*:(.*)", text)
    if not (colors := kalles_colors(line[1] if line else "")):
        raise SpecError("it is not a Kalles Fraktaler palette: it has no Colors")
    return colors


def _read_ugr(text: str, wanted: str = "") -> list[tuple[float, str]]:
    """The first gradient, unless one is named. Its colours and its opacities each go round a loop."""
    import numpy as np

    entries = {}
    for before, body in itertools.pairwise(re.split("[{]", re.sub(r'"[^"\n]*"|;.*', "", text))):
        entries[before.rpartition("}")[2].strip().rpartition("\n")[2].strip().lower()] = body.partition("}")[0]
    if (name := wanted.strip().lower()) and entries and name not in entries:
        raise SpecError(f"it has no gradient named {quoted(wanted)}; {suggestion(name, entries)}")
    body = entries.get(name) or next(iter(entries.values()), "")
    colors, opacities = (
        {
            int(at) % _UGR_CYCLE: int(value)
            for at, value in re.findall(rf"index *= *(-?\d{{1,9}})\s+{key} *= *(\d{{1,10}})", body)
        }
        for key in ("color", "opacity")
    )
    if not colors:
        raise SpecError("it is not an Ultra Fractal gradient: it has no index and color")
    channels = [{at: color >> shift & 255 for at, color in colors.items()} for shift in (0, 8, 16)]
    channels.append({at: min(255, level) for at, level in opacities.items()} or {0: 255})
    places = sorted({0, *colors, *opacities, _UGR_CYCLE})
    levels = [np.interp(places, list(each), list(each.values()), period=_UGR_CYCLE) for each in channels]
    return [(at / _UGR_CYCLE, written(color)) for at, *color in zip(places, *levels, strict=True)]


class _Segment(NamedTuple):
    """Of a GIMP gradient."""

    left: float
    middle: float
    right: float
    first: list[float]  # RGBA
    last: list[float]
    shape: int  # linear, curved, sine, sphere rising, sphere falling or step
    turn: int  # 0 to blend in RGB, 1 to turn the hue up and 2 to turn it down

    def stops(self) -> list[tuple[float, str]]:
        width = self.right - self.left
        middle = min(max((self.middle - self.left) / width, 1e-6), 1 - 1e-6)
        count = math.ceil(width * _STOPS_IN_CURVES) if self.shape or self.turn else 1
        shares = [(t, self._share(t, middle)) for t in sorted({middle, *(k / count for k in range(count + 1))})]
        if self.shape == 5:
            shares = [(0, 0), (middle, 0), (middle, 1), (1, 1)]
        return [(round(self.left + t * width, 9), self._color(share)) for t, share in shares]

    def _share(self, t: float, middle: float) -> float:
        even = t / (2 * middle) if t <= middle else 1 - (1 - t) / (2 * (1 - middle))
        shapes = {
            1: t ** (math.log(0.5) / math.log(middle)),
            2: (1 - math.cos(math.pi * even)) / 2,
            3: math.sqrt(1 - (1 - even) ** 2),
            4: 1 - math.sqrt(1 - even**2),
        }
        return float(shapes.get(self.shape, even))

    def _color(self, share: float) -> str:
        first, last = self.first, self.last
        if self.turn:
            first, last = ([*colorsys.rgb_to_hsv(*color[:3]), color[3]] for color in (first, last))
            way = 1 if self.turn == 1 else -1
            last[0] = first[0] + way * ((way * (last[0] - first[0])) % 1 or 1)
        color = [a + (b - a) * share for a, b in zip(first, last, strict=True)]
        if self.turn:
            color[:3] = colorsys.hsv_to_rgb(color[0] % 1, *color[1:3])
        return written(255 * part for part in color)


def _read_ggr(text: str) -> list[tuple[float, str]]:
    rows = [row for row in map(str.split, text.splitlines()) if len(row) >= 13 and row[0][0].isdigit()]
    if "gimp gradient" not in text[:200].lower() or not rows:
        raise SpecError('it is not a GIMP gradient: expected "GIMP Gradient", and then a line for each segment')
    stops: list[tuple[float, str]] = []
    for row in rows:
        numbers = [min(max(read_float(word.replace(",", ".")), 0.0), 1.0) for word in row[:11]]
        left, middle, right = numbers[:3]
        if right > left:
            stops += _Segment(left, middle, right, numbers[3:7], numbers[7:], *map(read_whole, row[11:13])).stops()
    return [stop for stop, _ in itertools.groupby(stops)]


_READERS: dict[str, Callable[[str], list[Any]]] = {
    ".map": lambda text: _lines_of_levels(text, "Fractint"),
    ".gpl": lambda text: _lines_of_levels(text, "GIMP"),
    ".kfp": _read_kfp,
    ".ugr": _read_ugr,
    ".ggr": _read_ggr,
}
