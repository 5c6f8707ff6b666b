"""Launches the kernels that make a tile's pixels."""

from typing import Any

import numpy as np

from gpufractal.colour.look import Layer, Look
from gpufractal.colour.palette import to_linear
from gpufractal.colour.picture import Picture
from gpufractal.fields.measure import measure
from gpufractal.fields.passes import place
from gpufractal.kernels.backend import Array, Backend
from gpufractal.kernels.layout import struct
from gpufractal.kernels.source import Variant
from gpufractal.plan.catalogue import DTYPES
from gpufractal.tiles.rectangle import Tile

COLOUR = Variant("colour", "float32", vectors=1)
LANDSCAPE = Variant("landscape", "float32")
RESAMPLE = Variant("resample", "float32")
_TO_LINEAR = to_linear(np.arange(256) / 255)
_STYLES = ("ramp", "labels", "line", "direct")
_SOURCE_TYPES = {"bool": 1, "int8": 1, "int32": 2, "int64": 3, "float64": 4}


def paint(backend: Backend, picture: Picture, tile: Tile, rgb: Array) -> None:
    """Fill `rgb`, a contiguous array of the backend's, with a tile of pixels."""
    plan, look, area = picture.plan, picture.look, picture.samples_for(tile)
    fields: dict[str, Array] = {}
    arguments = backend.once(look, "arguments", lambda: _look_arguments(backend, look)).copy()
    if look.outside.style == "direct":
        colors = backend.empty((*area.shape, 3), np.float32)
        (_cast_rays if picture.terrain else _resample)(backend, picture, area, backend.address(colors))
        arguments.outside.colors = backend.address(colors)
    elif picture.saved is not None:
        where = area.within(Tile.whole(plan.frame.size))
        fields = {name: backend.upload(picture.saved[name][where]) for name in plan.fields}
    else:
        fields = {name: backend.empty(area.shape, DTYPES[name]) for name in plan.fields}
        measure(backend, plan, area, fields, picture.ink_reach)

    def source(name: str | None) -> dict[str, int]:
        return {"values": backend.address(fields[name]), "type": _SOURCE_TYPES[DTYPES[name]]} if name else {}

    samples = plan.frame.samples
    arguments.set(
        samples=samples,
        field_columns=area.columns,
        field_rows=area.rows,
        margin_left=tile.left * samples - area.left,
        margin_top=tile.top * samples - area.top,
        left=tile.left,
        top=tile.top,
        columns=tile.columns,
        region=source(look.region),
        outside={"value": source(look.outside.value), "label": source(look.outside.label)},
        inside={"value": source(look.inside.value), "label": source(look.inside.label)},
        lighting={"height": backend.address(fields["smooth"]) if look.lamp else None},
        rgb=backend.address(rgb),
    )
    backend.launch(COLOUR, "colour", arguments, tile.columns, tile.rows)


def _look_arguments(backend: Backend, look: Look) -> Any:
    def layer_values(layer: Layer) -> dict[str, Any]:
        curve = np.array(layer.tone.curve, np.float32)
        return {
            **{name: getattr(layer.tone, name) for name in ("low", "rate", "gain", "offset", "clamp")},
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
        dither=look.dither,
        outside=layer_values(look.outside),
        inside=layer_values(look.inside),
    )
    if lamp := look.lamp:
        arguments.lighting.set(
            steepness=lamp.steepness, strength=lamp.strength, direction=lamp.direction, halfway=lamp.halfway
        )
    return arguments


def _cast_rays(backend: Backend, picture: Picture, area: Tile, colors: int) -> None:
    terrain = picture.terrain
    assert terrain is not None
    arguments = struct(
        LANDSCAPE,
        "LandscapeArguments",
        **place(picture.plan.frame, area),
        **{name: getattr(terrain, name) for name in ("eye", "forward", "right", "up", "backdrop")},
        **{name: backend.table(terrain, name, getattr(terrain, name)) for name in ("heights", "peaks", "texture")},
        to_linear=backend.table(backend, "to_linear", _TO_LINEAR),
        side=len(terrain.heights),
        shortcuts=picture.plan.spec.shortcuts,
        summit=terrain.peaks.max(),
        strength=terrain.lamp.strength,
        lamp=terrain.lamp.direction,
        colors=colors,
    )
    backend.launch(LANDSCAPE, "landscape", arguments, area.columns, area.rows)


def _resample(backend: Backend, picture: Picture, area: Tile, colors: int) -> None:
    cutout = picture.cutout
    assert cutout is not None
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
