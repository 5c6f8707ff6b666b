"""PNG in bands that are deflated apart, so that any worker can make any of them."""

import functools
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from zlib_ng import zlib_ng

from gpufractal.files.icc import icc_profile
from gpufractal.files.layout import Piece, Placed, Sheet, crc32, deflater
from gpufractal.spec.embedded import PNG_SIGNATURE, Labels
from gpufractal.tiles.rectangle import Tile

_LEFT_FILTER, _UP_FILTER = 1, 2
_RGB, _RGBA = 2, 6
_ADLER_MODULUS = 65521
_BYTES_AT_ONCE = 1 << 18


def _chunk(kind: bytes, *parts: bytes) -> bytes:
    checksum = functools.reduce(lambda so_far, part: crc32(part, so_far), parts, crc32(kind))
    return b"".join([struct.pack(">I", sum(map(len, parts))), kind, *parts, struct.pack(">I", checksum)])


def _colour_space(name: str) -> bytes:
    """A profile is stored and not deflated, so that a resumed header has its length whatever the library."""
    if name == "srgb":
        return _chunk(b"sRGB", b"\0")
    return _chunk(b"iCCP", name.encode(), b"\0\0", zlib_ng.compress(icc_profile(name), 0))


def _filtered(rows: np.ndarray, pixel_bytes: int) -> Iterator[np.ndarray]:
    """Differences from the row above, a few rows at a time in one buffer, which stays in the processor's cache."""
    buffer = np.empty((1 + _BYTES_AT_ONCE // rows.shape[1], 1 + rows.shape[1]), np.uint8)
    buffer[0, : 1 + pixel_bytes] = _LEFT_FILTER, *rows[0, :pixel_bytes]  # the row above is another band's
    np.subtract(rows[0, pixel_bytes:], rows[0, :-pixel_bytes], out=buffer[0, 1 + pixel_bytes :])
    yield buffer[0]
    buffer[:, 0] = _UP_FILTER
    for top in range(1, len(rows), len(buffer)):
        some = rows[top : top + len(buffer)]
        np.subtract(some, rows[top - 1 : top - 1 + len(some)], out=buffer[: len(some), 1:])
        yield buffer[: len(some)].ravel()


@dataclass(frozen=True)
class PngLayout:
    sheet: Sheet
    labels: Labels
    device: str = "cpu"  # that draws it

    def tiles(self) -> list[Tile]:
        whole = Tile.whole(self.sheet.size)
        # A checkpoint's pieces are these bands, so the rule is part of its format.
        shared_out = max(whole.area // 32, 1 << 16)  # many bands for the threads, but none too small to deflate well
        affordable = max((1 << 22) // self.sheet.samples**2, 1 << 18)  # a bound on the work that a kill can lose
        area = min(shared_out, affordable)
        return list(whole.grid(whole.columns, max(4, area // whole.columns)))

    def header(self) -> bytes:
        pixels = self.sheet.pixels
        layout = struct.pack(">IIBBBBB", *self.sheet.size, pixels.bits, _RGBA if pixels.alpha else _RGB, 0, 0, 0)
        chunks = [_chunk(b"IHDR", layout), _colour_space(pixels.space)]
        if self.sheet.dpi:
            per_metre = round(self.sheet.dpi / 0.0254)
            chunks.append(_chunk(b"pHYs", struct.pack(">IIB", per_metre, per_metre, 1)))
        chunks += [_chunk(b"tEXt", f"{key}\0{text}".encode("ascii")) for key, text in self.labels.items()]
        return b"".join([PNG_SIGNATURE, *chunks, _chunk(b"IDAT", b"\x78\x5e")])

    def encode(self, pixels: np.ndarray) -> Piece:
        packer, parts, checksum, size = deflater(self.device, wbits=-15), [], 1, 0
        rows = pixels.astype(pixels.dtype.newbyteorder(">"), copy=False).reshape(len(pixels), -1).view(np.uint8)
        for filtered in _filtered(rows, self.sheet.pixels.pixel_bytes):
            parts.append(packer.compress(filtered.data))
            checksum, size = zlib_ng.adler32(filtered.data, checksum), size + filtered.size
        return Piece(_chunk(b"IDAT", *parts, packer.flush(zlib_ng.Z_SYNC_FLUSH)), [checksum, size])

    def finish(self, file: BinaryIO, placed: Sequence[Placed]) -> None:
        low, high = 1, 0  # the Adler-32 of the whole stream, from those of its parts
        for _, (adler, length) in placed:
            high = (high + (adler >> 16) + length * (low - 1)) % _ADLER_MODULUS
            low = (low + (adler & 0xFFFF) - 1) % _ADLER_MODULUS
        last_block = b"\x03\x00"
        file.write(_chunk(b"IDAT", last_block + struct.pack(">HH", high, low)) + _chunk(b"IEND", b""))
