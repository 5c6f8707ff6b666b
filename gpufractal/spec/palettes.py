"""Palettes, as a spec names them."""

import functools
import os
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.spec.colors import ColorLike, read_colors
from gpufractal.spec.numbers import read_real
from gpufractal.spec.palette_files import is_palette_file

MAX_STOPS = 4096
INTERPOLATIONS = ("srgb", "oklab")
_COLORMAP_SAMPLES = 256


class Colormap(Protocol):
    """As in matplotlib: it gives an RGBA colour for each position from 0 to 1."""

    def __call__(self, positions: Any, /) -> Any: ...


class ColorArray(Protocol):
    def __array__(self) -> Any: ...


# A name, or colours, each perhaps after its position.
PaletteLike = str | os.PathLike[str] | Sequence[str | Sequence[float | ColorLike]] | Colormap | ColorArray
Stops = tuple[str, ...] | tuple[tuple[float, str], ...]

# Our own palettes. Each closes on itself, so it can cycle without a seam. The first six are joined in sRGB
# unless a spec says otherwise, and the others in OKLab.
SRGB_LOOPS = {
    "classic": "#050a30 #0c2c8a #2a7fd4 #a8dcf5 #fdfbef #ffd25e #f08a1c #9c3410 #2c0a1e",
    "ember": "#0b0410 #3b0f3f #8c1d40 #d9481f #f9a12e #fff0c2 #c9925e #5d3a3c",
    "lagoon": "#03121f #073b4c #0b7a84 #4cc2ae #e6f6d9 #f2c879 #c96a4a #4a2140",
    "orchid": "#120826 #3d1c7a #8a45c4 #ec8fd0 #fff1e0 #7fd6e0 #2878b5 #12305e",
    "forest": "#06140e #14432a #3f8a45 #b5cf6b #fbf6d5 #d9a441 #7d4a22 #2a1c14",
    "steel": "#07090f #26344a #6483a3 #c5d8e8 #ffffff #c9b79c #77604a #2b211d",
}
LOOPS = SRGB_LOOPS | {
    "peacock": "#04122b #0b3f66 #1f8f9c #bfe6d8 #fff3d0 #f0a63c #9c2f1c #2e0c26",
    "plumage": "#1a0620 #3a1250 #174a8c #2f9bb5 #d8efe6 #ffd98a #e8741e #7d1622",
    "cinder": "#08020f #2f0a45 #7a1257 #c92c3c #f5731c #ffc45e #fff4cf #a8502a #381020",
    "honey": "#060d1c #1d4170 #8fb3d6 #fbf5e6 #f8cf78 #dd8a24 #8f3f10 #2e1208",
    "velvet": "#060816 #111d45 #27397a #574a96 #b08fb5 #70305c #2a0f2e",
    "opal": "#1450b4 #0c86a8 #12a08c #f5a03c #e85a24 #c8203c #94146c #4c2aa8",
    "garnet": "#5c1a66 #a8164a #e2552a #f7bd55 #d6e6b0 #2aa39a #24549e",
    "aurora": "#040a1c #0a2f4a #0d7a6a #5fe0a0 #e6ffd9 #8fb8f0 #7a4cc2 #2c1259",
    "sakura": "#1f0d1c #5c2144 #b8527a #f2a7bb #fff2ee #c9dcae #5f8a6a #1f3838",
    "glacier": "#030b1a #0c2d57 #1f6aa6 #6fbfe3 #e9f9ff #b3b8e0 #565a9c #1a1a45",
    "patina": "#0d1412 #17453f #3f9482 #b8dcc2 #f3dfb2 #c9803f #7a3a1a #2a150d",
    "mesa": "#1a0f14 #5a2420 #b0492a #e8975a #fbe7c0 #9fc2bd #3f7480 #1c2f45",
    "saffron": "#140a2e #43207a #a63a8c #f0643c #ffb81f #fff3b8 #c2832a #4f2030",
    "delft": "#071238 #14318c #4a76cf #b5cdf0 #fdfcf5 #dcd2b8 #7d93c2 #1f2f6b",
}
# What lists and menus show: ours, and the best known of the library's.
OFFERED = (*LOOPS, "inferno", "magma", "viridis", "twilight", "turbo", "cubehelix", "gray")
_UNREAD_FORMATS = {
    ".par": "a Fractint parameter file (.par)",
    ".xpf": "a XaoS position (.xpf)",
}


@functools.cache
def library_colormap(name: str) -> Any:
    """A colormap of the `cmap` catalogue, in any letter case; "_r" reverses it."""
    import logging

    import cmap

    logging.getLogger("cmap").setLevel(logging.ERROR)  # it remarks on names that are in two collections
    try:
        return cmap.Colormap(name)
    except ValueError:
        hint = suggestion(name, [*LOOPS, *library_names()])
        hint = (
            hint
            if hint.startswith("did")
            else f"try {', '.join(SRGB_LOOPS)} or viridis; `gpufractal palettes` lists them"
        )
        raise SpecError(f"no palette is named {quoted(name)}; {hint}") from None


def library_names() -> list[str]:
    import cmap

    return sorted({key.lower() for key in cmap.Colormap.catalog().unique_keys()})


def refuse_unread_format(name: str) -> None:
    """By its name, so that nobody hunts for a typing mistake in it."""
    if kind := _UNREAD_FORMATS.get(os.path.splitext(name)[1].lower()):
        raise SpecError(f"{kind} cannot be read; those that can are .kfr, .f3.toml, .map, .ugr, .ggr, .gpl and .kfp")


def read_palette(value: PaletteLike) -> str | Stops:
    """A name, a list of colours, or a list of [position, colour]."""
    value = _in_plain_types(value)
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
        return tuple(read_colors(value))
    positions = [float(read_real(position)) for position, _ in value]
    if [0.0, *positions, 1.0] != sorted([0.0, *positions, 1.0]):
        raise SpecError("the stops' positions must rise from 0 to 1")
    return tuple(zip(positions, read_colors([color for _, color in value]), strict=True))


def _in_plain_types(value: PaletteLike) -> Any:
    """A colormap or an array becomes its colours, so that the spec can be stored."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if callable(value):
        count = min(max(2, getattr(value, "N", _COLORMAP_SAMPLES)), MAX_STOPS)
        return _rows(np.asarray(value(np.linspace(0, 1, count))))
    if isinstance(value, list | tuple):
        return [stop.tolist() if isinstance(stop, np.ndarray) else stop for stop in value]
    return _rows(np.asarray(value)) if hasattr(value, "__array__") else value


def _rows(colors: np.ndarray) -> Any:
    if colors.dtype.kind in "UO":
        return colors.tolist()
    if colors.ndim != 2 or colors.shape[1] not in (3, 4) or colors.dtype.kind not in "fiu":
        raise SpecError(f"colours must be an N x 3 or N x 4 array of numbers, not {colors.dtype} of {colors.shape}")
    if not np.isfinite(colors).all():
        raise SpecError("the array holds a number that is not finite")
    highest = colors.max(initial=0)
    full = 65535 if colors.dtype == np.uint16 and highest > 255 else 1 if colors.dtype.kind == "f" else 255
    if full == 1 and highest >= 2:  # levels that have been through arithmetic
        full = 255
    shares = (colors.astype(float) / full).round(9)
    if not 0 <= shares.min(initial=0) <= shares.max(initial=0) <= 1:
        raise SpecError(f"its colours must be from 0 to 1, or from 0 to 255, and they span {colors.min()} to {highest}")
    return shares.tolist()
