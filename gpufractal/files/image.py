"""A rendered picture in memory."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from gpufractal.files.layout import Placed
from gpufractal.files.output import PICTURE_FORMATS, PathLike, checked_target, picture_format, replacing
from gpufractal.files.png import PngLayout
from gpufractal.files.tiff import srgb_profile
from gpufractal.machine import usable_cores
from gpufractal.spec.embedded import Labels, labels_for, tiff_tags
from gpufractal.spec.model import Spec
from gpufractal.spec.recipe import Recipe
from gpufractal.tiles.rectangle import Tile
from gpufractal.tiles.schedule import on_threads

if TYPE_CHECKING:
    import PIL.Image

_PILLOW_OPTIONS: dict[str, dict[str, Any]] = {
    "JPEG": {"quality": 95, "subsampling": 0},
    "WEBP": {"quality": 92},
    "TIFF": {"compression": "tiff_adobe_deflate"},
}


def write_png(file: BinaryIO, pixels: np.ndarray, spec: Spec, labels: Labels, device: str = "cpu") -> None:
    layout, whole, placed = PngLayout(spec, labels, device), Tile.whole(spec.size), []
    file.write(layout.header())
    for piece in on_threads(
        lambda _, tile: layout.encode(pixels[tile.within(whole)]), layout.tiles(), range(usable_cores())
    ):
        placed.append(Placed(file.tell(), piece.notes))
        file.write(piece.data)
    layout.finish(file, placed)


class Image:
    """`np.asarray(image)` is its (height, width, 3) sRGB bytes.

    `spec` is the spec as it was given, and `resolved` is that spec with every automatic decision written in.
    `device`, `precision` and `max_iter` say what was used, also where the spec left them to "auto".
    """

    def __init__(
        self, pixels: np.ndarray, spec: Spec, device: str, precision: str, max_iter: int, resolved: Spec | None = None
    ) -> None:
        self._pixels = pixels
        self.spec, self.device, self.precision, self.max_iter = spec, device, precision, max_iter
        self.resolved = resolved or spec

    @property
    def size(self) -> tuple[int, int]:
        return self.spec.size

    @property
    def _labels(self) -> Labels:
        return labels_for(Recipe(self.spec, self.resolved))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._pixels, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<gpufractal.Image {self.size[0]}x{self.size[1]}, {self.precision} on {self.device}>"

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        write_png(file, self._pixels, self.spec, self._labels, self.device)
        return file.getvalue()

    def to_pil(self) -> PIL.Image.Image:
        import PIL.Image

        return PIL.Image.fromarray(self._pixels)

    def save(self, path: PathLike) -> None:
        """Write PNG, TIFF, JPEG, WebP or BMP, by the name's ending. PNG and TIFF carry both specs."""
        target = checked_target(path, PICTURE_FORMATS)
        name = picture_format(target, self.size)
        with replacing(target) as draft, draft.open("w+b") as file:
            if name == "PNG":
                write_png(file, self._pixels, self.spec, self._labels, self.device)
                return
            options = {"icc_profile": srgb_profile(), **_PILLOW_OPTIONS.get(name, {})}
            if self.spec.dpi:
                options["dpi"] = (self.spec.dpi, self.spec.dpi)
            if name == "TIFF":
                options["tiffinfo"] = tiff_tags(self._labels)
            self.to_pil().save(file, name, **options)
