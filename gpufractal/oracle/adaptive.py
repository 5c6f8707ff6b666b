"""The mean colours of pixels that each have as many samples as they need."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpufractal.colour.picture import Picture
from gpufractal.colour.refinement import LEVELS, NEAR_A_LINE, PROBE, measured_area, near_line, probed_area
from gpufractal.colour.shading import DISTANCE
from gpufractal.oracle import grid
from gpufractal.oracle.colour import Samples, encoded, sample_colors
from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile

Measure = Callable[[Plan, Tile], dict[str, np.ndarray]]


def adaptive_colors(picture: Picture, tile: Tile, measure: Measure) -> np.ndarray:
    assert isinstance(picture.source, Plan)
    plan, area, probed = picture.source.at_pixel_centres, measured_area(picture, tile), probed_area(picture, tile)
    fields, centres = measure(plan, area), grid.places(plan.frame, area)
    colors = sample_colors(picture.shading, Samples(fields, centres, 1 / picture.frame.samples)).clip(0, 1)
    contrast = _contrast(encoded(colors[probed.within(area)], PROBE))[tile.within(probed)]
    if between := near_line(picture):
        distance = fields[DISTANCE][tile.within(area)]
        contrast = np.maximum(contrast, NEAR_A_LINE.least_contrast * (between[0] < distance) * (distance < between[1]))
    levels = np.searchsorted([level.least_contrast for level in LEVELS], contrast, "right") - 1
    colors, centres = colors[tile.within(area)], centres[tile.within(area)]
    for number, level in enumerate(LEVELS):
        if (chosen := levels == number).any():
            colors[chosen] = _refined(picture, plan, centres[chosen], level.samples, measure)
    return np.asarray(colors)


def _contrast(probe: np.ndarray) -> np.ndarray:
    padded = np.pad(probe.astype(int), ((1, 1), (1, 1), (0, 0)), "edge")
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), axis=(0, 1)).reshape(*probe.shape, 9)
    return np.asarray(np.abs(around[..., :4] + around[..., :4:-1] - 2 * around[..., 4:5]).sum(axis=(2, 3)))


def _refined(picture: Picture, plan: Plan, centres: np.ndarray, side: int, measure: Measure) -> np.ndarray:
    steps = np.arange(side) - (side - 1) / 2
    places = centres[:, None, None] * side + steps - 1j * steps[:, None]
    places = grid.jittered(places) if picture.frame.jitter else places
    listed = replace(plan, chosen=places.ravel() / side)
    fields = {name: values.reshape(places.shape) for name, values in measure(listed, listed.whole).items()}
    colors = sample_colors(
        picture.shading, Samples(fields, places, side / picture.frame.samples, not picture.frame.jitter)
    )
    return np.asarray(colors.clip(0, 1).mean(axis=(1, 2)))
