"""A rendered picture in memory."""

from __future__ import annotations

import importlib
import io
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from gpufractal.colour.pixel_format import PixelFormat
from gpufractal.errors import warn
from gpufractal.files.convert import as_light, as_plain, in_8_bits
from gpufractal.files.icc import icc_profile
from gpufractal.files.layout import Layout, Placed, Sheet
from gpufractal.files.output import PICTURE_FORMATS, PathLike, checked_target, picture_format, replacing
from gpufractal.files.png import PngLayout
from gpufractal.files.tiff import TiffLayout
from gpufractal.machine import has_screen, usable_cores
from gpufractal.spec.embedded import Labels, labels_for, tiff_tags
from gpufractal.spec.extent import Edges, extent_of
from gpufractal.spec.model import Spec
from gpufractal.spec.recipe import Recipe
from gpufractal.tiles.rectangle import Tile
from gpufractal.tiles.schedule import on_threads

if TYPE_CHECKING:
    import PIL.Image

LAYOUTS: dict[str, Callable[[Sheet, Labels, str], Layout]] = {"PNG": PngLayout, "TIFF": TiffLayout}
_PILLOW_OPTIONS: dict[str, dict[str, Any]] = {
    "JPEG": {"quality": 95, "subsampling": 0},
    "WEBP": {"quality": 92},
    "TIFF": {"compression": "tiff_adobe_deflate"},
}


def write_whole(file: BinaryIO, pixels: np.ndarray, layout: Layout) -> None:
    whole, placed = Tile(0, 0, pixels.shape[1], len(pixels)), []
    file.write(layout.header())
    for piece in on_threads(
        lambda _, tile: layout.encode(pixels[tile.within(whole)]), layout.tiles(), range(usable_cores())
    ):
        placed.append(Placed(file.tell(), piece.notes))
        file.write(piece.data)
    layout.finish(file, placed)


class Image:
    """A picture in memory. `np.asarray(image)` gives its sRGB bytes, as an array of (height, width, 3).

    They are uint16 with `bits = 16`, and have a fourth channel if a colour has alpha.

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
        """The width and height in pixels, including any bleed."""
        return self._pixels.shape[1], len(self._pixels)

    @property
    def shape(self) -> tuple[int, ...]:
        """The height, width and channels of `np.asarray(image)`."""
        return self._pixels.shape

    @property
    def extent(self) -> Edges:
        """The left, right, bottom and top edges in the plane, as in `plt.imshow(image, extent=image.extent)`."""
        return extent_of(self.resolved)

    @property
    def _sheet(self) -> Sheet:
        pixels = PixelFormat(8 * self._pixels.itemsize, self._pixels.shape[2] == 4, self.spec.color_space)
        return Sheet.of(self.spec)._replace(size=self.size, pixels=pixels)

    @property
    def _labels(self) -> Labels:
        return labels_for(Recipe(self.spec, self.resolved))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._pixels, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<gpufractal.Image {self.size[0]}x{self.size[1]}, {self.precision} on {self.device}>"

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        write_whole(file, self._pixels, PngLayout(self._sheet, self._labels, self.device))
        return file.getvalue()

    def to_pil(self) -> PIL.Image.Image:
        """Return a copy as a Pillow image, which has 8 bits to a channel."""
        import PIL.Image

        picture, space = PIL.Image.fromarray(in_8_bits(self._pixels)), self.spec.color_space
        if space != "srgb":
            picture.info["icc_profile"] = icc_profile(space)
        return picture

    def show(self) -> None:
        """Show the picture in the notebook, or else in the system's viewer."""
        ipython = sys.modules.get("IPython")
        if ipython and hasattr(ipython.get_ipython(), "kernel"):
            importlib.import_module("IPython.display").display(self)
            return
        if not has_screen():
            warn("there seems to be no screen to show the picture on; write it to a file with image.save")
        self.to_pil().show()

    def save(self, path: PathLike) -> None:
        """Write PNG, TIFF, EXR, JPEG, WebP or BMP, by the name's ending. The first three carry the spec."""
        target, sheet = checked_target(path, PICTURE_FORMATS), self._sheet
        name = picture_format(target, self.size)
        with replacing(target) as draft:
            if name == "EXR":
                from gpufractal.files import exr

                light = exr.channels_of(as_light(self._pixels, sheet.pixels), {})
                exr.write_exr(draft, sheet, self._labels, self.max_iter, [light])
                return
            with draft.open("w+b") as file:
                if name == "PNG" or (name == "TIFF" and sheet.pixels.bits > 8):
                    write_whole(file, self._pixels, LAYOUTS[name](sheet, self._labels, self.device))
                else:
                    self._save_with_pillow(file, name)

    def _save_with_pillow(self, file: BinaryIO, name: str) -> None:
        import PIL.Image

        own, picture, space = self._sheet.pixels, self.to_pil(), self.spec.color_space
        if own.bits > 8:
            warn(f"{name} has 8 bits to a channel, so the other 8 are dropped; write .png or .tif to keep them")
        if (own.alpha and name in ("JPEG", "BMP")) or (space != "srgb" and name == "BMP"):
            lacks = "alpha, so the picture is laid on white" if own.alpha else "profile, so the picture is made sRGB"
            warn(f"{name} has no {lacks}; write .png or .tif to keep it")
            picture, space = PIL.Image.fromarray(as_plain(self._pixels, own, ground=1)), "srgb"
        options = {"icc_profile": icc_profile(space), **_PILLOW_OPTIONS.get(name, {})}
        if self.spec.dpi:
            options["dpi"] = (self.spec.dpi, self.spec.dpi)
        if name == "TIFF":
            options["tiffinfo"] = tiff_tags(self._labels)
        picture.save(file, name, **options)
