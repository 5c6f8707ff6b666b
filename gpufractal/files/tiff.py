"""Tiled BigTIFF with a pyramid. Tiles come first and directories last, so the file only ever grows."""

import functools
import os
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import BinaryIO

import numpy as np
from zlib_ng import zlib_ng

from gpufractal.control import report
from gpufractal.files.layout import Piece, Placed, deflater
from gpufractal.spec.embedded import Labels, tiff_tags
from gpufractal.spec.model import Spec
from gpufractal.tiles.rectangle import Tile

SIDE = 256
_LEVELS_IN_A_PIECE = 3  # so a piece is 1024 pixels square
_TYPES = {
    "ascii": (2, "u1"),
    "short": (3, "<u2"),
    "long": (4, "<u4"),
    "ratio": (5, "<u4"),
    "bytes": (7, "u1"),
    "long8": (16, "<u8"),
}
Tags = dict[int, tuple[str, object]]


@functools.cache
def srgb_profile() -> bytes:
    from PIL import ImageCms

    return ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def _halved(pixels: np.ndarray) -> np.ndarray:
    from PIL import Image

    return np.asarray(Image.fromarray(pixels).reduce(2))


def _compress(pixels: np.ndarray, device: str) -> bytes:
    tile = np.zeros((SIDE, SIDE * 3), np.uint8)
    rows = pixels.reshape(len(pixels), -1)
    tile[: len(rows), :3] = rows[:, :3]
    np.subtract(rows[:, 3:], rows[:, :-3], out=tile[: len(rows), 3 : rows.shape[1]])  # predictor 2
    packer = deflater(device, wbits=15)
    return bytes(packer.compress(tile.ravel().data) + packer.flush())


def _decompress(data: bytes) -> np.ndarray:
    return np.frombuffer(zlib_ng.decompress(data), np.uint8).reshape(SIDE, SIDE, 3).cumsum(axis=1, dtype=np.uint8)


def _at_level(tile: Tile, level: int) -> Tile:
    return Tile(tile.left >> level, tile.top >> level, -(-tile.columns >> level), -(-tile.rows >> level))


@dataclass(frozen=True)
class TiffLayout:
    spec: Spec
    labels: Labels
    device: str = "cpu"  # that draws it

    @property
    def _levels(self) -> list[Tile]:
        """Halving until one tile holds the picture."""
        count = 1 + ((max(self.spec.size) - 1) // SIDE).bit_length()
        return [_at_level(Tile.whole(self.spec.size), level) for level in range(count)]

    def tiles(self) -> list[Tile]:
        side = SIDE << _LEVELS_IN_A_PIECE - 1
        return list(Tile.whole(self.spec.size).grid(side, side))

    def header(self) -> bytes:
        return b"II+\0" + struct.pack("<HHQ", 8, 0, 0)

    def encode(self, pixels: np.ndarray) -> Piece:
        parts = []
        for level, _ in enumerate(self._levels[:_LEVELS_IN_A_PIECE]):
            pixels = _halved(pixels) if level else pixels
            whole = Tile(0, 0, pixels.shape[1], len(pixels))
            parts += [_compress(pixels[tile.within(whole)], self.device) for tile in whole.grid(SIDE, SIDE)]
        return Piece(b"".join(parts), [len(part) for part in parts])

    def finish(self, file: BinaryIO, placed: Sequence[Placed]) -> None:
        levels = self._levels
        index = [np.zeros((-(-level.rows // SIDE), -(-level.columns // SIDE), 2), np.int64) for level in levels]
        for piece, (offset, lengths) in zip(self.tiles(), placed, strict=True):
            for (level, tile), length in zip(self._parts_of(piece), lengths, strict=True):
                index[level][tile.top // SIDE, tile.left // SIDE] = offset, length
                offset += length
        upper = [
            (level, tile) for level in range(_LEVELS_IN_A_PIECE, len(levels)) for tile in levels[level].grid(SIDE, SIDE)
        ]
        for done, (level, tile) in enumerate(upper, 1):
            data = _compress(
                _halved(_read(file, index[level - 1], tile.scaled(2).grown(0, levels[level - 1]))), self.device
            )
            index[level][tile.top // SIDE, tile.left // SIDE] = file.seek(0, os.SEEK_END), len(data)
            file.write(data)
            report("pyramid", done, len(upper))
        following = 0
        for level in reversed(range(len(levels))):
            following = _append_directory(file, self._tags(level, index[level]), following)
        file.seek(8)
        file.write(struct.pack("<Q", following))

    def _parts_of(self, piece: Tile) -> Iterator[tuple[int, Tile]]:
        for level, _ in enumerate(self._levels[:_LEVELS_IN_A_PIECE]):
            yield from ((level, tile) for tile in _at_level(piece, level).grid(SIDE, SIDE))

    def _tags(self, level: int, index: np.ndarray) -> Tags:
        size = self._levels[level]
        tags: Tags = {
            254: ("long", int(level > 0)),  # a reduced copy
            256: ("long", size.columns),
            257: ("long", size.rows),
            258: ("short", [8, 8, 8]),
            259: ("short", 8),  # deflate
            262: ("short", 2),  # RGB
            277: ("short", 3),
            284: ("short", 1),  # interleaved
            317: ("short", 2),  # differences along rows
            322: ("long", SIDE),
            323: ("long", SIDE),
            324: ("long8", index[..., 0]),
            325: ("long8", index[..., 1]),
            34675: ("bytes", list(srgb_profile())),
        }
        if level == 0:
            tags |= {tag: ("ascii", list(text.encode("ascii") + b"\0")) for tag, text in tiff_tags(self.labels).items()}
        if self.spec.dpi:
            resolution = ("ratio", (Fraction(self.spec.dpi).limit_denominator(1000) / 2**level).as_integer_ratio())
            tags |= {282: resolution, 283: resolution, 296: ("short", 2)}  # per inch
        return tags


def _read(file: BinaryIO, index: np.ndarray, area: Tile) -> np.ndarray:
    pixels = np.empty((*area.shape, 3), np.uint8)
    for tile in area.grid(SIDE, SIDE):
        offset, length = index[tile.top // SIDE, tile.left // SIDE].tolist()
        file.seek(offset)
        pixels[tile.within(area)] = _decompress(file.read(length))[: tile.rows, : tile.columns]
    return pixels


def _append_directory(file: BinaryIO, tags: Tags, following: int) -> int:
    def append(data: bytes) -> int:
        file.write(b"\0" * (-file.seek(0, os.SEEK_END) % 8))
        offset = file.tell()
        file.write(data)
        return offset

    entries = []
    for tag, (kind, values) in sorted(tags.items()):
        code, dtype = _TYPES[kind]
        array = np.array(values, dtype)
        value = array.tobytes() if array.nbytes <= 8 else struct.pack("<Q", append(array.tobytes()))
        entries.append(struct.pack("<HHQ8s", tag, code, 1 if kind == "ratio" else array.size, value))
    return append(b"".join([struct.pack("<Q", len(entries)), *entries, struct.pack("<Q", following)]))
