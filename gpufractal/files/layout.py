"""What a format must offer to be written a piece at a time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Protocol

import numpy as np
from zlib_ng import zlib_ng

from gpufractal.colour.pixel_format import PixelFormat
from gpufractal.spec.model import Spec, size_with_bleed
from gpufractal.tiles.rectangle import Tile


class Sheet(NamedTuple):
    """What a file must know of its picture."""

    size: tuple[int, int]  # with any bleed
    pixels: PixelFormat
    dpi: float | None
    samples: int = 1  # along a side of a pixel, or about as many

    @classmethod
    def of(cls, spec: Spec) -> "Sheet":
        return cls(size_with_bleed(spec), PixelFormat.of(spec), spec.dpi, 2 if spec.samples == "auto" else spec.samples)


class Piece(NamedTuple):
    data: bytes
    notes: list[int]  # what the format needs to know of it at the end
    flat_colour: tuple[int, ...] | None = None  # if all its pixels are one


class Placed(NamedTuple):
    offset: int
    notes: list[int]


class Layout(Protocol):
    """The file is header(), then each tile's piece in order, then whatever finish() adds."""

    def tiles(self) -> list[Tile]: ...

    def header(self) -> bytes: ...

    def encode(self, pixels: np.ndarray) -> Piece: ...

    def finish(self, file: BinaryIO, placed: Sequence[Placed]) -> Path | None:
        """The whole file, if it is another one than that."""


def deflater(device: str, wbits: int) -> Any:
    """A card outruns any encoder, so its pictures get the fastest. The host's get the fastest that keeps files
    within 1.2 times Pillow's (docs/performance.md).
    """
    if device.startswith("cuda"):
        from isal import isal_zlib

        return isal_zlib.compressobj(2, wbits=wbits)
    return zlib_ng.compressobj(3, wbits=wbits)


def crc32(data: bytes, start: int = 0) -> int:
    return int(zlib_ng.crc32(data, start))
