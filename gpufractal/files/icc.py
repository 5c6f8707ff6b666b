"""ICC profiles of version 2, which old tools read too. Their bytes must never change, as checkpoints hold them."""

import functools
import struct

import numpy as np

from gpufractal.colour.pixel_format import SPACES
from gpufractal.spec.srgb import to_linear

_D50 = np.array([0.9642, 1.0, 0.8249])  # the white of every profile's connection space
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
_HEADER_BYTES, _CURVE_POINTS = 128, 1024


def _fixed(numbers: np.ndarray) -> bytes:
    return bytes(np.rint(numbers * 65536).astype(">i4").tobytes())


def _tag(kind: bytes, body: bytes) -> bytes:
    return kind + bytes(4) + body


def _curve(gamma: float | None) -> bytes:
    points = np.array([gamma * 256]) if gamma else 65535 * to_linear(np.linspace(0, 1, _CURVE_POINTS))
    return _tag(b"curv", struct.pack(">I", len(points)) + np.rint(points).astype(">u2").tobytes())


@functools.cache
def icc_profile(name: str) -> bytes:
    space = SPACES[name]
    white = space.to_xyz.sum(axis=1)
    to_d50 = np.linalg.inv(_BRADFORD) @ np.diag(_BRADFORD @ _D50 / (_BRADFORD @ white)) @ _BRADFORD
    title = space.title.encode() + b"\0"
    tags = {
        b"desc": _tag(b"desc", struct.pack(">I", len(title)) + title + bytes(78)),  # and no other language
        b"cprt": _tag(b"text", b"No copyright; use freely\0"),
        b"wtpt": _tag(b"XYZ ", _fixed(_D50)),
    }
    for channel, primary in zip((b"r", b"g", b"b"), (to_d50 @ space.to_xyz).T, strict=True):
        tags |= {channel + b"XYZ": _tag(b"XYZ ", _fixed(primary)), channel + b"TRC": _curve(space.gamma)}
    start, index, body, offsets = _HEADER_BYTES + 4 + 12 * len(tags), b"", b"", dict[bytes, int]()
    for signature, data in tags.items():
        if data not in offsets:  # the three curves are one
            offsets[data] = start + len(body)
            body += data + bytes(-len(data) % 4)
        index += struct.pack(">4sII", signature, offsets[data], len(data))
    header = struct.pack(
        ">I4xI12s6H4s28x12s", start + len(body), 0x02100000, b"mntrRGB XYZ ", 2026, 1, 1, 0, 0, 0, b"acsp", _fixed(_D50)
    )
    return header.ljust(_HEADER_BYTES, b"\0") + struct.pack(">I", len(tags)) + index + body
