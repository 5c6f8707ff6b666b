"""From fields to pixels."""

from collections.abc import Mapping

import numpy as np

from gpufractal.colour.shading import DistantLight, Layer, Shading
from gpufractal.colour.transfer import Transfer
from gpufractal.tiles.rectangle import Tile


def _position(transfer: Transfer, value: np.ndarray) -> np.ndarray:
    above = np.clip(value - transfer.low, -(2.0**60), 2.0**60)
    position = transfer.gain * np.sign(above) * np.log1p(transfer.rate * np.abs(above))
    if transfer.curve:
        curve, knot = np.array(transfer.curve), np.clip(position, 0, len(transfer.curve) - 2).astype(int)
        position = curve[knot] + (curve[knot + 1] - curve[knot]) * (position - knot)
    return np.asarray(np.clip(position + transfer.offset, 0, 1) if transfer.clamp else position + transfer.offset)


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
            color + (colors[1] - color) * np.clip((value - layer.transfer.low) * layer.transfer.rate, 0, 1)[..., None]
        )
    position = _position(layer.transfer, value)
    if layer.style == "labels":
        return np.asarray(color * position[..., None] ** 2)
    return np.asarray(colors[np.floor(position * len(colors) / 2 + 0.5).astype(int) % len(colors)])


def _lit(color: np.ndarray, light: DistantLight, height: np.ndarray) -> np.ndarray:
    down, right = (np.gradient(height, axis=axis) if height.shape[axis] > 1 else 0 * height for axis in (0, 1))
    normal = np.stack([-right * light.steepness, down * light.steepness, np.ones_like(height)], axis=-1)
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    diffuse = np.maximum(normal @ light.direction, 0) / light.direction[2]
    gloss = np.maximum(normal @ light.halfway, 0) ** 64
    return np.asarray(
        color * (1 + light.strength * (diffuse - 1))[..., None] + (0.25 * light.strength * gloss)[..., None]
    )


def sample_colors(shading: Shading, fields: Mapping[str, np.ndarray]) -> np.ndarray:
    """Linear light for each sample."""
    color = np.broadcast_to(_layer_colors(shading.outside, fields), (*next(iter(fields.values())).shape, 3))
    if shading.light:
        color = _lit(color, shading.light, fields[shading.height])
    return (
        np.where(fields[shading.region][..., None] > 0, color, _layer_colors(shading.inside, fields))
        if shading.region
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
