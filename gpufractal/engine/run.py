"""Runs a whole plan into arrays in memory."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpufractal.colour.picture import Picture
from gpufractal.control import report, report_if_slow
from gpufractal.devices.backend import Array
from gpufractal.engine.device import Device
from gpufractal.engine.worker import Worker
from gpufractal.machine import require_memory
from gpufractal.plan.field import Field
from gpufractal.plan.plan import Plan
from gpufractal.plan.symmetry import Symmetry
from gpufractal.tiles.rectangle import Tile
from gpufractal.tiles.schedule import on_threads

_SMALLEST_SHARE = 1024  # samples
_USUALLY_QUICK = {"survey", "trial"}


def require_room_for_fields(size: tuple[int, int], fields: tuple[Field, ...]) -> int:
    needed = size[0] * size[1] * sum(np.dtype(field.dtype).itemsize for field in fields)
    names = ", ".join(field.name for field in fields)
    require_memory(needed, f"{size[0]}x{size[1]} of {names}", "lower the size, or ask for fewer fields")
    return needed


def _needed(whole: Tile, symmetry: Symmetry | None) -> Tile:
    return whole._replace(rows=(whole.rows + 1) // 2) if symmetry else whole


def _tapered(tiles: list[Tile], threads: int, smallest: int) -> list[Tile]:
    """Large tiles first and ever smaller ones after, so that the threads finish together."""
    left, pending, tapered = sum(tile.area for tile in tiles), tiles[::-1], []
    smallest = max(smallest, left // (32 * threads))
    while pending:
        tile = pending.pop()
        if tile.area > max(smallest, left // (2 * threads), 1):
            pending += reversed(tile.halves())
        else:
            tapered.append(tile)
            left -= tile.area
    return tapered


def _over_tiles(
    device: Device, areas: list[Tile], samples_each: int, fill: Callable[[Worker, Tile], None], stage: str
) -> None:
    workers = device.workers
    tile_samples = min(worker.tile_samples for worker in workers)
    tiles = [tile for area in areas for tile in area.split(tile_samples // samples_each)]
    if len(workers) > 1 and not device.is_card:  # a card wants large launches
        tiles = _tapered(tiles, len(workers), _SMALLEST_SHARE // samples_each)
    report_if_slow(stage, 0, len(tiles))
    for done, _ in enumerate(on_threads(fill, tiles, workers, ahead=len(tiles)), 1):
        (report_if_slow if stage in _USUALLY_QUICK else report)(stage, done, len(tiles))


def compute_fields(
    device: Device,
    plan: Plan,
    allocate: Callable[[tuple[int, int], Any], Array] = np.empty,
    stage: str = "render",
) -> dict[str, Array]:
    whole = plan.whole
    fields = {field.name: allocate(whole.shape, field.dtype) for field in plan.fields}
    symmetry = plan.symmetry() if device.backends and allocate is np.empty else None

    def fill(worker: Worker, tile: Tile) -> None:
        worker.measure(plan, tile, {name: array[tile.within(whole)] for name, array in fields.items()})
        if symmetry:
            for name, array in fields.items():
                symmetry.copy(name, array, tile)

    _over_tiles(device, [_needed(whole, symmetry)], 1, fill, stage)
    return fields


def paint_areas(
    device: Device, picture: Picture, areas: list[Tile], stage: str, symmetry: Symmetry | None = None
) -> np.ndarray:
    """An array for the whole picture, with just these areas and their mirror images filled in."""
    whole = Tile.whole(picture.frame.size)
    pixels = np.empty((*whole.shape, 3), np.uint8)

    def fill(worker: Worker, tile: Tile) -> None:
        worker.paint(picture, tile, pixels[tile.within(whole)])
        if symmetry:  # reversing whole pixels is far quicker than reversing their bytes
            symmetry.copy("pixels", pixels.view("V3")[..., 0], tile)

    _over_tiles(device, areas, picture.frame.samples**2, fill, stage)
    return pixels


def render_pixels(device: Device, picture: Picture, stage: str = "render") -> np.ndarray:
    symmetry = picture.symmetry() if device.backends else None
    return paint_areas(device, picture, [_needed(Tile.whole(picture.frame.size), symmetry)], stage, symmetry)
