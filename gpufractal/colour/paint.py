"""Launches the kernels that make a tile's pixels."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpufractal.colour.picture import Cutout, Picture, StoredFields
from gpufractal.colour.shading import Shading
from gpufractal.colour.terrain import Terrain
from gpufractal.devices.backend import Array, Backend, addresses_in_batch
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.plan.frame import Frame
from gpufractal.plan.grid import place
from gpufractal.plan.plan import Plan
from gpufractal.spec.srgb import to_linear
from gpufractal.tiles.rectangle import Tile

COLOUR = Variant("colour/colour", "float32", vectors=1)
LANDSCAPE = Variant("colour/landscape", "float32")
RESAMPLE = Variant("colour/resample", "float32")
_TO_LINEAR = to_linear(np.arange(256) / 255)
_STYLES = ("ramp", "labels", "line", "direct")
_SOURCE_TYPES = {np.dtype(bool): 1, np.dtype("int8"): 1, np.dtype("int32"): 2, np.dtype("int64"): 3, np.dtype(float): 4}


def paint(backend: Backend, picture: Picture, tile: Tile, rgb: Array) -> None:
    """Fill `rgb`, a contiguous array of the backend's, with a tile of pixels."""
    shading, origin, area = picture.shading, picture.source, picture.samples_for(tile)
    fields: dict[str, Array] = {}
    arguments = backend.once(shading, "arguments", lambda: _shading_arguments(backend, shading)).copy()
    if isinstance(origin, Plan):
        fields = {field.name: backend.empty(area.shape, field.dtype) for field in origin.fields}
        origin.measure(backend, area, fields)
    elif isinstance(origin, StoredFields):
        fields = {name: backend.upload(values) for name, values in origin.within(area).items()}
    else:
        colors = backend.empty((*area.shape, 3), np.float32)
        arguments.outside.colors = backend.address(colors)
        if isinstance(origin, Terrain):
            _cast_rays(backend, origin, picture.frame, area, backend.address(colors))
        else:
            _resample(backend, origin, area, backend.address(colors))
    _point_at(arguments, shading, fields, {name: backend.address(array) for name, array in fields.items()})
    arguments.set(**_placement(picture, tile, area), rgb=backend.address(rgb))
    backend.launch(COLOUR, "colour", arguments, tile.columns, tile.rows)


def paint_batch(backend: Backend, pictures: Sequence[Picture], rgb: Array) -> None:
    """Fill each entry of `rgb` with a whole picture. They have one size, and plans that can be measured together."""
    plans = [picture.source for picture in pictures if isinstance(picture.source, Plan)]
    tile, area = Tile.whole(pictures[0].frame.size), plans[0].whole
    fields = {field.name: backend.empty((len(plans), *area.shape), field.dtype) for field in plans[0].fields}
    plans[0].measure_batch(backend, plans, fields)
    batch, placement = [], _placement(pictures[0], tile, area)
    for picture, addresses in zip(pictures, addresses_in_batch(backend, {**fields, "rgb": rgb}), strict=True):
        arguments = _shading_arguments(backend, picture.shading).set(**placement, rgb=addresses["rgb"])
        _point_at(arguments, picture.shading, fields, addresses)
        batch.append(arguments)
    backend.launch_each(COLOUR._replace(batched=True), "colour", batch, tile.columns, tile.rows)


def _placement(picture: Picture, tile: Tile, area: Tile) -> dict[str, int]:
    samples = picture.frame.samples
    return {
        "samples": samples,
        "field_columns": area.columns,
        "field_rows": area.rows,
        "margin_left": tile.left * samples - area.left,
        "margin_top": tile.top * samples - area.top,
        "left": tile.left,
        "top": tile.top,
        "columns": tile.columns,
    }


def _point_at(arguments: Any, shading: Shading, fields: Mapping[str, Array], addresses: Mapping[str, int]) -> None:
    sources = [(arguments.region, shading.region)]
    for member, layer in ((arguments.outside, shading.outside), (arguments.inside, shading.inside)):
        sources += [(member.value, layer.value), (member.label, layer.label)]
    for source, name in sources:
        if name:
            source.values, source.type = addresses[name], _SOURCE_TYPES[fields[name].dtype]
    if shading.light:
        arguments.lighting.height = addresses[shading.height]


def _shading_arguments(backend: Backend, shading: Shading) -> Any:
    arguments = struct(COLOUR, "ColourArguments", dither=shading.dither)
    for name, layer in (("outside", shading.outside), ("inside", shading.inside)):
        member, transfer = getattr(arguments, name), layer.transfer
        member.style, member.label_scale, member.label_offset = (
            _STYLES.index(layer.style),
            layer.label_scale,
            layer.label_offset,
        )
        member.low, member.rate, member.gain = transfer.low, transfer.rate, transfer.gain
        member.offset, member.clamp = transfer.offset, transfer.clamp
        member.colors, member.color_count = backend.table(shading, (name, "colors"), layer.colors), len(layer.colors)
        if transfer.curve:
            member.curve = backend.table(shading, (name, "curve"), np.array(transfer.curve, np.float32))
            member.curve_length = len(transfer.curve)
    if light := shading.light:
        arguments.lighting.set(
            steepness=light.steepness,
            strength=light.strength,
            direction=light.direction,
            halfway=light.halfway,
        )
    return arguments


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
        strength=terrain.light.strength,
        light=terrain.light.direction,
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
