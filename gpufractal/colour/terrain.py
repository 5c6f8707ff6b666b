"""The potential as a landscape: a height map, its colours, and a camera."""

import math
from dataclasses import dataclass

import numpy as np

from gpufractal.colour.palette import swatches
from gpufractal.colour.shading import DistantLight
from gpufractal.colour.transfer import quantiles
from gpufractal.plan.frame import Frame
from gpufractal.spec.model import Spec
from gpufractal.spec.sections import Light

BLOCK = 16  # as in kernels_cuda/colour/landscape.cu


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
    light: DistantLight
    backdrop: np.ndarray


def elevation(smooth: np.ndarray, escaped: np.ndarray) -> np.ndarray:
    """Heights from 0 to 1, with the set as the summit.

    The smooth count is minus the logarithm of the potential; two more logarithms tame its climb.
    """
    low, middle, high = quantiles(smooth[escaped], 0.0, 0.5, 0.985)
    unit = max(middle - low, 1e-9)
    climb = np.log1p(np.log1p(np.maximum(smooth - low, 0) / unit)) / math.log1p(
        math.log1p(max(high - low, unit) / unit)
    )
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


def make_terrain(spec: Spec, frame: Frame, levels: np.ndarray, texture: np.ndarray) -> Terrain:
    """`levels` come from `elevation`."""
    view = spec.landscape
    assert view is not None
    side = len(levels)
    heights = _softened((levels * view.height * side).astype(np.float32))
    towards_eye = np.array(DistantLight.of(Light(azimuth=view.azimuth, elevation=view.elevation)).direction) * [
        1,
        -1,
        1,
    ]
    azimuth = math.radians(view.azimuth)
    right = np.array([-math.sin(azimuth), -math.cos(azimuth), 0])
    half_sample = math.tan(math.radians(view.field_of_view) / 2) / frame.columns
    light = DistantLight.of(spec.light or Light(azimuth=195, elevation=35, strength=0.85))
    return Terrain(
        heights,
        texture,
        _peaks(heights),
        eye=np.array([(side - 1) / 2, (side - 1) / 2, 0.6 * view.height * side]) + towards_eye * view.distance * side,
        forward=-towards_eye,
        right=right * half_sample,
        up=np.cross(right, towards_eye) * half_sample,
        light=DistantLight((light.direction[0], -light.direction[1], light.direction[2]), light.strength),
        backdrop=swatches(spec.coloring.background or "#04061a")[0],
    )
