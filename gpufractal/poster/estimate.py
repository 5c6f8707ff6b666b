"""What a poster will cost, from patches of it rendered at full resolution."""

import itertools
import math
import time
from typing import NamedTuple

from gpufractal.colour.picture import Picture
from gpufractal.engine.device import Device
from gpufractal.files.layout import Layout
from gpufractal.poster.pieces import local_pieces
from gpufractal.tiles.rectangle import Tile

_MOST_PATCHES, _LARGEST_PATCH = 192, 1 << 19  # the second is in samples
_SECONDS_TO_SPEND = 3


class Estimate(NamedTuple):
    """For the device that made it. Expect it to be right within a factor of about two."""

    seconds: float
    bytes: int


def estimate(device: Device, picture: Picture, layout: Layout) -> Estimate:
    whole, workers = Tile.whole(picture.frame.size), device.workers
    side = max(16, math.isqrt(min(workers[0].tile_samples // 2, _LARGEST_PATCH)) // picture.frame.samples)
    columns, rows = min(side, whole.columns), min(side, whole.rows)

    def patch(number: int) -> Tile:  # the R2 sequence spreads them evenly, however many there are
        across, down = ((0.5 + number * stride) % 1 for stride in (0.7548776662, 0.5698402910))
        return Tile(round(across * (whole.columns - columns)), round(down * (whole.rows - rows)), columns, rows)

    list(local_pieces(device, picture, layout, [patch(0)._replace(columns=1, rows=1)]))  # compile
    start = time.perf_counter()
    in_time = itertools.takewhile(lambda _: time.perf_counter() - start < _SECONDS_TO_SPEND, range(1, _MOST_PATCHES))
    sizes = [
        len(piece.data) for piece in local_pieces(device, picture, layout, map(patch, itertools.chain([0], in_time)))
    ]
    scale = whole.area / (len(sizes) * columns * rows)
    return Estimate((time.perf_counter() - start) * scale, round(sum(sizes) * scale))
