"""The transfer function of sRGB, in which a spec's colours are given."""

import numpy as np


def to_linear(srgb: np.ndarray) -> np.ndarray:
    return np.asarray(np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4), np.float32)


def from_linear(light: np.ndarray) -> np.ndarray:
    return np.asarray(np.where(light < 0.0031308, 12.92 * light, 1.055 * np.abs(light) ** (1 / 2.4) - 0.055))
