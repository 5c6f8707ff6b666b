"""PNG in bands that are deflated apart, so that any worker can make any of them."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from zlib_ng import zlib_ng

from gpufractal.files.layout import DEFLATE_LEVEL, Piece, Placed, crc32
from gpufractal.spec.embedded import PNG_SIGNATURE, Labels
from gpufractal.spec.model import Spec
from gpufractal.tiles.rectangle import Tile

_LEFT_FILTER, _UP_FILTER = 1, 2
_ADLER_MODULUS = 65521


def _chunk(kind: bytes, data: bytes) -> bytes:
    return b"".join([struct.pack(">I", len(data)), kind, data, struct.pack(">I", crc32(data, crc32(kind)))])


@dataclass(frozen=True)
class PngLayout:
    spec: Spec
    labels: Labels

    def tiles(self) -> list[Tile]:
        whole = Tile.whole(self.spec.size)
        # A checkpoint's pieces are these bands, so the rule is part of its format.
        shared_out = max(whole.area // 32, 1 << 16)  # many bands for the threads, but none too small to deflate well
        affordable = max((1 << 22) // self.spec.samples**2, 1 << 18)  # a bound on the work that a kill can lose
        area = min(shared_out, affordable)
        return list(whole.grid(whole.columns, max(4, area // whole.columns)))

    def header(self) -> bytes:
        chunks = [_chunk(b"IHDR", struct.pack(">IIBBBBB", *self.spec.size, 8, 2, 0, 0, 0)), _chunk(b"sRGB", b"\0")]
        if self.spec.dpi:
            per_metre = round(self.spec.dpi / 0.0254)
            chunks.append(_chunk(b"pHYs", struct.pack(">IIB", per_metre, per_metre, 1)))
        chunks += [_chunk(b"tEXt", f"{key}\0{text}".encode("ascii")) for key, text in self.labels.items()]
        return b"".join([PNG_SIGNATURE, *chunks, _chunk(b"IDAT", b"\x78\x5e")])

    def encode(self, pixels: np.ndarray) -> Piece:
        rows = pixels.reshape(len(pixels), -1)
        filtered = np.empty((len(rows), rows.shape[1] + 1), np.uint8)
        filtered[:, 0] = _UP_FILTER
        np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
        filtered[0, :4] = _LEFT_FILTER, *rows[0, :3]  # the row above is another band's
        np.subtract(rows[0, 3:], rows[0, :-3], out=filtered[0, 4:])
        deflater = zlib_ng.compressobj(DEFLATE_LEVEL, wbits=-15)
        data = deflater.compress(filtered.data) + deflater.flush(zlib_ng.Z_SYNC_FLUSH)
        return Piece(_chunk(b"IDAT", data), [zlib_ng.adler32(filtered.data), filtered.size])

    def finish(self, file: BinaryIO, placed: Sequence[Placed]) -> None:
        low, high = 1, 0  # the Adler-32 of the whole stream, from those of its parts
        for _, (adler, length) in placed:
            high = (high + (adler >> 16) + length * (low - 1)) % _ADLER_MODULUS
            low = (low + (adler & 0xFFFF) - 1) % _ADLER_MODULUS
        last_block = b"\x03\x00"
        file.write(_chunk(b"IDAT", last_block + struct.pack(">HH", high, low)) + _chunk(b"IEND", b""))
