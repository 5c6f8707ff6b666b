"""Remarks and pictures on a terminal."""

import os
import shutil
import sys

import click
import numpy as np

import gpufractal as gf
from gpufractal.colour.pixel_format import PixelFormat
from gpufractal.control import ProgressCallback
from gpufractal.families.catalogue import family_of
from gpufractal.files.convert import as_plain
from gpufractal.spec.preview import shrunk

_RAMP = " .:-=+*#%@"


def tell(message: str) -> None:
    if sys.stderr.isatty():
        click.echo(message, err=True)


def shows_colour() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR") and "utf" in (sys.stdout.encoding or "").lower()


def text_picture(
    spec: gf.Spec, device: str, columns: int | None, color: bool | None, progress: ProgressCallback | None = None
) -> str:
    """A character is about twice as tall as it is wide, so it stands for two pixels."""
    color = shows_colour() if color is None else color
    screen, aspect = shutil.get_terminal_size((80, 40)), spec.size[0] / spec.size[1]
    columns = columns or max(1, min(screen.columns, round(2 * (screen.lines - 2) * aspect)))
    small = shrunk(spec, (columns, 2 * max(1, round(columns / aspect / 2))), samples=3, thinner_lines=False)
    if not color and "root" in family_of(spec.fractal).offered:
        roots = gf.compute(small, "root", device, progress=progress)["root"][::2]
        return "\n".join(
            "".join(row)
            for row in np.where(roots < 0, ".", np.array(list("123456789abcdefghijklmnopqrstuvwxyz"))[roots % 35])
        )
    pixels = as_plain(np.asarray(gf.render(small, device, progress=progress)), PixelFormat.of(small), ground=0)
    if color:
        cell = "\x1b[38;2;{};{};{};48;2;{};{};{}m\u2580"
        return "\n".join(
            "".join(cell.format(*pair) for pair in row) + "\x1b[0m"
            for row in np.dstack([pixels[::2], pixels[1::2]]).tolist()
        )
    brightness = (pixels[::2] / 2 + pixels[1::2] / 2) @ [0.3, 0.6, 0.1] / 256
    return "\n".join("".join(row) for row in np.array(list(_RAMP))[(brightness * len(_RAMP)).astype(int)])
