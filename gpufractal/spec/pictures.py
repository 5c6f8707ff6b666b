"""A user's picture, carried inside the spec so that a saved file, a checkpoint or a worker needs no other."""

from __future__ import annotations

import base64
import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, BinaryIO

from gpufractal.errors import SpecError, warn

if TYPE_CHECKING:
    import numpy as np
    import PIL.Image

_EMBEDDED = "data:image/png;base64,"
_LONGEST_SIDE, _MOST_BYTES = 2048, 2 << 20  # as text it then leaves room in a spec file


def is_picture_file(value: str | None) -> bool:
    return value is not None and not value.startswith(_EMBEDDED)


def embedded_picture(file: BinaryIO) -> str:
    """As a PNG in a data URL, upright, and halved until it fits."""
    from PIL import ImageOps

    with _opened(file, None) as found:
        picture = ImageOps.exif_transpose(found)
        if picture.mode.startswith("I"):  # Pillow would clip 16-bit greys
            picture = picture.point(lambda level: level / 257)
        picture = picture.convert("RGBA")
    size = picture.size
    while max(picture.size) > _LONGEST_SIDE or len(data := _png(picture)) > _MOST_BYTES:
        picture = picture.reduce(2)
    if picture.size != size:
        warn(f"trap.picture: it is reduced to {picture.width}x{picture.height}, to fit in the spec")
    return _EMBEDDED + base64.b64encode(data).decode()


def picture_levels(embedded: str) -> np.ndarray:
    """(rows, columns, 4) bytes."""
    import numpy as np

    try:
        data = base64.b64decode(embedded.removeprefix(_EMBEDDED))
    except ValueError:
        raise SpecError("its text is damaged; name the picture's file again", "trap.picture") from None
    with _opened(io.BytesIO(data), ["PNG"], "trap.picture") as picture:
        if max(picture.size) > _LONGEST_SIDE:
            raise SpecError(f"it may be {_LONGEST_SIDE} pixels a side; name its file, to have it reduced")
        return np.asarray(picture.convert("RGBA"))


def _png(picture: PIL.Image.Image) -> bytes:
    file = io.BytesIO()
    picture.save(file, "PNG", icc_profile=None)
    return file.getvalue()


@contextlib.contextmanager
def _opened(file: BinaryIO, formats: list[str] | None, key: str = "") -> Iterator[PIL.Image.Image]:
    from PIL import Image

    try:
        with (
            warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning),
            Image.open(file, formats=formats or ["PNG", "JPEG", "WEBP", "TIFF", "GIF", "BMP"]) as picture,
        ):
            yield picture
    except SpecError as error:
        raise SpecError(error.problem, key) from None
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise SpecError("it is damaged, too large, or not a PNG, JPEG, WebP, TIFF, GIF or BMP picture", key) from None
