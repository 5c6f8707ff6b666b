"""Colours and palettes, as a spec names them."""

import functools
import os
import re
from collections.abc import Sequence
from typing import Any

from gpufractal.errors import SpecError, quoted, suggestion, warn
from gpufractal.spec.numbers import read_real

MAX_STOPS = 4096
ColorLike = str | Sequence[float]
PaletteLike = str | Sequence[str | Sequence[float | ColorLike]]  # a name, or colours, each perhaps after its position
Stops = tuple[str, ...] | tuple[tuple[float, str], ...]

# Our own palettes. Each closes on itself, so it can cycle without a seam.
LOOPS = {
    "classic": "#050a30 #0c2c8a #2a7fd4 #a8dcf5 #fdfbef #ffd25e #f08a1c #9c3410 #2c0a1e",
    "ember": "#0b0410 #3b0f3f #8c1d40 #d9481f #f9a12e #fff0c2 #c9925e #5d3a3c",
    "lagoon": "#03121f #073b4c #0b7a84 #4cc2ae #e6f6d9 #f2c879 #c96a4a #4a2140",
    "orchid": "#120826 #3d1c7a #8a45c4 #ec8fd0 #fff1e0 #7fd6e0 #2878b5 #12305e",
    "forest": "#06140e #14432a #3f8a45 #b5cf6b #fbf6d5 #d9a441 #7d4a22 #2a1c14",
    "steel": "#07090f #26344a #6483a3 #c5d8e8 #ffffff #c9b79c #77604a #2b211d",
}
_UNREAD_FORMATS = {
    ".kfp": "a Kalles Fraktaler palette (.kfp)",
    ".ugr": "an Ultra Fractal gradient (.ugr)",
    ".ggr": "a GIMP gradient (.ggr)",
    ".gpl": "a GIMP palette (.gpl)",
    ".par": "a Fractint parameter file (.par)",
    ".xpf": "a XaoS position (.xpf)",
}


def read_color(value: ColorLike) -> str:
    """A CSS colour, or [r, g, b] as levels to 255 or as floats to 1, as "#rrggbb"."""
    return _read_colors([value])[0]


def _read_colors(colors: Sequence[Any]) -> list[str]:
    """Numbers are on one scale throughout: matplotlib's if any is a float and none passes 1."""
    channels = [part for color in colors if _is_numbers(color) for part in color[:3]]
    brightest = max(map(read_real, channels), default=0)
    as_floats = brightest <= 1 and not all(str(part).strip().isdecimal() for part in channels)
    if brightest == 1 and not as_floats:
        warn("whole numbers in a colour are levels to 255, so 1 is nearly black; for full red write (1.0, 0.0, 0.0)")
    return [_from_numbers(color, as_floats) if _is_numbers(color) else _from_name(color) for color in colors]


def _is_numbers(color: Any) -> bool:
    """Three, or matplotlib's four with full opacity."""
    return isinstance(color, list | tuple) and (len(color) == 3 or (len(color) == 4 and str(color[3]) in ("1", "1.0")))


def _from_numbers(color: Sequence[Any], as_floats: bool) -> str:
    levels = [round(255 * read_real(part)) if as_floats else read_real(part) for part in color[:3]]
    if not all(0 <= level <= 255 and level == int(level) for level in levels):
        raise SpecError(f"{quoted(color)} is not a colour; give whole levels from 0 to 255, or floats from 0 to 1")
    return "#" + bytes(map(int, levels)).hex()


def _from_name(value: Any) -> str:
    text = str(value).strip().lower()
    if re.fullmatch("#[0-9a-f]{6}", text):
        return text
    from PIL import ImageColor

    try:
        return "#" + bytes(ImageColor.getrgb(text)[:3]).hex()
    except ValueError:
        raise SpecError(f'{quoted(value)} is not a colour; write "#ff8800", "navy" or [255, 136, 0]') from None


@functools.cache
def library_colormap(name: str) -> Any:
    """A colormap of the `cmap` catalogue, in any letter case; "_r" reverses it."""
    import logging

    import cmap

    logging.getLogger("cmap").setLevel(logging.ERROR)  # it remarks on names that are in two collections
    try:
        return cmap.Colormap(name)
    except ValueError:
        hint = suggestion(name, [*LOOPS, *(key.lower() for key in cmap.Colormap.catalog().unique_keys())])
        hint = hint if hint.startswith("did") else f"try {', '.join(LOOPS)}, inferno or viridis"
        raise SpecError(f"no palette is named {quoted(name)}; {hint}") from None


def refuse_unread_format(name: str) -> None:
    """By its name, so that nobody hunts for a typing mistake in it."""
    if kind := _UNREAD_FORMATS.get(os.path.splitext(name)[1].lower()):
        raise SpecError(f"{kind} cannot be read; those of other programs that can are .kfr, .f3.toml and .map")


def is_palette_file(value: Any) -> bool:
    return isinstance(value, str) and value.lower().endswith(".map")


def read_palette(value: PaletteLike) -> str | Stops:
    """A name, a list of colours, or a list of [position, colour]."""
    if is_palette_file(value):
        return str(value)
    if isinstance(value, str):
        refuse_unread_format(value)
        name = value.strip().lower().replace("-", "_")
        if name not in LOOPS:
            library_colormap(name)
        return name
    if not isinstance(value, list | tuple) or not 2 <= len(value) <= MAX_STOPS:
        raise SpecError(f"give a palette's name, or a list of 2 to {MAX_STOPS} colours")
    if not all(isinstance(stop, list | tuple) and len(stop) == 2 for stop in value):
        return tuple(_read_colors(value))
    positions = [float(read_real(position)) for position, _ in value]
    if [0.0, *positions, 1.0] != sorted([0.0, *positions, 1.0]):
        raise SpecError("the stops' positions must rise from 0 to 1")
    return tuple(zip(positions, _read_colors([color for _, color in value]), strict=True))
