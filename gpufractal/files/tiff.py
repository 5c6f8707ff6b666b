"""Tiled TIFF with a pyramid. Tiles come first and directories last, so the file only ever grows."""

import os
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import BinaryIO, NamedTuple

import numpy as np
from zlib_ng import zlib_ng

from gpufractal.colour.pixel_format import PixelFormat
from gpufractal.control import report
from gpufractal.files.icc import icc_profile
from gpufractal.files.layout import Piece, Placed, Sheet, deflater
from gpufractal.spec.embedded import Labels, tiff_tags
from gpufractal.tiles.rectangle import Tile

SIDE = 256
_LEVELS_IN_A_PIECE = 3  # so a piece is 1024 pixels square
MOST_CLASSIC_BYTES = (1 << 32) - 1
_MOST_OTHER_TAGS = 1 << 13  # bytes in a directory, but for its tiles and texts
_TYPES = {
    "ascii": (2, "u1"),
    "short": (3, "<u2"),
    "long": (4, "<u4"),
    "ratio": (5, "<u4"),
    "bytes": (7, "u1"),
    "long8": (16, "<u8"),
}
Tags = dict[int, tuple[str, object]]


class _Dialect(NamedTuple):
    start: bytes  # the first directory's offset comes after it
    offset: str  # the type of an offset, and its code for `struct`
    code: str
    count_code: str  # for the number of a directory's entries


_CLASSIC, _BIG = _Dialect(b"II*\0", "long", "I", "H"), _Dialect(b"II+\0\x08\0\0\0", "long8", "Q", "Q")


def _halved(pixels: np.ndarray) -> np.ndarray:
    """A clear pixel lends no colour to its neighbours."""
    if pixels.dtype == np.uint8:
        from PIL import Image

        return np.asarray(Image.fromarray(pixels).reduce(2))
    even = np.pad(pixels, ((0, len(pixels) % 2), (0, pixels.shape[1] % 2), (0, 0)), "edge")
    corners = [even[down::2, across::2].astype(np.float32) for down in (0, 1) for across in (0, 1)]
    mean = np.add.reduce(corners) / 4
    if pixels.shape[2] == 4:
        mean[..., :3] = sum(each[..., :3] * each[..., 3:] for each in corners) / np.maximum(4 * mean[..., 3:], 1)
    return np.asarray(np.rint(mean), pixels.dtype)


def _compress(pixels: np.ndarray, device: str) -> bytes:
    channels, rows = pixels.shape[2], pixels.reshape(len(pixels), -1)
    tile = np.zeros((SIDE, SIDE * channels), pixels.dtype.newbyteorder("<"))
    tile[: len(rows), :channels] = rows[:, :channels]
    np.subtract(rows[:, channels:], rows[:, :-channels], out=tile[: len(rows), channels : rows.shape[1]])  # predictor 2
    packer = deflater(device, wbits=15)
    return bytes(packer.compress(tile.view(np.uint8).ravel().data) + packer.flush())


def _decompress(data: bytes, pixels: PixelFormat) -> np.ndarray:
    differences = np.frombuffer(zlib_ng.decompress(data), pixels.dtype.newbyteorder("<"))
    return differences.reshape(SIDE, SIDE, -1).cumsum(axis=1, dtype=pixels.dtype)


def _at_level(tile: Tile, level: int) -> Tile:
    return Tile(tile.left >> level, tile.top >> level, -(-tile.columns >> level), -(-tile.rows >> level))


@dataclass(frozen=True)
class TiffLayout:
    sheet: Sheet
    labels: Labels
    device: str = "cpu"  # that draws it

    @property
    def _levels(self) -> list[Tile]:
        """Halving until one tile holds the picture."""
        count = 1 + ((max(self.sheet.size) - 1) // SIDE).bit_length()
        return [_at_level(Tile.whole(self.sheet.size), level) for level in range(count)]

    def tiles(self) -> list[Tile]:
        side = SIDE << _LEVELS_IN_A_PIECE - 1
        return list(Tile.whole(self.sheet.size).grid(side, side))

    def header(self) -> bytes:
        """Room for either dialect's, which `finish` writes."""
        return bytes(16)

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
                _halved(_read(file, index[level - 1], tile.scaled(2).grown(0, levels[level - 1]), self.sheet.pixels)),
                self.device,
            )
            index[level][tile.top // SIDE, tile.left // SIDE] = file.seek(0, os.SEEK_END), len(data)
            file.write(data)
            report("pyramid", done, len(upper))
        self._append_directories(file, index)

    def _append_directories(self, file: BinaryIO, index: list[np.ndarray]) -> None:
        """Classic TIFF wherever it fits, since many print shops' tools cannot read BigTIFF."""
        texts = sum(map(len, self.labels.values()))
        at_most = file.seek(0, os.SEEK_END) + texts + sum(level.nbytes + _MOST_OTHER_TAGS for level in index)
        dialect, following = _CLASSIC if at_most < MOST_CLASSIC_BYTES else _BIG, 0
        for level in reversed(range(len(index))):
            following = _append_directory(file, dialect, self._tags(level, index[level], dialect), following)
        file.seek(0)
        file.write(dialect.start + struct.pack(f"<{dialect.code}", following))

    def _parts_of(self, piece: Tile) -> Iterator[tuple[int, Tile]]:
        for level, _ in enumerate(self._levels[:_LEVELS_IN_A_PIECE]):
            yield from ((level, tile) for tile in _at_level(piece, level).grid(SIDE, SIDE))

    def _tags(self, level: int, index: np.ndarray, dialect: _Dialect) -> Tags:
        size, pixels = self._levels[level], self.sheet.pixels
        tags: Tags = {
            254: ("long", int(level > 0)),  # a reduced copy
            256: ("long", size.columns),
            257: ("long", size.rows),
            258: ("short", [pixels.bits] * pixels.channels),
            259: ("short", 8),  # deflate
            262: ("short", 2),  # RGB
            277: ("short", pixels.channels),
            284: ("short", 1),  # interleaved
            317: ("short", 2),  # differences along rows
            322: ("long", SIDE),
            323: ("long", SIDE),
            324: (dialect.offset, index[..., 0]),
            325: (dialect.offset, index[..., 1]),
            34675: ("bytes", list(icc_profile(pixels.space))),
        }
        if pixels.alpha:
            tags[338] = ("short", 2)  # the colours are not multiplied by it
        if level == 0:
            tags |= {tag: ("ascii", list(text.encode("ascii") + b"\0")) for tag, text in tiff_tags(self.labels).items()}
        if self.sheet.dpi:
            resolution = ("ratio", (Fraction(self.sheet.dpi).limit_denominator(1000) / 2**level).as_integer_ratio())
            tags |= {282: resolution, 283: resolution, 296: ("short", 2)}  # per inch
        return tags


def _read(file: BinaryIO, index: np.ndarray, area: Tile, own: PixelFormat) -> np.ndarray:
    pixels = own.empty(area.shape)
    for tile in area.grid(SIDE, SIDE):
        offset, length = index[tile.top // SIDE, tile.left // SIDE].tolist()
        file.seek(offset)
        pixels[tile.within(area)] = _decompress(file.read(length), own)[: tile.rows, : tile.columns]
    return pixels


def _append_directory(file: BinaryIO, dialect: _Dialect, tags: Tags, following: int) -> int:
    def append(data: bytes) -> int:
        file.write(b"\0" * (-file.seek(0, os.SEEK_END) % 8))
        offset = file.tell()
        file.write(data)
        return offset

    entries, offset = [], struct.Struct(f"<{dialect.code}")
    for tag, (kind, values) in sorted(tags.items()):
        code, dtype = _TYPES[kind]
        array = np.array(values, dtype)
        value = array.tobytes() if array.nbytes <= offset.size else offset.pack(append(array.tobytes()))
        count = 1 if kind == "ratio" else array.size
        entries.append(struct.pack(f"<HH{dialect.code}{offset.size}s", tag, code, count, value))
    return append(b"".join([struct.pack(f"<{dialect.count_code}", len(entries)), *entries, offset.pack(following)]))
