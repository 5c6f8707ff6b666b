"""Specs carried inside saved files. Only headers are read, so a poster opens at once."""

import json
import os
import struct
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any, BinaryIO

from gpufractal.errors import SpecError
from gpufractal.spec.recipe import Recipe
from gpufractal.spec.text import MAX_BYTES

Labels = Mapping[str, str]  # specs as JSON, under these two keys
GIVEN, RESOLVED = "gpufractal", "gpufractal-resolved"
FOREIGN = "Comment"  # or else another program's location, under this
_FOREIGN_IN_EXR = ("Fraktaler3", "KallesFraktaler2+")
PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_EXR_SIGNATURE = b"v/1\x01"
TIFF_TAGS = {GIVEN: 270, RESOLVED: 305}  # ImageDescription and Software, which every reader knows
NPZ_ENTRIES = {GIVEN: "spec", RESOLVED: "resolved"}


def labels_of(given: Mapping[str, Any], resolved: Mapping[str, Any] | None) -> Labels:
    return {key: json.dumps(table) for key, table in ((GIVEN, given), (RESOLVED, resolved)) if table is not None}


def labels_for(recipe: Recipe) -> Labels:
    return labels_of(recipe.given.to_dict(), recipe.resolved.to_dict())


def tiff_tags(labels: Labels) -> dict[int, str]:
    """Not bare JSON, which tifffile would take for its own."""
    return {TIFF_TAGS[key]: f"{key} {text}" for key, text in labels.items()}


def find_labels(file: BinaryIO) -> Labels | None:
    """The specs' texts if this is a picture or saved fields, and None if it is anything else."""
    start = file.read(12)
    file.seek(0)
    try:
        if start.startswith(PNG_SIGNATURE):
            labels = _from_png(file)
        elif start[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
            labels = _from_tiff(file)
        elif start.startswith(_EXR_SIGNATURE):
            labels = _from_exr(file)
        elif start.startswith(b"PK\x03\x04"):
            labels = _from_npz(file)
        elif start.startswith((b"\xff\xd8\xff", b"RIFF", b"GIF8")) or (start[:2] == b"BM" and b"\0" in start):
            raise SpecError("only PNG, TIFF and EXR pictures carry their spec")
        else:
            return None
    except SpecError:
        raise
    except (struct.error, ValueError, SyntaxError, KeyError, zlib.error, zipfile.BadZipFile):
        raise SpecError("the file is damaged, or was not written by gpufractal") from None
    if not (labels[GIVEN].startswith("{") if GIVEN in labels else FOREIGN in labels):
        raise SpecError("it carries no gpufractal spec")
    return labels


def _from_png(file: BinaryIO) -> Labels:
    labels: dict[str, str] = {}
    file.seek(len(PNG_SIGNATURE))
    while True:
        length, kind = struct.unpack(">I4s", file.read(8))
        following = file.tell() + length + 4
        if kind == b"IEND" or (kind == b"IDAT" and GIVEN in labels):  # editors may move text after the pixels
            return labels
        if kind in (b"tEXt", b"zTXt", b"iTXt") and length <= MAX_BYTES:
            key, _, body = file.read(length).partition(b"\0")
            if (name := key.decode("latin-1")) in (GIVEN, RESOLVED, FOREIGN):
                labels[name] = _png_text(kind, body)
        file.seek(following)


def _png_text(kind: bytes, body: bytes) -> str:
    is_packed = kind == b"zTXt" or (kind == b"iTXt" and body[:1] != b"\0")
    if kind != b"tEXt":
        body = body[1:] if kind == b"zTXt" else body[2:].split(b"\0", 2)[-1]  # past its language and its title
    body = zlib.decompressobj().decompress(body, MAX_BYTES) if is_packed else body
    return body.decode("utf-8" if kind == b"iTXt" else "latin-1", errors="replace")


def _from_tiff(file: BinaryIO) -> Labels:
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    header = file.read(16)
    directory = ImageFileDirectory_v2(header if b"+" in header[2:4] else header[:8])
    file.seek(directory.next)
    directory.load(file)
    texts = {key: str(directory.get(tag, "")) for key, tag in TIFF_TAGS.items()}
    return {key: text.removeprefix(f"{key} ") for key, text in texts.items() if text.startswith(f"{key} ")}


def _from_exr(file: BinaryIO) -> Labels:
    """After 8 bytes, each attribute has a name, a type, a length and a value. An empty name ends them."""
    labels: dict[str, str] = {}
    file.seek(8)
    while name := _terminated(file):
        _terminated(file)
        (length,) = struct.unpack("<I", file.read(4))
        if name in (GIVEN, RESOLVED, *_FOREIGN_IN_EXR) and length <= MAX_BYTES:
            labels[FOREIGN if name in _FOREIGN_IN_EXR else name] = file.read(length).decode()
        else:
            file.seek(length, os.SEEK_CUR)
    return labels


def _terminated(file: BinaryIO) -> str:
    start = file.tell()
    text = file.read(256).partition(b"\0")[0]
    file.seek(start + len(text) + 1)
    return text.decode("latin-1")


def _from_npz(file: BinaryIO) -> Labels:
    import numpy as np

    with np.load(file, allow_pickle=False) as archive:
        return {key: str(archive[entry]) for key, entry in NPZ_ENTRIES.items() if key == GIVEN or entry in archive}
