"""Launches the kernels that make a tile's pixels."""

from collections.abc import Sequence

import numpy as np

from gpufractal.colour.adaptive import paint_adaptively
from gpufractal.colour.arguments import coat_tables, shading_arguments
from gpufractal.colour.brush import Brush, placement, variant_for
from gpufractal.colour.picture import Cutout, Picture, StoredFields
from gpufractal.colour.terrain import Terrain
from gpufractal.devices.backend import Array, Backend, addresses_in_batch
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.plan.frame import Frame
from gpufractal.plan.grid import place
from gpufractal.plan.plan import Plan
from gpufractal.spec.srgb import to_linear
from gpufractal.tiles.rectangle import Tile

LANDSCAPE = Variant("colour/landscape", "float32")
RESAMPLE = Variant("colour/resample", "float32")
_TO_LINEAR = to_linear(np.arange(256) / 255)


def paint(backend: Backend, picture: Picture, tile: Tile, pixels: Array) -> None:
    """Fill `pixels`, a contiguous array of the backend's, with a tile."""
    if picture.frame.adaptive:
        paint_adaptively(backend, picture, tile, pixels)
        return
    origin, area, direct = picture.source, picture.samples_for(tile), None
    fields: dict[str, Array] = {}
    if isinstance(origin, Plan):
        fields = origin.measured(backend, area)
    elif isinstance(origin, StoredFields):
        fields = {name: backend.upload(values) for name, values in origin.within(area).items()}
    else:
        colors = backend.empty((*area.shape, 4), np.float32)
        direct = backend.address(colors)
        if isinstance(origin, Terrain):
            _cast_rays(backend, origin, picture.frame, area, direct)
        else:
            _resample(backend, origin, area, direct)
    where = placement(picture.frame, tile, area, picture.frame.samples)
    Brush(backend, picture).paint(fields, pixels, tile.shape, place=where, direct=direct)


def paint_batch(backend: Backend, pictures: Sequence[Picture], pixels: Array) -> None:
    """Fill each entry of `pixels` with a whole picture. They have one `batch_key`."""
    plans, variant = [each.source for each in pictures if isinstance(each.source, Plan)], variant_for(pictures[0])
    tile, area = Tile.whole(pictures[0].frame.size), plans[0].whole
    fields = {field.name: backend.empty((len(plans), *area.shape), field.dtype) for field in plans[0].fields}
    plans[0].measure_batch(backend, plans, fields)
    shadings = [shading_arguments(backend, variant, picture.shading) for picture in pictures]
    _table, coats = coat_tables(backend, shadings)  # which must last until the launch
    where = struct(variant, "Placement", **placement(pictures[0].frame, tile, area, pictures[0].frame.samples))
    batch = [
        shading.for_fields(fields, addresses).set(place=where, coats=own, pixels=addresses["pixels"])
        for shading, own, addresses in zip(
            shadings, coats, addresses_in_batch(backend, {**fields, "pixels": pixels}), strict=True
        )
    ]
    backend.launch_each(variant._replace(batched=True), "colour", batch, tile.columns, tile.rows)


def _cast_rays(backend: Backend, terrain: Terrain, frame: Frame, area: Tile, colors: int) -> None:
    arguments = struct(
        LANDSCAPE,
        "LandscapeArguments",
        **place(frame, area),
        **{name: getattr(terrain, name) for name in ("eye", "forward", "right", "up", "backdrop")},
        **{name: backend.table(terrain, name, getattr(terrain, name)) for name in ("heights", "peaks", "texture")},
        to_linear=backend.table(backend, "to_linear", _TO_LINEAR),
        side=len(terrain.heights),
        shortcuts=terrain.shortcuts,
        summit=terrain.peaks.max(),
        strength=terrain.strength,
        light=terrain.sun,
        colors=colors,
    )
    backend.launch(LANDSCAPE, "landscape", arguments, area.columns, area.rows)


def _resample(backend: Backend, cutout: Cutout, area: Tile, colors: int) -> None:
    arguments = struct(
        RESAMPLE,
        "ResampleArguments",
        left=area.left,
        top=area.top,
        columns=area.columns,
        size=cutout.source.pixels.shape[1::-1],
        origin=cutout.origin,
        step=cutout.step,
        pixels=backend.table(cutout.source, "pixels", cutout.source.pixels),
        to_linear=backend.table(backend, "to_linear", _TO_LINEAR),
        colors=colors,
    )
    backend.launch(RESAMPLE, "resample", arguments, area.columns, area.rows)
