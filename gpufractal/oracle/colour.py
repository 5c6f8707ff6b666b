"""From fields to pixels."""

from collections.abc import Mapping

import numpy as np

from gpufractal.colour.look import Lamp, Layer, Look
from gpufractal.colour.tone import Tone
from gpufractal.tiles.rectangle import Tile


def _position(tone: Tone, value: np.ndarray) -> np.ndarray:
    above = np.clip(value - tone.low, -(2.0**60), 2.0**60)
    position = tone.gain * np.sign(above) * np.log1p(tone.rate * np.abs(above))
    if tone.curve:
        curve, knot = np.array(tone.curve), np.clip(position, 0, len(tone.curve) - 2).astype(int)
        position = curve[knot] + (curve[knot + 1] - curve[knot]) * (position - knot)
    return np.asarray(np.clip(position + tone.offset, 0, 1) if tone.clamp else position + tone.offset)


def _layer_colors(layer: Layer, fields: Mapping[str, np.ndarray]) -> np.ndarray:
    colors = layer.colors.astype(float)
    if layer.label:
        label = np.floor(np.minimum(fields[layer.label] * layer.label_scale, 2.0**30)).astype(int) + layer.label_offset
        color = colors[np.where(label < 0, 0, label % (len(colors) - 1) + 1)]
    else:
        color = colors[0]
    if not layer.value:
        return np.asarray(color)
    value = fields[layer.value]
    if layer.style == "line":
        return np.asarray(
            color + (colors[1] - color) * np.clip((value - layer.tone.low) * layer.tone.rate, 0, 1)[..., None]
        )
    position = _position(layer.tone, value)
    if layer.style == "labels":
        return np.asarray(color * position[..., None] ** 2)
    return np.asarray(colors[np.floor(position * len(colors) / 2 + 0.5).astype(int) % len(colors)])


def _lit(color: np.ndarray, lamp: Lamp, height: np.ndarray) -> np.ndarray:
    down, right = (np.gradient(height, axis=axis) if height.shape[axis] > 1 else 0 * height for axis in (0, 1))
    normal = np.stack([-right * lamp.steepness, down * lamp.steepness, np.ones_like(height)], axis=-1)
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    diffuse = np.maximum(normal @ lamp.direction, 0) / lamp.direction[2]
    gloss = np.maximum(normal @ lamp.halfway, 0) ** 64
    return np.asarray(
        color * (1 + lamp.strength * (diffuse - 1))[..., None] + (0.25 * lamp.strength * gloss)[..., None]
    )


def sample_colors(look: Look, fields: Mapping[str, np.ndarray]) -> np.ndarray:
    """Linear light for each sample."""
    color = np.broadcast_to(_layer_colors(look.outside, fields), (*next(iter(fields.values())).shape, 3))
    if look.lamp:
        color = _lit(color, look.lamp, fields["smooth"])
    return (
        np.where(fields[look.region][..., None] > 0, color, _layer_colors(look.inside, fields))
        if look.region
        else color
    )


def pixels(colors: np.ndarray, tile: Tile, dither: bool) -> np.ndarray:
    """The mean of each pixel's samples, as sRGB bytes."""
    samples = len(colors) // tile.rows
    mean = colors.clip(0, 1).reshape(tile.rows, samples, tile.columns, samples, 3).mean(axis=(1, 3))
    levels = 255 * np.where(mean < 0.0031308, 12.92 * mean, 1.055 * mean ** (1 / 2.4) - 0.055)
    row, column = np.ogrid[tile.top : tile.top + tile.rows, tile.left : tile.left + tile.columns]
    noise = (column * 16065 + row * 28191) % 65536 / 65536
    return np.asarray(np.floor(levels + (0.05 + 0.9 * noise[..., None] if dither else 0.5)).astype(np.uint8))
