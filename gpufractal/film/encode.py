"""Frames into a file."""

import contextlib
import errno
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpufractal.colour.pixel_format import PixelFormat
from gpufractal.errors import OutputError, import_extra, warn
from gpufractal.files.convert import as_plain
from gpufractal.files.image import write_whole
from gpufractal.files.layout import Sheet
from gpufractal.files.output import replacing
from gpufractal.files.png import PngLayout
from gpufractal.spec.model import Spec
from gpufractal.spec.section import with_decided

FORMATS = (".mp4", ".gif", ".png")
_COUNTER = re.compile(r"%(?:0(\d))?d")


class Encoding(NamedTuple):
    fps: float
    quality: float | None  # from 1 to 100
    held: int  # times that the last frame is repeated


def _options(suffix: str, quality: float | None) -> str:
    if suffix == ".gif":  # one palette for the whole film and an ordered dither, or colours would shimmer
        colors = round(2 ** (3 + (quality or 100) / 20))
        return (
            f"-vf split[a][b];[a]palettegen=max_colors={colors}[p];[b][p]paletteuse=dither=bayer:bayer_scale=4 -f gif"
        )
    rate_factor = round(51 - 0.41 * (quality or 80))
    return (
        "-vf scale=out_color_matrix=bt709,format=yuv420p -colorspace bt709 -color_primaries bt709 "
        f"-color_trc iec61966-2-1 -c:v libx264 -preset veryfast -crf {rate_factor} -movflags +faststart -f mp4"
    )


def _ffmpeg() -> str:
    try:
        return str(import_extra("imageio_ffmpeg", "film", "Writing MP4 or GIF").get_ffmpeg_exe())
    except RuntimeError as error:
        raise OutputError("FFmpeg was not found; install it, or write numbered frames") from error


def check_format(target: Path, size: tuple[int, int], quality: float | None) -> None:
    suffix = target.suffix.lower()
    if suffix == ".png":
        if not _COUNTER.search(target.name):
            raise OutputError(f"numbered frames need a counter in the name, such as {target.stem}-%04d.png")
        if quality is not None:
            warn("quality: numbered PNG frames lose nothing, so it has no effect on them")
        return
    _ffmpeg()
    if suffix == ".mp4" and (size[0] % 2 or size[1] % 2):
        raise OutputError(f"MP4 needs an even width and height, not {size[0]}x{size[1]}; change the size")
    if max(size) > 16_384:
        raise OutputError("films allow 16384 pixels a side; write numbered frames")


def as_filmed(spec: Spec, suffix: str) -> Spec:
    """A film has no bleed, and only numbered frames keep more bits, another colour space, or alpha."""
    spec = with_decided(spec, bleed=None)
    return spec if suffix.lower() == ".png" else with_decided(spec, bits=8, color_space="srgb")


@contextlib.contextmanager
def _until_it_quits() -> Iterator[None]:
    """Its own message then says why. Windows reports a broken pipe as an invalid argument."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL) or error.filename:
            raise


def encode(target: Path, frames: Iterable[np.ndarray], spec: Spec, encoding: Encoding) -> None:
    if target.suffix.lower() == ".png":
        for number, pixels in enumerate(frames):
            name = _COUNTER.sub(lambda found: str(number).zfill(int(found[1] or 0)), target.name)  # noqa: B023
            with replacing(target.with_name(name)) as draft, draft.open("wb") as file:
                write_whole(file, pixels, PngLayout(Sheet.of(spec), labels={}))  # no spec draws a frame
        return
    source = f"-v error -y -f rawvideo -pix_fmt rgb24 -s {spec.size[0]}x{spec.size[1]} -r {encoding.fps} -i -"
    with replacing(target) as draft, tempfile.TemporaryFile() as log:
        command = [
            _ffmpeg(),
            *source.split(),
            *_options(target.suffix.lower(), encoding.quality).split(),
            f"file:{draft}",
        ]
        with (
            _until_it_quits(),
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as ffmpeg,
        ):
            assert ffmpeg.stdin is not None
            for pixels in frames:
                ffmpeg.stdin.write(as_plain(pixels, PixelFormat.of(spec), ground=0).tobytes())
        if ffmpeg.wait():
            log.seek(0)
            raise OutputError(
                f"FFmpeg could not write {target}: {' '.join(log.read(300).decode(errors='replace').split())}"
            )
