"""OpenEXR: linear colour and raw fields, in the channels that Kalles Fraktaler, Fraktaler 3 and zoomasm use.

The library cannot take up a file again. So pieces are kept in a draft of our own, and handed to it at the end.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, BinaryIO

import numpy as np
from zlib_ng import zlib_ng

from gpufractal.colour.picture import COLOR
from gpufractal.colour.pixel_format import D65, SPACES
from gpufractal.control import report
from gpufractal.errors import import_extra
from gpufractal.files.layout import Piece, Placed, Sheet, deflater
from gpufractal.files.output import beside
from gpufractal.spec.embedded import Labels
from gpufractal.tiles.rectangle import Tile

ZOOM_FIELDS = ("escaped", "iterations", "smooth", "z", "normal", "distance_px")  # that those tools' channels are from
_BIAS, _UNESCAPED = 1024, 0xFFFFFFFF
_PIXELS_IN_A_PIECE = 1 << 18  # a checkpoint's pieces are these bands, so it is part of its format

Channels = dict[str, np.ndarray]  # each of float32 or uint32


def require_library() -> ModuleType:
    return import_extra("OpenEXR", "exr", "Writing EXR")


def channels_of(color: np.ndarray, fields: Mapping[str, np.ndarray]) -> Channels:
    channels = dict(zip("RGBA", np.moveaxis(color, -1, 0), strict=False)) | _for_zoom_tools(fields)
    for name, values in fields.items():
        if name not in ZOOM_FIELDS:
            is_complex = np.iscomplexobj(values)
            channels |= {f"{name}.real": values.real, f"{name}.imag": values.imag} if is_complex else {name: values}
    with np.errstate(over="ignore"):
        return {name: values.astype(np.uint32 if name == "N" else np.float32) for name, values in channels.items()}


def _for_zoom_tools(fields: Mapping[str, np.ndarray]) -> Channels:
    if "iterations" not in fields:
        return {}
    count = fields["iterations"].astype(np.int64)
    channels = {
        "N": np.where(fields["escaped"], count + _BIAS, _UNESCAPED),
        "NF": (fields["smooth"] - count).clip(0, 1),
        "T": np.angle(fields["z"]) / (2 * np.pi) % 1,
    }
    if "normal" in fields:
        away = fields["normal"] * fields["distance_px"]
        channels |= {"DEX": away.real, "DEY": -away.imag}  # their y runs down
    return channels


def write_exr(path: Path, sheet: Sheet, labels: Labels, max_iter: int, bands: Iterable[Channels]) -> None:
    library, file = require_library(), None
    try:
        for band in bands:
            file = file or library.OutputFile(str(path), _header(sheet, labels, max_iter, band))
            file.writePixels({name: values.tobytes() for name, values in band.items()}, len(band["R"]))
    finally:
        if file:
            file.close()


def _header(sheet: Sheet, labels: Labels, max_iter: int, channels: Channels) -> dict[str, Any]:
    import Imath  # it comes with OpenEXR

    types = {"u": Imath.PixelType.UINT, "f": Imath.PixelType.FLOAT}
    corners = (Imath.chromaticity(*each) for each in (*SPACES[sheet.pixels.space].primaries, D65))
    header: dict[str, Any] = require_library().Header(*sheet.size)
    header["channels"] = {
        name: Imath.Channel(Imath.PixelType(types[each.dtype.kind])) for name, each in channels.items()
    }
    header |= {"chromaticities": Imath.Chromaticities(*corners), "Iterations": max_iter, "IterationsBias": _BIAS}
    header |= {key: text.encode() for key, text in labels.items()}
    return header | ({"xDensity": float(sheet.dpi)} if sheet.dpi else {})


@dataclass(frozen=True)
class ExrLayout:
    """Its pixels are records: see `Picture.record_type`."""

    sheet: Sheet
    labels: Labels
    device: str
    max_iter: int
    record_type: np.dtype
    target: Path

    def tiles(self) -> list[Tile]:
        whole = Tile.whole(self.sheet.size)
        return list(whole.grid(whole.columns, max(4, _PIXELS_IN_A_PIECE // whole.columns)))

    def header(self) -> bytes:
        return b""

    def _channels(self, records: np.ndarray) -> Channels:
        return channels_of(records[COLOR], {name: records[name] for name in records.dtype.names or () if name != COLOR})

    def encode(self, pixels: np.ndarray) -> Piece:
        packer = deflater("cuda", wbits=15)  # the fastest, since this is only a draft
        planes = [packer.compress(values.tobytes()) for values in self._channels(pixels).values()]
        return Piece(data := b"".join([*planes, packer.flush()]), [len(data)])

    def finish(self, file: BinaryIO, placed: Sequence[Placed]) -> Path:
        types = {name: each.dtype for name, each in self._channels(np.zeros((1, 1), self.record_type)).items()}

        def bands() -> Iterable[Channels]:
            for done, (offset, (length,)) in enumerate(placed, 1):
                file.seek(offset)
                planes = np.frombuffer(zlib_ng.decompress(file.read(length)), np.uint32)
                planes = planes.reshape(len(types), -1, self.sheet.size[0])
                yield {name: plane.view(dtype) for (name, dtype), plane in zip(types.items(), planes, strict=True)}
                report("encode", done, len(placed))

        whole = beside(self.target, ".whole")
        try:
            write_exr(whole, self.sheet, self.labels, self.max_iter, bands())
        except BaseException:
            whole.unlink(missing_ok=True)
            raise
        return whole
