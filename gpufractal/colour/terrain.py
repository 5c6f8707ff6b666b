"""The potential as a landscape: a height map, its colours, and a camera."""

import math
from dataclasses import dataclass

import numpy as np

from gpufractal.colour.palette import swatches
from gpufractal.colour.shading import Vector, towards
from gpufractal.colour.transfer import quantiles
from gpufractal.plan.frame import Frame
from gpufractal.spec.sections import Landscape, Light, Range

BLOCK = 16  # as in kernels_cuda/colour/landscape.cu
_SUMMIT_SHARE = 0.985  # of the escaping samples; the rest lie on the plateau with the set
_USUAL_SUN = Light(azimuth=195, elevation=35, strength=0.85)
_USUAL_SKY = "#04061a"


@dataclass(frozen=True, eq=False)
class Terrain:
    """Lengths are in cells of the map; x runs along its columns, y along its rows, and z up."""

    heights: np.ndarray
    texture: np.ndarray  # sRGB bytes for each cell
    peaks: np.ndarray  # the highest ground near each block of cells
    eye: np.ndarray
    forward: np.ndarray
    right: np.ndarray  # one half-sample
    up: np.ndarray
    sun: Vector  # the way to it
    strength: float
    backdrop: np.ndarray
    shortcuts: bool


def height_range(smooth: np.ndarray, escaped: np.ndarray) -> Range:
    low, middle, high = quantiles(smooth[escaped], 0.0, 0.5, _SUMMIT_SHARE)
    return Range(low=low, middle=middle, high=high)


def elevation(smooth: np.ndarray, escaped: np.ndarray, span: Range) -> np.ndarray:
    """Heights from 0 to 1, with the set as the summit.

    The smooth count grows without bound towards the set. Taking its logarithm twice turns those spikes into slopes.
    """
    unit = max(span.knee - span.low, 1e-9)
    summit = math.log1p(math.log1p(max(span.high - span.low, unit) / unit))
    climb = np.log1p(np.log1p(np.maximum(smooth - span.low, 0) / unit)) / summit
    return np.where(escaped, np.sin(np.minimum(climb, 1) * np.pi / 2), 1.0)  # the sine rounds the plateau's edge


def _softened(heights: np.ndarray) -> np.ndarray:
    """Filaments thinner than a cell would otherwise stand as rows of spikes."""
    for _ in range(4):
        padded = np.pad(heights, ((1, 1), (0, 0)), "edge")
        heights = ((padded[:-2] + padded[2:]) / 4 + heights / 2).T
    return np.ascontiguousarray(heights)


def _peaks(heights: np.ndarray) -> np.ndarray:
    starts = np.arange(0, len(heights), BLOCK)
    blocks = np.maximum.reduceat(np.maximum.reduceat(heights, starts, axis=0), starts, axis=1)
    near = np.lib.stride_tricks.sliding_window_view(np.pad(blocks, 2, "edge"), (5, 5))
    return np.asarray(near.max(axis=(2, 3)) + np.float32(0.01))


def _in_map_axes(azimuth: float, elevation: float) -> Vector:
    """The map's rows run downwards."""
    right, up, out = towards(azimuth, elevation)
    return right, -up, out


def make_terrain(
    view: Landscape,
    sun: Light | None,
    sky: str | None,
    frame: Frame,
    levels: np.ndarray,
    texture: np.ndarray,
    shortcuts: bool,
) -> Terrain:
    """`levels` come from `elevation`."""
    side = len(levels)
    heights = _softened((levels * view.height * side).astype(np.float32))
    towards_eye = np.array(_in_map_axes(view.azimuth, view.elevation))
    azimuth = math.radians(view.azimuth)
    right = np.array([-math.sin(azimuth), -math.cos(azimuth), 0])
    half_sample = math.tan(math.radians(view.field_of_view) / 2) / frame.trimmed.columns
    light = sun or _USUAL_SUN
    return Terrain(
        heights,
        texture,
        _peaks(heights),
        eye=np.array([(side - 1) / 2, (side - 1) / 2, 0.6 * view.height * side]) + towards_eye * view.distance * side,
        forward=-towards_eye,
        right=right * half_sample,
        up=np.cross(right, towards_eye) * half_sample,
        sun=_in_map_axes(light.azimuth, light.elevation),
        strength=light.strength,
        backdrop=swatches(sky or _USUAL_SKY)[0],
        shortcuts=shortcuts,
    )
