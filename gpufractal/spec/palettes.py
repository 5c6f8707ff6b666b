"""Colours and palettes, as a spec names them."""

import functools
import re
from collections.abc import Sequence
from typing import Any

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.spec.numbers import read_real

MAX_STOPS = 4096
ColorLike = str | Sequence[int]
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


def read_color(value: ColorLike) -> str:
    """A CSS colour, or [r, g, b] from 0 to 255, as "#rrggbb"."""
    if isinstance(value, list | tuple) and len(value) == 3:
        parts = [read_real(part) for part in value]
        if all(0 <= part <= 255 and part == int(part) for part in parts):
            return "#" + bytes(map(int, parts)).hex()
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


def is_palette_file(value: Any) -> bool:
    return isinstance(value, str) and value.lower().endswith(".map")


def read_palette(value: PaletteLike) -> str | Stops:
    """A name, a list of colours, or a list of [position, colour]."""
    if is_palette_file(value):
        return str(value)
    if isinstance(value, str):
        name = value.strip().lower().replace("-", "_")
        if name not in LOOPS:
            library_colormap(name)
        return name
    if not isinstance(value, list | tuple) or not 2 <= len(value) <= MAX_STOPS:
        raise SpecError(f"give a palette's name, or a list of 2 to {MAX_STOPS} colours")
    if not all(isinstance(stop, list | tuple) and len(stop) == 2 for stop in value):
        return tuple(read_color(color) for color in value)
    stops = tuple((float(read_real(position)), read_color(color)) for position, color in value)
    positions = [0.0, *(position for position, _ in stops), 1.0]
    if positions != sorted(positions):
        raise SpecError("the stops' positions must rise from 0 to 1")
    return stops
