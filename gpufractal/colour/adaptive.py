"""Paints a tile with one sample to a pixel, and then again with more where refinement.py asks for them."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpufractal.colour.arguments import pixel_format
from gpufractal.colour.brush import Brush, placement
from gpufractal.colour.picture import Picture
from gpufractal.colour.refinement import LEVELS, NEAR_A_LINE, PROBE, measured_area, near_line, probed_area
from gpufractal.colour.shading import DISTANCE
from gpufractal.devices.backend import Array, Backend
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.plan.orbit_plan import OrbitPlan
from gpufractal.tiles.rectangle import Tile

REFINE = Variant("colour/refine", "float32", vectors=1)
_MOST_PER_PIXEL = 4  # samples at once, for each of the tile's pixels, so that a smaller tile needs less memory


class _Run(NamedTuple):
    """Pixels that follow each other in one level's list."""

    level: int
    first: int
    length: int
    start: int  # of their samples, among those that are measured together

    @property
    def end(self) -> int:
        return self.start + self.length * LEVELS[self.level].samples ** 2


def paint_adaptively(backend: Backend, picture: Picture, tile: Tile, pixels: Array) -> None:
    assert isinstance(picture.source, OrbitPlan), "only orbits can be sampled anywhere"
    plan, brush = picture.source.at_pixel_centres, Brush(backend, picture)
    lists = backend.empty((len(LEVELS), tile.area), np.int32)
    with backend.scratch():
        counts = _first_pass(backend, picture, plan, brush, tile, pixels, lists)
    most = min(backend.samples_allowed(plan.work), max(_MOST_PER_PIXEL * tile.area, 1 << 15))
    for runs in _measured_together(counts, most):
        with backend.scratch():
            offsets = backend.empty((1, runs[-1].end), np.complex128)
            places = [_place(backend, picture, tile, run, lists, offsets) for run in runs]
            fields = plan.measured_at(backend, offsets)
            for run, place in zip(runs, places, strict=True):
                own = {name: array[:, run.start : run.end] for name, array in fields.items()}
                brush.paint(own, pixels, (1, run.length), place=place)


def _first_pass(
    backend: Backend, picture: Picture, plan: OrbitPlan, brush: Brush, tile: Tile, pixels: Array, lists: Array
) -> list[int]:
    """Returns the length of each level's list."""
    probed, area = probed_area(picture, tile), measured_area(picture, tile)
    fields, probe = plan.measured(backend, area), backend.empty(probed.shape, np.int32)
    place = placement(picture.frame, probed, area, 1)
    brush.paint(fields, probe, probed.shape, place=place, format=pixel_format(brush.variant, PROBE), dither=False)
    counts = backend.empty((len(LEVELS),), np.int32)
    backend.clear(counts)
    arguments = struct(
        REFINE,
        "RefineArguments",
        probe=backend.address(probe),
        probe_columns=probed.columns,
        probe_rows=probed.rows,
        margin_left=tile.left - probed.left,
        margin_top=tile.top - probed.top,
        columns=tile.columns,
        capacity=tile.area,
        least_contrast=[level.least_contrast for level in LEVELS],
        counts=backend.address(counts),
        lists=backend.address(lists),
    )
    if between := near_line(picture):
        arguments.set(
            distance=backend.address(fields[DISTANCE]), near_line=between, line_contrast=NEAR_A_LINE.least_contrast
        )
    backend.launch(REFINE, "refine", arguments, tile.columns, tile.rows)
    lengths = backend.fetch(counts)
    brush.paint(
        fields, pixels, tile.shape, place=placement(picture.frame, tile, area, 1)
    )  # while they are on their way
    return list(map(int, lengths()))


def _measured_together(counts: Sequence[int], most_samples: int) -> Iterator[list[_Run]]:
    runs: list[_Run] = []
    for level, total in enumerate(counts):
        first, each = 0, LEVELS[level].samples ** 2
        while first < total:
            start = runs[-1].end if runs else 0
            if count := min(total - first, max(most_samples - start, 0 if runs else each) // each):
                runs.append(_Run(level, first, count, start))
                first += count
            else:
                yield runs
                runs = []
    if runs:
        yield runs


def _place(backend: Backend, picture: Picture, tile: Tile, run: _Run, lists: Array, offsets: Array) -> dict[str, Any]:
    """Fill in the offsets of its samples, and return their Placement."""
    samples = LEVELS[run.level].samples
    place = placement(picture.frame, tile, Tile(0, 0, samples, samples), samples)
    place["listed"] = backend.address(lists[run.level, run.first :])
    shared = {key: place[key] for key in ("listed", "samples", "columns", "jitter", "first_across", "first_above")}
    arguments = struct(REFINE, "PlaceArguments", **shared, offsets=backend.address(offsets[:, run.start :]))
    backend.launch(REFINE, "place", arguments, run.length, 1)
    return place
