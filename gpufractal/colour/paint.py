"""Launches the kernels that make a tile's pixels."""

from typing import Any

import numpy as np

from gpufractal.colour.palette import to_linear
from gpufractal.colour.picture import Cutout, Picture, StoredFields
from gpufractal.colour.shading import Layer, Shading
from gpufractal.colour.terrain import Terrain
from gpufractal.devices.backend import Array, Backend
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.plan.frame import Frame
from gpufractal.plan.grid import place
from gpufractal.plan.plan import Plan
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

    def source(name: str | None) -> dict[str, int]:
        return {"values": backend.address(fields[name]), "type": _SOURCE_TYPES[fields[name].dtype]} if name else {}

    samples = picture.frame.samples
    arguments.set(
        samples=samples,
        field_columns=area.columns,
        field_rows=area.rows,
        margin_left=tile.left * samples - area.left,
        margin_top=tile.top * samples - area.top,
        left=tile.left,
        top=tile.top,
        columns=tile.columns,
        region=source(shading.region),
        outside={"value": source(shading.outside.value), "label": source(shading.outside.label)},
        inside={"value": source(shading.inside.value), "label": source(shading.inside.label)},
        lighting={"height": backend.address(fields[shading.height]) if shading.light else None},
        rgb=backend.address(rgb),
    )
    backend.launch(COLOUR, "colour", arguments, tile.columns, tile.rows)


def _shading_arguments(backend: Backend, shading: Shading) -> Any:
    def layer_values(layer: Layer) -> dict[str, Any]:
        curve = np.array(layer.transfer.curve, np.float32)
        return {
            **{name: getattr(layer.transfer, name) for name in ("low", "rate", "gain", "offset", "clamp")},
            "style": _STYLES.index(layer.style),
            "curve": backend.table(layer, "curve", curve) if curve.size else None,
            "curve_length": curve.size,
            "label_scale": layer.label_scale,
            "label_offset": layer.label_offset,
            "color_count": len(layer.colors),
            "colors": backend.table(layer, "colors", layer.colors),
        }

    arguments = struct(
        COLOUR,
        "ColourArguments",
        dither=shading.dither,
        outside=layer_values(shading.outside),
        inside=layer_values(shading.inside),
    )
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
