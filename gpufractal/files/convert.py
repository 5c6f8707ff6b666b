"""Pixels, for the formats that cannot hold them as they are."""

import numpy as np

from gpufractal.colour.pixel_format import SPACES, PixelFormat, from_srgb
from gpufractal.spec.srgb import from_linear, to_linear


def in_8_bits(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.dtype == np.uint8 else ((pixels.astype(np.uint32) + 128) // 257).astype(np.uint8)


def as_light(pixels: np.ndarray, own: PixelFormat) -> np.ndarray:
    """Floats of linear light, times any alpha."""
    shares, gamma = pixels / np.float32(2**own.bits - 1), SPACES[own.space].gamma
    light, alpha = shares[..., :3] ** gamma if gamma else to_linear(shares[..., :3]), shares[..., 3:]
    return np.concatenate([light * alpha, alpha], axis=-1) if own.alpha else light


def as_plain(pixels: np.ndarray, own: PixelFormat, ground: float) -> np.ndarray:
    """8-bit sRGB, laid on a grey: 0 for black and 1 for white."""
    if not own.alpha and own.space == "srgb":
        return in_8_bits(pixels)
    light = as_light(pixels, own)
    laid = light[..., :3] @ np.linalg.inv(from_srgb(own.space)).T + (ground * (1 - light[..., 3:]) if own.alpha else 0)
    return np.asarray(np.rint(255 * from_linear(laid.clip(0, 1))), np.uint8)
