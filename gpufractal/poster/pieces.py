"""Renders and encodes a file's pieces on this machine."""

import contextlib
from collections.abc import Generator, Iterable, Iterator

import numpy as np

from gpufractal.colour.picture import COLOR, Picture
from gpufractal.colour.pixel_format import LINEAR_BITS
from gpufractal.engine.blank import flat_colour
from gpufractal.engine.device import Device
from gpufractal.engine.run import tile_samples
from gpufractal.engine.worker import Worker
from gpufractal.files.layout import Layout, Piece
from gpufractal.machine import usable_cores
from gpufractal.tiles.rectangle import Tile
from gpufractal.tiles.schedule import on_threads

_MOST_BYTES_IN_A_RUN = 1 << 25


def painted(worker: Worker, picture: Picture, tile: Tile) -> np.ndarray:
    """Pixels; or for linear floats, records that have the raw fields too."""
    pixels = picture.shading.pixels.empty(tile.shape)
    worker.paint(picture, tile, pixels)
    if picture.shading.pixels.bits != LINEAR_BITS:
        return pixels
    records = np.empty(tile.shape, picture.record_type)
    records[COLOR] = pixels
    if picture.raw:
        fields = {field.name: np.empty(tile.shape, field.dtype) for field in picture.raw.fields}
        worker.measure(picture.raw, tile, fields)
        for name, values in fields.items():
            records[name] = values
    return records


def piece_of(layout: Layout, pixels: np.ndarray) -> Piece:
    return layout.encode(pixels)._replace(flat_colour=None if pixels.dtype.names else flat_colour(pixels))


def local_pieces(
    device: Device, picture: Picture, layout: Layout, tiles: Iterable[Tile]
) -> Generator[Piece, None, None]:
    if not device.is_card:
        return on_threads(lambda worker, tile: piece_of(layout, painted(worker, picture, tile)), tiles, device.workers)
    # Cards outrun the encoder, so it gets threads of its own on every core.
    return _encoded(layout, _painted_in_runs(device, picture, tiles))


def _painted_in_runs(device: Device, picture: Picture, tiles: Iterable[Tile]) -> Generator[np.ndarray, None, None]:
    """A card's tile is as many of the file's pieces as suit it."""

    def paint(worker: Worker, run: list[Tile]) -> list[np.ndarray]:
        area = _spanned(run)
        pixels = painted(worker, picture, area)
        return [pixels[tile.within(area)] for tile in run]

    workers, frame = device.workers, picture.frame
    most = tile_samples(device, workers, frame.sample_count) // frame.samples**2
    most = min(most, _MOST_BYTES_IN_A_RUN // picture.record_type.itemsize)
    with contextlib.closing(on_threads(paint, _runs(tiles, most), workers, ahead=1)) as runs:
        for run in runs:
            yield from run


def _spanned(run: list[Tile]) -> Tile:
    first, last = run[0], run[-1]
    return first._replace(columns=last.left + last.columns - first.left, rows=last.top + last.rows - first.top)


def _runs(tiles: Iterable[Tile], most_pixels: int) -> Iterator[list[Tile]]:
    """Of tiles that follow on from each other in one row, or in one column."""
    run: list[Tile] = []
    for tile in tiles:
        if run:
            area = _spanned(run)
            beside = area._replace(left=area.left + area.columns, columns=tile.columns)
            below = area._replace(top=area.top + area.rows, rows=tile.rows)
            if tile not in (beside, below) or area.area + tile.area > most_pixels:
                yield run
                run = []
        run.append(tile)
    if run:
        yield run


def _encoded(layout: Layout, rendered: Generator[np.ndarray, None, None]) -> Generator[Piece, None, None]:
    with contextlib.closing(rendered):
        yield from on_threads(lambda _, pixels: piece_of(layout, pixels), rendered, range(usable_cores()), ahead=2)
