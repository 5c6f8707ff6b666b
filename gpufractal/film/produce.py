"""Renders a shot's stills into a work folder, where an interrupted run finds them, and then encodes."""

import functools
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from zlib_ng import zlib_ng

from gpufractal.colour.picture import Keyframe
from gpufractal.colour.pixel_format import PixelFormat
from gpufractal.control import report
from gpufractal.files.journal import Journal
from gpufractal.files.layout import crc32
from gpufractal.files.output import beside
from gpufractal.film.encode import Encoding, encode
from gpufractal.film.shot import Shot
from gpufractal.spec.model import Spec


def produce(target: Path, shot: Shot, spec: Spec, encoding: Encoding, journal: Journal) -> None:
    folder = beside(target, ".stills")
    folder.mkdir(exist_ok=True)

    @functools.lru_cache(maxsize=1)
    def still(number: int) -> Keyframe:
        data = zlib_ng.decompress((folder / str(number)).read_bytes())
        return Keyframe(np.frombuffer(data, PixelFormat.of(spec).dtype).reshape(journal.records[number]["shape"]))

    def frames() -> Iterator[np.ndarray]:
        total = shot.frames + encoding.held
        for number in range(total):
            if number < shot.frames:
                pixels = shot.frame(number, still)
            yield pixels
            report("frames", number + 1, total)

    try:
        journal.keep(journal.records[: _whole_stills(folder, journal)])
        first = len(journal.records)
        for number, pixels in enumerate(shot.stills_from(first, still), first):
            data = zlib_ng.compress(pixels.data, 1)
            (folder / str(number)).write_bytes(data)
            journal.add(shape=pixels.shape, crc=crc32(data))
            report("stills", number + 1, shot.stills)
        encode(target, frames(), spec, encoding)
        journal.finished = True
    finally:
        if not journal.worth_keeping:
            shutil.rmtree(folder, ignore_errors=True)


def _whole_stills(folder: Path, journal: Journal) -> int:
    for number, record in enumerate(journal.records):
        path = folder / str(number)
        if not (path.is_file() and crc32(path.read_bytes()) == record.get("crc")):
            return number
    return len(journal.records)
