"""Runs a whole plan into arrays in memory."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpufractal.colour.picture import Picture
from gpufractal.control import report
from gpufractal.devices.backend import Array
from gpufractal.engine.device import Device
from gpufractal.engine.symmetry import Symmetry, find_symmetry
from gpufractal.engine.worker import Worker
from gpufractal.machine import require_memory
from gpufractal.plan.catalogue import DTYPES
from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile
from gpufractal.tiles.schedule import on_threads

_SMALLEST_SHARE = 1024  # samples


def require_room_for_fields(size: tuple[int, int], names: tuple[str, ...]) -> int:
    needed = size[0] * size[1] * sum(np.dtype(DTYPES[name]).itemsize for name in names)
    require_memory(needed, f"{size[0]}x{size[1]} of {', '.join(names)}", "lower the size, or ask for fewer fields")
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
    device: Device, plan: Plan, areas: list[Tile], fill: Callable[[Worker, Tile], None], stage: str
) -> None:
    workers = device.workers
    tile_samples = min(worker.tile_samples for worker in workers)
    samples_each = plan.frame.samples**2
    tiles = [tile for area in areas for tile in area.split(tile_samples // samples_each)]
    if len(workers) > 1 and not device.name.startswith("cuda"):  # a card wants large launches
        tiles = _tapered(tiles, len(workers), _SMALLEST_SHARE // samples_each)
    for done, _ in enumerate(on_threads(fill, tiles, workers, ahead=len(tiles)), 1):
        report(stage, done, len(tiles))


def compute_fields(
    device: Device, plan: Plan, allocate: Callable[[tuple[int, int], Any], Array] = np.empty, stage: str = "render"
) -> dict[str, Array]:
    whole = Tile(0, 0, plan.frame.columns, plan.frame.rows) if plan.points is None else Tile(0, 0, len(plan.points), 1)
    fields = {name: allocate(whole.shape, DTYPES[name]) for name in plan.fields}
    symmetry = find_symmetry(plan, relabel_roots=True) if device.backends and allocate is np.empty else None

    def fill(worker: Worker, tile: Tile) -> None:
        worker.measure(plan, tile, {name: array[tile.within(whole)] for name, array in fields.items()})
        if symmetry:
            for name, array in fields.items():
                symmetry.copy(name, array, tile)

    _over_tiles(device, plan, [_needed(whole, symmetry)], fill, stage)
    return fields


def paint_areas(
    device: Device, picture: Picture, areas: list[Tile], stage: str, symmetry: Symmetry | None = None
) -> np.ndarray:
    """An array for the whole picture, with just these areas and their mirror images filled in."""
    whole = Tile.whole(picture.plan.frame.size)
    pixels = np.empty((*whole.shape, 3), np.uint8)

    def fill(worker: Worker, tile: Tile) -> None:
        worker.paint(picture, tile, pixels[tile.within(whole)])
        if symmetry:  # reversing whole pixels is far quicker than reversing their bytes
            symmetry.copy("pixels", pixels.view("V3")[..., 0], tile)

    _over_tiles(device, picture.plan, areas, fill, stage)
    return pixels


def render_pixels(device: Device, picture: Picture, stage: str = "render") -> np.ndarray:
    pointwise = device.backends and not (
        picture.shading.light or picture.shading.dither or picture.terrain or picture.saved
    )
    symmetry = find_symmetry(picture.plan, relabel_roots=False) if pointwise else None
    return paint_areas(device, picture, [_needed(Tile.whole(picture.plan.frame.size), symmetry)], stage, symmetry)
