"""A shading as the structs of kernels_cuda/colour/arguments.cuh."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpufractal.colour.pixel_format import PLAIN_PIXELS, SPACES, PixelFormat, from_srgb
from gpufractal.colour.shading import DISTANCE, Coat, Relief, Shading
from gpufractal.colour.transfer import SHAPES
from gpufractal.devices.backend import Array, Backend
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.plan.texture import texture_arguments
from gpufractal.spec.layers import BLENDS, PARTS

# SOURCES has room for every field that a build can be asked to read.
SIMPLE = Variant("colour/colour", "float32", vectors=1, switches=(("FULL", 0), ("SOURCES", 8)))
FULL = SIMPLE._replace(switches=(("FULL", 1), ("SOURCES", 40)))
_STYLES = ("ramp", "labels", "line", "direct", "picture")
_SOURCE_TYPES = {
    np.dtype(name): number
    for name, number in {"bool": 1, "int8": 1, "int32": 2, "int64": 3, "float64": 4, "complex128": 5}.items()
}
_STEEPEST = 1e18  # of any rate, so that its products stay within float32
_FAINTEST_HIGHLIGHT = 2.0**-40


class _Sources(dict[str | None, int]):
    """Numbers each field as it is first asked for."""

    def __missing__(self, name: str) -> int:
        return self.setdefault(name, len(self))


class ShadingArguments(NamedTuple):
    arguments: Any  # but for the tile, the arrays and the address of `coats`
    coats: bytes
    sources: Mapping[str | None, int]

    def for_fields(self, fields: Mapping[str, Array], addresses: Mapping[str, int]) -> Any:
        arguments = self.arguments.copy()
        for name, number in self.sources.items():
            if name:
                source = arguments.sources[number]
                source.values, source.type = addresses[name], _SOURCE_TYPES[fields[name].dtype]
        return arguments


def shading_arguments(backend: Backend, variant: Variant, shading: Shading) -> ShadingArguments:
    sources = _Sources({None: 0})
    coats = b"".join(bytes(_coat(backend, variant, shading, number, sources)) for number in range(len(shading.coats)))
    arguments = struct(variant, "ColourArguments", dither=shading.dither, coat_count=len(shading.coats))
    arguments.format = pixel_format(variant, shading.pixels)
    if variant != SIMPLE:
        arguments.distance = sources[DISTANCE] if any(map(_reads_distance, shading.coats)) else 0
    if shading.picture:
        arguments.set(picture=texture_arguments(backend, shading, shading.picture))
    return ShadingArguments(arguments, coats, sources)


@functools.cache
def pixel_format(variant: Variant, pixels: PixelFormat) -> Any:
    gamma = SPACES[pixels.space].gamma
    return struct(
        variant,
        "PixelFormat",
        bits=pixels.bits,
        channels=pixels.channels,
        converts=pixels.space != PLAIN_PIXELS.space,
        from_srgb=from_srgb(pixels.space).ravel(),
        exponent=1 / gamma if gamma else 0,
    )


def coat_tables(backend: Backend, batch: Sequence[ShadingArguments]) -> tuple[Array, list[int]]:
    """One array that holds the coats of each, and their addresses in it."""
    table = backend.upload(np.frombuffer(b"".join(each.coats for each in batch), np.uint8))
    starts = np.cumsum([0, *(len(each.coats) for each in batch[:-1])]) + backend.address(table)
    return table, starts.tolist()


def _reads_distance(coat: Coat) -> bool:
    relief, emboss = coat.relief, coat.relief and coat.relief.emboss
    by_emboss = emboss and (emboss.by_distance or emboss.fade)
    return bool((coat.shift and coat.shift.fade) or (relief and relief.shadow) or by_emboss)


def _within_range(rate: float) -> float:
    return max(-_STEEPEST, min(rate, _STEEPEST))


def _per(length: float) -> float:
    return _within_range(1 / length) if length else 0


def _coat(backend: Backend, variant: Variant, shading: Shading, number: int, sources: _Sources) -> Any:
    coat = shading.coats[number]
    own, transfer = struct(variant, "Coat"), coat.transfer
    own.style, own.value, own.label = _STYLES.index(coat.style), sources[coat.value], sources[coat.label]
    own.label_scale, own.label_offset, own.opacity = coat.label_scale, coat.label_offset, coat.opacity
    own.colors, own.color_count = backend.table(shading, (number, "colors"), coat.colors), len(coat.colors)
    for place, region in enumerate(coat.regions):
        own.regions[place], own.within[place] = sources[region.field], region.within
    if coat.value:
        member = own.transfer
        member.low, member.rate, member.gain, member.offset = (
            transfer.low,
            transfer.rate,
            transfer.gain,
            transfer.offset,
        )
        member.shape, member.clamp, member.limits = SHAPES.index(transfer.shape), transfer.clamp, transfer.limits
        if transfer.curve:
            member.curve = backend.table(shading, (number, "curve"), np.array(transfer.curve, np.float32))
            member.curve_length = len(transfer.curve)
            if not transfer.clamp:  # a long zoom's is many turns of the palette, and float32 would lose its fraction
                member.offset = transfer.offset % 2
    if coat.relief:
        _set_relief(own.relief, coat.relief, sources)
    if variant != SIMPLE:
        own.set(part=PARTS.index(coat.part or "modulus"), blend=BLENDS.index(coat.blend))
        own.opaque = bool((coat.colors[:, 3] == 1).all())
    if shift := coat.shift:
        own.set(shift={"field": sources[shift.field], "low": shift.middle, "rate": _within_range(shift.gain)})
        own.shift_fade = _per(shift.fade)
    if mask := coat.mask:
        own.set(mask={"field": sources[mask.field], "low": mask.zero, "rate": _per(mask.one - mask.zero)})
    return own


def _set_relief(own: Any, relief: Relief, sources: _Sources) -> None:
    own.set(shine=relief.shine, light_count=len(relief.lights), level=relief.level, metal=relief.metal)
    own.set(least_facing=_FAINTEST_HIGHLIGHT ** (1 / relief.shine))
    own.set(shadow=relief.shadow, shadow_fade=_per(relief.shadow_width), rolls_off=relief.rolls_off)
    for member, light in zip(own.lights, relief.lights, strict=False):
        member.set(**light._asdict(), halfway=light.halfway)
    if emboss := relief.emboss:
        own.set(emboss=sources[emboss.field], steepness=_within_range(emboss.steepness), by_distance=emboss.by_distance)
        own.set(emboss_fade=_per(emboss.fade), easing=_per(emboss.steepest**2))
    if relief.tilt:
        own.set(normal=sources["normal"], tilt=relief.tilt)
    if relief.dome:
        own.set(**{"dome" if relief.dome == "multiplier" else "tube": sources[relief.dome]})
