"""Specs carried inside saved files. Only headers are read, so a poster opens at once."""

import json
import struct
import zipfile
from typing import BinaryIO

from gpufractal.errors import SpecError
from gpufractal.spec.model import Spec
from gpufractal.spec.text import MAX_BYTES

KEY = "gpufractal"
PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
TIFF_DESCRIPTION = 270
NPZ_ENTRY = "spec"


def embedded_text(spec: Spec) -> str:
    return json.dumps(spec.to_dict())


def tiff_description(spec: Spec) -> str:
    """Not bare JSON, which tifffile would take for its own."""
    return f"{KEY} {embedded_text(spec)}"


def find_embedded(file: BinaryIO) -> str | None:
    """The spec's text if this is a picture or saved fields, and None if it is anything else."""
    start = file.read(12)
    file.seek(0)
    try:
        if start.startswith(PNG_SIGNATURE):
            text = _from_png(file)
        elif start[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
            text = _from_tiff(file)
        elif start.startswith(b"PK\x03\x04"):
            text = _from_npz(file)
        elif start.startswith((b"\xff\xd8\xff", b"RIFF", b"GIF8")) or (start[:2] == b"BM" and b"\0" in start):
            raise SpecError("only PNG and TIFF pictures carry their spec")
        else:
            return None
    except SpecError:
        raise
    except (struct.error, ValueError, SyntaxError, KeyError, zipfile.BadZipFile):
        raise SpecError("the file is damaged, or was not written by gpufractal") from None
    if not text.startswith("{"):
        raise SpecError("it carries no gpufractal spec")
    return text


def _from_png(file: BinaryIO) -> str:
    file.seek(len(PNG_SIGNATURE))
    while True:
        length, kind = struct.unpack(">I4s", file.read(8))
        following = file.tell() + length + 4
        if kind == b"IEND":
            return ""
        if kind == b"tEXt" and length <= MAX_BYTES:
            key, _, text = file.read(length).decode("latin-1").partition("\0")
            if key == KEY:
                return text
        file.seek(following)


def _from_tiff(file: BinaryIO) -> str:
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    header = file.read(16)
    directory = ImageFileDirectory_v2(header if b"+" in header[2:4] else header[:8])
    file.seek(directory.next)
    directory.load(file)
    key, _, text = str(directory.get(TIFF_DESCRIPTION, "")).partition(" ")
    return text if key == KEY else ""


def _from_npz(file: BinaryIO) -> str:
    import numpy as np

    with np.load(file, allow_pickle=False) as archive:
        return str(archive[NPZ_ENTRY])
