"""Progress and pictures on a terminal. In a pipe, progress is silent."""

import contextlib
import os
import shutil
import sys
import time
from collections.abc import Iterator
from typing import Any

import click
import numpy as np

import gpufractal as gf
from gpufractal.control import Progress, ProgressCallback
from gpufractal.families.catalogue import family_of

_QUIET_SECONDS = 0.5  # quick work needs no bar
_UNSHOWN = {"survey", "trial", "still"}
_RAMP = " .:-=+*#%@"


@contextlib.contextmanager
def progress_bar() -> Iterator[ProgressCallback | None]:
    if not sys.stderr.isatty():
        yield None
        return
    start = time.monotonic()
    bars: dict[str, Any] = {}

    def show(progress: Progress) -> None:
        if progress.stage in _UNSHOWN or time.monotonic() - start < _QUIET_SECONDS:
            return
        if progress.stage not in bars or progress.done < bars[progress.stage].n:
            from tqdm import tqdm

            close()
            layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed} gone, {remaining} left"
            bars[progress.stage] = tqdm(
                desc=progress.stage,
                total=progress.total,
                initial=progress.done,
                bar_format=layout,
                leave=False,
                smoothing=0.02,
            )
        bars[progress.stage].update(progress.done - bars[progress.stage].n)

    def close() -> None:
        while bars:
            bars.popitem()[1].close()

    try:
        yield show
    finally:
        close()


def tell(message: str) -> None:
    if sys.stderr.isatty():
        click.echo(message, err=True)


def in_words(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.2g} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def text_picture(spec: gf.Spec, device: str, columns: int | None, color: bool | None) -> str:
    """A character is about twice as tall as it is wide, so it stands for two pixels."""
    if color is None:
        color = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and "utf" in (sys.stdout.encoding or "").lower()
    screen, aspect = shutil.get_terminal_size((80, 40)), spec.size[0] / spec.size[1]
    columns = columns or max(1, min(screen.columns, round(2 * (screen.lines - 2) * aspect)))
    small = spec.replace(size=(columns, 2 * max(1, round(columns / aspect / 2))), samples=3, dpi=None)
    if not color and "root" in family_of(spec.fractal).offered:
        roots = gf.compute(small, "root", device)["root"][::2]
        return "\n".join(
            "".join(row)
            for row in np.where(roots < 0, ".", np.array(list("123456789abcdefghijklmnopqrstuvwxyz"))[roots % 35])
        )
    pixels = np.asarray(gf.render(small, device))
    if color:
        cell = "\x1b[38;2;{};{};{};48;2;{};{};{}m\u2580"
        return "\n".join(
            "".join(cell.format(*pair) for pair in row) + "\x1b[0m"
            for row in np.dstack([pixels[::2], pixels[1::2]]).tolist()
        )
    brightness = (pixels[::2] / 2 + pixels[1::2] / 2) @ [0.3, 0.6, 0.1] / 256
    return "\n".join("".join(row) for row in np.array(list(_RAMP))[(brightness * len(_RAMP)).astype(int)])
