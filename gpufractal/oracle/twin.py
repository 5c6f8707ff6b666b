"""The oracle as a device's worker."""

from collections.abc import Mapping

import numpy as np

from gpufractal.colour.picture import Picture
from gpufractal.oracle.certify import pixel_verdicts, point_verdicts
from gpufractal.oracle.colour import pixels, sample_colors
from gpufractal.oracle.escape import escape_fields
from gpufractal.oracle.hata import hata_fields
from gpufractal.oracle.landscape import landscape_colors
from gpufractal.oracle.newton import newton_fields
from gpufractal.oracle.resample import cutout_colors
from gpufractal.plan.catalogue import VERDICTS
from gpufractal.plan.plan import Plan
from gpufractal.proof.balls import finish_verdicts
from gpufractal.tiles.rectangle import Tile

_PRODUCERS = {"mandelbrot": escape_fields, "julia": escape_fields, "newton": newton_fields, "hata": hata_fields}


def _fields(plan: Plan, tile: Tile) -> dict[str, np.ndarray]:
    fields = _PRODUCERS[plan.spec.fractal.kind](plan, tile) if set(plan.fields) - VERDICTS else {}
    if "pixel_verdict" in plan.fields:
        fields["pixel_verdict"] = pixel_verdicts(plan, tile)
    if "verdict" in plan.fields:
        settings = plan.spec.certify
        fields["verdict"] = point_verdicts(plan, tile) if settings.method == "trapped" else np.zeros(tile.area, np.int8)
        if settings.method == "bounded" or settings.retry_digits:
            finish_verdicts(plan, tile, fields["verdict"].reshape(tile.shape))
    return {name: fields[name].reshape(tile.shape) for name in plan.fields}


class OracleWorker:
    tile_samples = 1 << 17

    def prepare_to_paint(self) -> None:
        """There is nothing to compile."""

    def measure(self, plan: Plan, tile: Tile, out: Mapping[str, np.ndarray]) -> None:
        for part in tile.split(self.tile_samples):
            with np.errstate(all="ignore"):
                for name, values in _fields(plan, part).items():
                    out[name][part.within(tile)] = values

    def paint(self, picture: Picture, tile: Tile, out: np.ndarray) -> None:
        for part in tile.split(self.tile_samples // picture.plan.frame.samples**2):
            with np.errstate(all="ignore"):
                out[part.within(tile)] = pixels(self._colors(picture, part), part, picture.shading.dither)

    def _colors(self, picture: Picture, tile: Tile) -> np.ndarray:
        plan, area = picture.plan, picture.samples_for(tile)
        if picture.terrain is not None:
            return landscape_colors(picture.terrain, plan.frame, area)
        if picture.cutout is not None:
            return cutout_colors(picture.cutout, area)
        if picture.saved is not None:
            fields = {name: picture.saved[name][area.within(Tile.whole(plan.frame.size))] for name in plan.fields}
        else:
            fields = _fields(plan, area)
        return sample_colors(picture.shading, fields)[tile.scaled(plan.frame.samples).within(area)]
