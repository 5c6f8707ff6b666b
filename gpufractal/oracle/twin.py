"""The oracle as a device's worker."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gpufractal.colour.picture import Cutout, Picture
from gpufractal.colour.terrain import Terrain
from gpufractal.oracle import grid
from gpufractal.oracle.adaptive import adaptive_colors
from gpufractal.oracle.certify import proof_fields
from gpufractal.oracle.colour import Samples, encoded, sample_colors
from gpufractal.oracle.escape import escape_fields, perturbed_fields
from gpufractal.oracle.hata import hata_fields
from gpufractal.oracle.landscape import landscape_colors
from gpufractal.oracle.newton import newton_fields
from gpufractal.oracle.resample import cutout_colors
from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile

_TWINS: dict[str, Callable[[Any, Tile], dict[str, np.ndarray]]] = {
    "escape": escape_fields,
    "perturbed": perturbed_fields,
    "newton": newton_fields,
    "hata": hata_fields,
    "proof": proof_fields,
}


def _fields(plan: Plan, tile: Tile) -> dict[str, np.ndarray]:
    found = _TWINS[plan.twin](plan, tile)
    return {field.name: found[field.name].reshape(tile.shape) for field in plan.fields}


class OracleWorker:
    """It takes no shortcut, and so is given no symmetry."""

    tile_samples = 1 << 17
    may_run_here = True

    def prepare_to_paint(self) -> None:
        """There is nothing to compile."""

    def measure(self, plan: Plan, tile: Tile, out: Mapping[str, np.ndarray], symmetry: object = None) -> None:
        for part in tile.split(self.tile_samples):
            with np.errstate(all="ignore"):
                for name, values in _fields(plan, part).items():
                    out[name][part.within(tile)] = values

    def paint(self, picture: Picture, tile: Tile, out: np.ndarray, symmetry: object = None) -> None:
        for part in tile.split(self.tile_samples // picture.frame.samples_at_once):
            with np.errstate(all="ignore"):
                out[part.within(tile)] = _pixels(picture, part)


def _pixels(picture: Picture, tile: Tile) -> np.ndarray:
    frame, shading = picture.frame, picture.shading
    mean = adaptive_colors(picture, tile, _fields) if frame.adaptive else _mean_colors(picture, tile)
    row, column = np.ogrid[tile.top : tile.top + tile.rows, tile.left : tile.left + tile.columns]
    return encoded(mean, shading.pixels, column - frame.bleed + 1j * (row - frame.bleed) if shading.dither else None)


def _mean_colors(picture: Picture, tile: Tile) -> np.ndarray:
    source, frame, area = picture.source, picture.frame, picture.samples_for(tile)
    if isinstance(source, Terrain):
        colors = landscape_colors(source, frame, area)
    elif isinstance(source, Cutout):
        colors = cutout_colors(source, area)
    else:
        fields = _fields(source, area) if isinstance(source, Plan) else source.within(area)
        samples = Samples(fields, grid.places(frame, area))
        colors = sample_colors(picture.shading, samples)[tile.scaled(frame.samples).within(area)]
    return np.asarray(colors.clip(0, 1).reshape(tile.rows, frame.samples, tile.columns, -1, 4).mean(axis=(1, 3)))
