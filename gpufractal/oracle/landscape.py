"""A landscape, by marching every ray one cell at a time."""

import numpy as np

from gpufractal.colour.terrain import Terrain
from gpufractal.control import check_stop
from gpufractal.plan.frame import Frame
from gpufractal.spec.srgb import to_linear
from gpufractal.tiles.rectangle import Tile


def _unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def _corners(side: int, places: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """The rows, columns and weights of bilinear interpolation."""
    xy = places[:, :2].clip(0, side - 1)
    corner = np.minimum(xy.astype(int), side - 2)
    (column, row), (u, v) = corner.T, (xy - corner).T
    return [(row + j, column + i, (u if i else 1 - u) * (v if j else 1 - v)) for j in (0, 1) for i in (0, 1)]


def _height(terrain: Terrain, places: np.ndarray) -> np.ndarray:
    return np.asarray(
        sum(terrain.heights[row, column] * weight for row, column, weight in _corners(len(terrain.heights), places))
    )


def _first_hits(terrain: Terrain, rays: np.ndarray) -> np.ndarray:
    """How far each ray goes before it meets the ground; NaN if it never does."""
    radius = (len(terrain.heights) - 1) / 2

    def buried(index: np.ndarray, length: np.ndarray) -> np.ndarray:
        places = terrain.eye + rays[index] * length[:, None]
        return np.asarray(places[:, 2] <= _height(terrain, places))

    from_axis, level = terrain.eye[:2] - radius, np.maximum((rays[:, :2] ** 2).sum(axis=1), 1e-12)
    closest = -rays[:, :2] @ from_axis / level
    chord = np.sqrt((radius**2 - ((from_axis + rays[:, :2] * closest[:, None]) ** 2).sum(axis=1)) / level)
    above_summit = max(0, terrain.eye[2] - terrain.heights.max())
    length = np.floor(np.maximum(closest - chord, above_summit / np.maximum(-rays[:, 2], 1e-12)))
    hits, index = np.full(len(rays), np.nan), np.flatnonzero(length <= closest + chord)
    while index.size:
        check_stop()
        under = buried(index, length[index])
        hits[index[under]] = length[index[under]] - 0.5
        length[index] += 1
        index = index[~under & (length[index] <= (closest + chord)[index])]
    index = np.flatnonzero(np.isfinite(hits))
    for halving in range(2, 10):
        hits[index] += np.where(buried(index, hits[index]), -1, 1) * 0.5**halving
    return hits


def landscape_colors(terrain: Terrain, frame: Frame, tile: Tile) -> np.ndarray:
    row, column = np.mgrid[tile.top : tile.top + tile.rows, tile.left : tile.left + tile.columns].reshape(2, -1, 1)
    rays = _unit(
        terrain.forward + terrain.right * (2 * column + 1 - frame.columns) + terrain.up * (frame.rows - 1 - 2 * row)
    )
    lengths = _first_hits(terrain, rays)
    met, side, sun, strength = np.isfinite(lengths), len(terrain.heights), np.array(terrain.sun), terrain.strength
    places = terrain.eye + rays[met] * lengths[met, None]
    ground = sum(to_linear(terrain.texture[r, c] / 255) * weight[:, None] for r, c, weight in _corners(side, places))
    slopes = [_height(terrain, places - step) - _height(terrain, places + step) for step in np.eye(3)[:2]]
    normal = _unit(np.stack([*slopes, np.full(len(places), 2.0)], axis=1))
    brightness = 1 - strength + strength * np.maximum(normal @ sun, 0) / sun[2]
    gloss = np.maximum((normal * _unit(sun - rays[met])).sum(axis=1), 0) ** 32
    radius = (side - 1) / 2
    fade = np.clip((np.linalg.norm(places[:, :2] - radius, axis=1) / radius - 0.7) / 0.3, 0, 1)[:, None]
    clear = (1 - fade**2 * (3 - 2 * fade)) ** 2
    colors = np.tile(terrain.backdrop.astype(float), (len(rays), 1))
    lit = np.c_[ground * brightness[:, None] + 0.15 * strength * gloss[:, None], np.ones(len(places))]
    colors[met] = lit * clear + terrain.backdrop * (1 - clear)
    return colors.reshape(*tile.shape, 4)
