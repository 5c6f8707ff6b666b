"""How a picture's pixels are stored: their depth, their channels and their colour space."""

import functools
from typing import NamedTuple

import numpy as np

from gpufractal.spec.colors import has_alpha
from gpufractal.spec.model import Spec

Chromaticity = tuple[float, float]
D65 = (0.3127, 0.3290)
LINEAR_BITS = 32  # floats of linear light, times alpha


class ColourSpace(NamedTuple):
    title: str
    primaries: tuple[Chromaticity, Chromaticity, Chromaticity]
    gamma: float | None = None  # None for the curve of sRGB

    @property
    def to_xyz(self) -> np.ndarray:
        red, green, blue, white = (np.array([x, y, 1 - x - y]) / y for x, y in (*self.primaries, D65))
        columns = np.array([red, green, blue]).T
        return np.asarray(columns * np.linalg.solve(columns, white))


SPACES = {
    "srgb": ColourSpace("sRGB", ((0.64, 0.33), (0.30, 0.60), (0.15, 0.06))),
    "display-p3": ColourSpace("Display P3", ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060))),
    "adobe-rgb": ColourSpace("Compatible with Adobe RGB (1998)", ((0.64, 0.33), (0.21, 0.71), (0.15, 0.06)), 563 / 256),
}


@functools.cache
def from_srgb(space: str) -> np.ndarray:
    """The matrix on linear light."""
    return np.eye(3) if space == "srgb" else np.linalg.solve(SPACES[space].to_xyz, SPACES["srgb"].to_xyz)


class PixelFormat(NamedTuple):
    bits: int = 8
    alpha: bool = False  # without it, whatever is not opaque is laid on black
    space: str = "srgb"

    @classmethod
    def of(cls, spec: Spec) -> "PixelFormat":
        """Layers lie on the background and the inside's colour, so only those two can make their picture clear."""
        coloring = spec.coloring
        alpha = has_alpha(coloring.background) or has_alpha(coloring.inside_color)
        if isinstance(coloring.palette, tuple) and not (spec.style or spec.layers):
            alpha |= any(has_alpha(stop if isinstance(stop, str) else stop[1]) for stop in coloring.palette)
        return cls(spec.bits, alpha, spec.color_space)

    @property
    def channels(self) -> int:
        return 3 + self.alpha

    @property
    def dtype(self) -> np.dtype:
        return np.dtype({8: np.uint8, 16: np.uint16, LINEAR_BITS: np.float32}[self.bits])

    @property
    def pixel_bytes(self) -> int:
        return self.channels * self.bits // 8

    def empty(self, shape: tuple[int, ...]) -> np.ndarray:
        return np.empty((*shape, self.channels), self.dtype)


PLAIN_PIXELS = PixelFormat()
