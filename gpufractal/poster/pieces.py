"""Renders and encodes a file's pieces on this machine."""

from collections.abc import Generator, Iterable

import numpy as np

from gpufractal.colour.picture import Picture
from gpufractal.engine.blank import flat_colour
from gpufractal.engine.device import Device
from gpufractal.engine.worker import Worker
from gpufractal.files.layout import Layout, Piece
from gpufractal.machine import usable_cores
from gpufractal.tiles.rectangle import Tile
from gpufractal.tiles.schedule import on_threads


def painted(worker: Worker, picture: Picture, tile: Tile) -> np.ndarray:
    pixels = np.empty((*tile.shape, 3), np.uint8)
    worker.paint(picture, tile, pixels)
    return pixels


def piece_of(layout: Layout, pixels: np.ndarray) -> Piece:
    return layout.encode(pixels)._replace(flat_colour=flat_colour(pixels))


def local_pieces(
    device: Device, picture: Picture, layout: Layout, tiles: Iterable[Tile]
) -> Generator[Piece, None, None]:
    if not device.is_card:
        return on_threads(lambda worker, tile: piece_of(layout, painted(worker, picture, tile)), tiles, device.workers)
    # Cards outrun the encoder, so it gets threads of its own on every core.
    rendered = on_threads(lambda worker, tile: painted(worker, picture, tile), tiles, device.workers, ahead=2)
    return _encoded(layout, rendered)


def _encoded(layout: Layout, rendered: Generator[np.ndarray, None, None]) -> Generator[Piece, None, None]:
    try:
        yield from on_threads(lambda _, pixels: piece_of(layout, pixels), rendered, range(usable_cores()), ahead=2)
    finally:
        rendered.close()
