"""Renders a shot's stills into a work folder, where an interrupted run finds them, and then encodes."""

import contextlib
import functools
import shutil
import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from zlib_ng import zlib_ng

from gpufractal.control import report
from gpufractal.files.journal import Journal
from gpufractal.files.layout import crc32
from gpufractal.files.output import beside
from gpufractal.film.encode import encode
from gpufractal.film.shots import Shot
from gpufractal.machine import usable_cores
from gpufractal.spec.model import Spec
from gpufractal.tiles.schedule import on_threads


def produce(target: Path, shot: Shot, spec: Spec, fps: float, journal: Journal) -> None:
    folder, reading = beside(target, ".stills"), threading.Lock()
    folder.mkdir(exist_ok=True)

    @functools.lru_cache(maxsize=3)
    def read(number: int) -> np.ndarray:
        data = zlib_ng.decompress((folder / str(number)).read_bytes())
        return np.frombuffer(data, np.uint8).reshape(journal.records[number]["shape"])

    def still(number: int) -> np.ndarray:
        with reading:
            return read(number)

    def counted(frames: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        for done, pixels in enumerate(frames, 1):
            yield pixels
            report("frames", done, shot.frames)

    try:
        journal.keep(journal.records[: _whole_stills(folder, journal)])
        for number in range(len(journal.records), shot.stills):
            pixels = shot.still(number, still)
            data = zlib_ng.compress(pixels.data, 1)
            (folder / str(number)).write_bytes(data)
            journal.add(shape=pixels.shape, crc=crc32(data))
            report("stills", number + 1, shot.stills)
        with contextlib.closing(
            on_threads(lambda _, n: shot.frame(n, still), range(shot.frames), range(usable_cores()))
        ) as frames:
            encode(target, counted(frames), spec, fps)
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
