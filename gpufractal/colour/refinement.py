"""The rule of `samples = "auto"`. It reads only a pixel's eight neighbours, so no tile shows a seam."""

from typing import NamedTuple

from gpufractal.colour.picture import Picture
from gpufractal.colour.pixel_format import PixelFormat
from gpufractal.tiles.rectangle import Tile


class Level(NamedTuple):
    least_contrast: int  # summed over four directions and the channels of PROBE: see kernels_cuda/colour/refine.cu
    samples: int  # along a side of the pixel


# Fitted on 17 views, for the least work at which the error is that of 4 x 4 everywhere. docs/performance.md has both.
LEVELS = (Level(24, 2), Level(72, 3), Level(210, 4))
NEAR_A_LINE = LEVELS[-1]
PROBE = PixelFormat(alpha=True)  # whatever the picture's own, so that its format changes no decision
LINE_MARGIN = 1.5  # pixels: half a pixel's diagonal, and the factor of 2 by which a distance may be overestimated


def probed_area(picture: Picture, tile: Tile) -> Tile:
    return tile.grown(1, Tile.whole(picture.frame.size))


def measured_area(picture: Picture, tile: Tile) -> Tile:
    return tile.grown(1 + picture.shading.needs_slopes, Tile.whole(picture.frame.size))


def near_line(picture: Picture) -> tuple[float, float] | None:
    """The distances in pixels between which the edge of a line may cross a pixel unseen. A light shows it anyway."""
    reach = picture.shading.ink_reach
    return None if reach is None or picture.shading.needs_slopes else (max(0, reach - LINE_MARGIN), reach + LINE_MARGIN)
