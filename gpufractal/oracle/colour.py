"""From fields to the colours of samples, and from those to pixels."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from gpufractal.colour.pixel_format import LINEAR_BITS, SPACES, PixelFormat, from_srgb
from gpufractal.colour.shading import DISTANCE, Coat, Emboss, Relief, Shading
from gpufractal.colour.transfer import Transfer
from gpufractal.oracle.texture import texture_at
from gpufractal.spec.srgb import from_linear

_LEAST_AREA = 0.02  # that jittered neighbours must span to have a slope
_SHAPES: dict[str, Callable[[np.ndarray], np.ndarray]] = {"log": np.log1p, "linear": np.positive, "sqrt": np.sqrt}
_PARTS: dict[str | None, Callable[[np.ndarray], np.ndarray]] = {
    "angle": lambda z: np.angle(z) / (2 * np.pi) % 1,
    "real": np.real,
    "imag": np.imag,
}
_BLENDS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "normal": lambda under, over: over,
    "multiply": np.multiply,
    "screen": lambda under, over: 1 - (1 - under) * (1 - over),
    "add": np.add,
    "overlay": lambda under, over: np.where(under <= 0.5, 2 * under * over, 1 - 2 * (1 - under) * (1 - over)),
    "darken": np.minimum,
    "lighten": np.maximum,
}


class Samples(NamedTuple):
    """The last two axes of each array are rows and columns of neighbours."""

    fields: Mapping[str, np.ndarray]
    places: np.ndarray  # right + i up, in their own spacings
    density: float = 1  # of samples along a line, over that which the shading was made for
    is_one_pixel: bool = False  # an even grid of its own, at whose edges a parabola gives the slope

    def value(self, name: str, part: str | None = None) -> np.ndarray:
        values = self.fields[name]
        return _PARTS.get(part, np.abs)(values) if np.iscomplexobj(values) else values.astype(float)

    def faded(self, width: float) -> np.ndarray:
        return _smoothstep(self.fields[DISTANCE] / width) if width else np.ones(self.places.shape)

    def gradient(self, height: np.ndarray) -> np.ndarray:
        """Of the plane through each sample's four neighbours, or itself where it has none."""
        if self.is_one_pixel and height.shape[-1] > 2:
            straight, bent = (np.array(np.gradient(height, axis=(-2, -1), edge_order=order)) for order in (1, 2))
            down, right = bent.clip(straight - abs(straight), straight + abs(straight))
            return np.asarray(right - 1j * down)
        (along, rise_along), (down, rise_down) = (
            (_across_neighbours(self.places, axis), _across_neighbours(height, axis)) for axis in (-1, -2)
        )
        along, down = np.where(along == 0, 1, along), np.where(down == 0, -1j, down)
        area = (np.conj(along) * down).imag
        return np.asarray(np.where(abs(area) > _LEAST_AREA, 1j * (rise_down * along - rise_along * down) / area, 0))


def _across_neighbours(values: np.ndarray, axis: int) -> np.ndarray:
    places = np.arange(values.shape[axis])
    return np.asarray(values.take(places + 1, axis, mode="clip") - values.take(places - 1, axis, mode="clip"))


def _smoothstep(t: np.ndarray) -> np.ndarray:
    return np.asarray(3 * t.clip(0, 1) ** 2 - 2 * t.clip(0, 1) ** 3)


def _position(transfer: Transfer, value: np.ndarray) -> np.ndarray:
    above = np.clip(value - transfer.low, -(2.0**60), 2.0**60)
    position = transfer.gain * np.sign(above) * _SHAPES[transfer.shape](transfer.rate * np.abs(above))
    if transfer.curve:
        curve, knot = np.array(transfer.curve), np.clip(position, 0, len(transfer.curve) - 2).astype(int)
        position = curve[knot] + (curve[knot + 1] - curve[knot]) * (position - knot)
    position = position + transfer.offset
    return np.asarray(np.clip(position, *transfer.limits) if transfer.clamp else position)


def _unlit(shading: Shading, coat: Coat, samples: Samples) -> np.ndarray:
    colors, fields = coat.colors.astype(float), samples.fields
    if shading.picture and coat.style == "picture":
        texels = texture_at(shading.picture, fields["hit_point"])
        return np.asarray(texels / np.maximum(texels[..., 3:], 1e-3))
    color = colors[0]
    if coat.label:
        label = np.floor(np.minimum(fields[coat.label] * coat.label_scale, 2.0**30)).astype(int) + coat.label_offset
        color = colors[np.where(label < 0, 0, label % (len(colors) - 1) + 1)]
    if not coat.value:
        return np.broadcast_to(color, (*samples.places.shape, 4))
    value = samples.value(coat.value, coat.part)
    if coat.style == "line":
        share = np.clip((value - coat.transfer.low) * coat.transfer.rate, 0, 1)
        return np.asarray(color + (colors[1] - color) * share[..., None])
    position = _position(coat.transfer, value)
    if coat.style == "labels":
        return np.asarray(color * position[..., None] ** [2, 2, 2, 0])
    if shift := coat.shift:
        position = position + shift.gain * (samples.value(shift.field) - shift.middle) * samples.faded(shift.fade)
    entry = np.clip(position, -(2.0**28), 2.0**28) % 2 * len(colors) / 2
    if shading.pixels.bits == 8:
        return np.asarray(colors[np.floor(entry + 0.5).astype(int) % len(colors)])
    return np.stack([np.interp(entry, np.arange(len(colors)), each, period=len(colors)) for each in colors.T], -1)


def _embossed(emboss: Emboss, samples: Samples) -> np.ndarray:
    slope = (
        -emboss.steepness
        * samples.density
        * samples.gradient(samples.fields[emboss.field])
        * samples.faded(emboss.fade)
    )
    if emboss.by_distance:
        slope = slope * samples.fields[DISTANCE]
    return np.asarray(slope / np.hypot(1, abs(slope) / emboss.steepest) if emboss.steepest else slope)


def _normal(relief: Relief, samples: Samples) -> np.ndarray:
    slope, up = np.zeros(samples.places.shape, complex), np.ones(samples.places.shape)
    if relief.emboss:
        slope = slope + _embossed(relief.emboss, samples)
    if relief.tilt:
        slope = slope + relief.tilt * samples.fields["normal"]
    if relief.dome:
        lean = samples.fields[relief.dome]
        if relief.dome == "multiplier":
            outwards = samples.gradient(np.where(lean == 0, 1, abs(lean) ** 2))
            lean = abs(lean) * np.sign(outwards)
        up = np.sqrt(np.maximum(1 - abs(lean) ** 2, 2.0**-20))
        slope = lean + up * slope
    normal = np.stack([slope.real, slope.imag, up], axis=-1)
    return np.asarray(normal / np.linalg.norm(normal, axis=-1, keepdims=True))


def _lit(relief: Relief, base: np.ndarray, samples: Samples) -> np.ndarray:
    """From straight colour to straight colour."""
    normal, color = _normal(relief, samples), base * relief.level
    for light in relief.lights:
        facing, glancing = (np.maximum(normal @ way, 0)[..., None] for way in (light.direction, light.halfway))
        color = color + base * light.diffuse * (facing / light.direction[2] - 1)
        color = color + glancing**relief.shine * light.gloss * (1 + relief.metal * (base - 1))
    if relief.dome:
        color = color * np.sqrt(normal[..., 2:])
    if relief.shadow:
        color = color * (1 - relief.shadow * (1 - samples.faded(relief.shadow_width)))[..., None]
    if relief.rolls_off:
        color = np.where(color > 0.8, 0.8 + 0.2 * np.sin(np.arctan((color - 0.8) / 0.2)), color)
    return np.asarray(color)


def _straight(premultiplied: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    alpha = premultiplied[..., 3:]
    return premultiplied[..., :3] / np.where(alpha > 0, alpha, 1), alpha


def sample_colors(shading: Shading, samples: Samples) -> np.ndarray:
    """Linear light times alpha, and alpha."""
    result = np.zeros((*samples.places.shape, 4))
    for coat in shading.coats:
        (under, under_alpha), (color, alpha) = _straight(result), _straight(_unlit(shading, coat, samples))
        if coat.relief:
            color = _lit(coat.relief, color, samples)
        cover = np.full(samples.places.shape, coat.opacity)
        if mask := coat.mask:
            cover *= _smoothstep((samples.value(mask.field) - mask.zero) / (mask.one - mask.zero))
        for region in coat.regions:
            cover *= (samples.fields[region.field] > 0) == region.within
        color = color + under_alpha * (_BLENDS[coat.blend](under, color) - color)
        alpha = alpha * cover[..., None]
        result = np.where(alpha > 0, np.concatenate([color * alpha, alpha], -1), 0) + result * (1 - alpha)
    return result


def encoded(mean: np.ndarray, pixels: PixelFormat, places: np.ndarray | None = None) -> np.ndarray:
    """`places` are the pixels' columns + i rows, if they are to be dithered."""
    is_float, gamma = pixels.bits == LINEAR_BITS, SPACES[pixels.space].gamma
    light, alpha = _straight(mean) if pixels.alpha and not is_float else (mean[..., :3], mean[..., 3:])
    light = (light.clip(0, 1) @ from_srgb(pixels.space).T).clip(0, 1)
    if not is_float:
        light = light ** (1 / gamma) if gamma else from_linear(light)
    shares = np.concatenate([light, alpha], -1)[..., : pixels.channels]
    if is_float:
        return shares.astype(np.float32)
    noise = 0.5 if places is None else ((places.real * 16065 + places.imag * 28191) % 65536 / 65536)[..., None]
    return np.asarray(np.floor(shares * (2**pixels.bits - 1) + 0.05 + 0.9 * noise).astype(pixels.dtype))
