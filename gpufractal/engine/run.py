"""Runs a whole plan into arrays in memory."""

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from gpufractal.colour.picture import Picture
from gpufractal.colour.pixel_format import PixelFormat
from gpufractal.control import report, report_if_slow
from gpufractal.devices.backend import Array
from gpufractal.engine.device import Device
from gpufractal.engine.worker import Worker, cut
from gpufractal.machine import require_memory
from gpufractal.plan.field import Field
from gpufractal.plan.plan import Plan
from gpufractal.plan.symmetry import Symmetry
from gpufractal.spec.model import Spec, size_with_bleed
from gpufractal.tiles.rectangle import Tile
from gpufractal.tiles.schedule import on_threads

_SMALLEST_SHARE, _SMALLEST_FOR_A_CARD = 1024, 1 << 17  # samples
_SMALLEST_IF_ADAPTIVE = 1 << 15  # as each tile takes a dozen launches more
_FEW_SAMPLES, _LITTLE_WORK = 1 << 13, 1 << 25  # such as a survey, which threads would only slow
_USUALLY_QUICK = {"survey", "trial"}


def require_room_for_fields(size: tuple[int, int], fields: tuple[Field, ...]) -> int:
    needed = size[0] * size[1] * sum(np.dtype(field.dtype).itemsize for field in fields)
    names = ", ".join(field.name for field in fields)
    require_memory(needed, f"{size[0]}x{size[1]} of {names}", "lower the size, or ask for fewer fields")
    return needed


def require_room_for_picture(spec: Spec) -> None:
    width, height = size_with_bleed(spec)
    needed = PixelFormat.of(spec).pixel_bytes * width * height
    require_memory(needed, f"a picture of {width}x{height}", "stream it to .png or .tif with render_file")


def _needed(whole: Tile, symmetry: Symmetry | None) -> Tile:
    return whole._replace(rows=(whole.rows + 1) // 2) if symmetry else whole


def _tapered(tiles: list[Tile], threads: int, smallest: int) -> list[Tile]:
    """Large tiles first and ever smaller ones after, so that the threads finish together."""
    left, pending, tapered = sum(tile.area for tile in tiles), tiles[::-1], []
    smallest = max(smallest, left // (64 * threads))
    while pending:
        tile = pending.pop()
        if tile.area > max(smallest, left // (2 * threads), 1):
            pending += reversed(tile.halves())
        else:
            tapered.append(tile)
            left -= tile.area
    return tapered


def tile_samples(device: Device, workers: list[Worker], total: int) -> int:
    """A card wants large tiles, but not so large that another card gets none."""
    most = min(worker.tile_samples for worker in workers)
    return min(most, max(_SMALLEST_FOR_A_CARD, -(-total // len(device.backends)))) if device.is_card else most


def _over_tiles(
    device: Device,
    areas: list[Tile],
    samples_each: int,
    fill: Callable[[Worker, Tile], None],
    stage: str,
    work: float,
    smallest: int = _SMALLEST_SHARE,
) -> None:
    """`work` bounds that of one sample, in steps of z^2 + c."""
    workers, total = device.workers, samples_each * sum(area.area for area in areas)
    tiles = [tile for area in areas for tile in area.split(tile_samples(device, workers, total) // samples_each)]
    # A card's launches are short. The host's can be stopped only from another thread.
    is_brief = device.is_card or (total <= _FEW_SAMPLES and total * work <= _LITTLE_WORK and bool(device.backends))
    done: Iterable[None]
    if len(tiles) == 1 and is_brief and workers[0].may_run_here:
        done = map(fill, workers, tiles)
    else:
        if len(workers) > 1 and not device.is_card:
            tiles = _tapered(tiles, len(workers), smallest // samples_each)
        done = on_threads(fill, tiles, workers, ahead=len(tiles))
    report_if_slow(stage, 0, len(tiles))
    for count, _ in enumerate(done, 1):
        (report_if_slow if stage in _USUALLY_QUICK else report)(stage, count, len(tiles))


def compute_fields(
    device: Device, plan: Plan, stage: str = "render", out: Mapping[str, Array] | None = None
) -> dict[str, Array]:
    """Into new host arrays, unless `out` has arrays for them."""
    whole, symmetry = plan.whole, plan.symmetry() if device.backends else None
    fields = {field.name: out[field.name] if out else np.empty(whole.shape, field.dtype) for field in plan.fields}

    def fill(worker: Worker, tile: Tile) -> None:
        worker.measure(plan, tile, fields if symmetry else cut(fields, tile, whole), symmetry)

    _over_tiles(device, [_needed(whole, symmetry)], 1, fill, stage, plan.most_work)
    return fields


def paint_areas(
    device: Device,
    picture: Picture,
    areas: list[Tile],
    stage: str,
    symmetry: Symmetry | None = None,
    out: Array | None = None,
) -> np.ndarray:
    """An array for the whole picture, with just these areas and their mirror images filled in."""
    whole = Tile.whole(picture.frame.size)
    pixels = picture.shading.pixels.empty(whole.shape) if out is None else out

    def fill(worker: Worker, tile: Tile) -> None:
        worker.paint(picture, tile, pixels if symmetry else pixels[tile.within(whole)], symmetry)

    work = picture.source.most_work if isinstance(picture.source, Plan) else math.inf
    smallest = _SMALLEST_IF_ADAPTIVE if picture.frame.adaptive else _SMALLEST_SHARE
    _over_tiles(device, areas, picture.frame.samples_at_once, fill, stage, work, smallest)
    return pixels


def render_pixels(device: Device, picture: Picture, stage: str = "render", out: Array | None = None) -> np.ndarray:
    symmetry = picture.symmetry() if device.backends else None
    area = _needed(Tile.whole(picture.frame.size), symmetry)
    return paint_areas(device, picture, [area], stage, symmetry, out)
