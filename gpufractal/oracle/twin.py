"""The oracle as a device's worker."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gpufractal.colour.picture import Cutout, Picture
from gpufractal.colour.terrain import Terrain
from gpufractal.oracle.certify import proof_fields
from gpufractal.oracle.colour import pixels, sample_colors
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
        for part in tile.split(self.tile_samples // picture.frame.samples**2):
            with np.errstate(all="ignore"):
                out[part.within(tile)] = pixels(self._colors(picture, part), part, picture.shading.dither)

    def _colors(self, picture: Picture, tile: Tile) -> np.ndarray:
        source, area = picture.source, picture.samples_for(tile)
        if isinstance(source, Terrain):
            return landscape_colors(source, picture.frame, area)
        if isinstance(source, Cutout):
            return cutout_colors(source, area)
        fields = _fields(source, area) if isinstance(source, Plan) else source.within(area)
        return sample_colors(picture.shading, fields)[tile.scaled(picture.frame.samples).within(area)]
