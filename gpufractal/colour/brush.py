"""Launches the colour kernel."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gpufractal.colour.arguments import FULL, SIMPLE, ShadingArguments, shading_arguments
from gpufractal.colour.picture import Picture
from gpufractal.colour.pixel_format import PLAIN_PIXELS
from gpufractal.devices.backend import Array, Backend
from gpufractal.devices.source import Variant
from gpufractal.plan.frame import Frame
from gpufractal.tiles.rectangle import Tile


def variant_for(picture: Picture) -> Variant:
    shading, frame = picture.shading, picture.frame
    return SIMPLE if shading.is_simple and shading.pixels == PLAIN_PIXELS and not frame.jitter else FULL


def placement(frame: Frame, tile: Tile, area: Tile, samples: int) -> dict[str, Any]:
    """For a tile of pixels whose fields cover an area of samples, with so many along a side of each pixel."""
    return {
        "samples": samples,
        "slope_scale": samples / frame.samples,
        "field_columns": area.columns,
        "field_rows": area.rows,
        "margin_left": tile.left * samples - area.left,
        "margin_top": tile.top * samples - area.top,
        "left": tile.left - frame.bleed,
        "top": tile.top - frame.bleed,
        "columns": tile.columns,
        "jitter": frame.jitter and (samples > 1 or not frame.adaptive),
        "first_across": (2 * tile.left - frame.size[0]) * samples + 1,
        "first_above": (frame.size[1] - 2 * tile.top) * samples - 1,
    }


class Brush:
    """One picture's shading on one backend."""

    def __init__(self, backend: Backend, picture: Picture) -> None:
        self._backend, self.variant, shading = backend, variant_for(picture), picture.shading

        def prepared() -> ShadingArguments:
            made = shading_arguments(backend, self.variant, shading)
            made.arguments.coats = backend.table(shading, (self.variant, "coats"), np.frombuffer(made.coats, np.uint8))
            return made

        self._shading = backend.once(shading, self.variant, prepared)

    def paint(self, fields: Mapping[str, Array], pixels: Array, shape: tuple[int, int], **members: Any) -> None:
        """Launch over this many rows and columns. `members` are those of ColourArguments, with `place` among them."""
        address = self._backend.address
        arguments = self._shading.for_fields(fields, {name: address(array) for name, array in fields.items()})
        arguments.set(pixels=address(pixels), **members)
        self._backend.launch(self.variant, "colour", arguments, shape[1], shape[0])
