"""From a spec to everything that decides its pixels."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from gpufractal.colour.picture import Picture
from gpufractal.colour.shading import Survey, coloring_kind, direct_shading, fields_for, make_shading, wants_dither
from gpufractal.colour.terrain import elevation, make_terrain
from gpufractal.engine.device import Device
from gpufractal.engine.run import compute_fields, render_pixels
from gpufractal.engine.survey import planner_for, settled_plan, survey
from gpufractal.errors import SpecError
from gpufractal.machine import require_memory
from gpufractal.plan.bounds import why_no_bounds
from gpufractal.plan.frame import Frame
from gpufractal.plan.plan import Plan, Planner, frame_for
from gpufractal.spec.fractals import Hata
from gpufractal.spec.model import Spec

_NO_SURVEY = {"solid", "parity", "line", "basin", "certified", "word"}


def plan_picture(device: Device, spec: Spec) -> Picture:
    if spec.landscape is not None:
        return _plan_landscape(device, spec)
    # The mean of several verdicts would be a colour that proves nothing.
    frame = frame_for(spec, 1 if coloring_kind(spec) == "certified" else spec.samples)
    with ThreadPoolExecutor(1) as compiling:  # the colour kernel, while the survey compiles its own
        compiling.submit(device.workers[0].prepare_to_paint)
        return picture_of(device, settled_plan(device, planner_for(device, spec), frame, fields_for(spec)))


def picture_of(device: Device, plan: Plan) -> Picture:
    spec, kind = plan.spec, coloring_kind(plan.spec)
    needs_survey = kind not in _NO_SURVEY or spec.coloring.inside == "steps"
    shading = make_shading(plan, colour_survey(device, plan) if needs_survey else {})
    only_lines = kind == "line" and set(plan.fields) == {"escaped", "distance_px"}
    if only_lines and spec.shortcuts and not plan.arithmetic.perturbed and not why_no_bounds(plan.map):
        return Picture(plan, shading, ink_reach=shading.outside.transfer.low + 1 / shading.outside.transfer.rate)
    return Picture(plan, shading)


def colour_survey(device: Device, plan: Plan) -> Survey:
    """The survey, with the fields that depend on the size of a sample put on the picture's scale."""
    if isinstance(plan.spec.fractal, Hata):
        return dict.fromkeys(plan.fields, _expected_hits(device, plan.spec, plan.spec.fractal, plan.frame))
    found = survey(device, plan)
    if "distance_px" in found:
        found["distance_px"] *= plan.frame.size[0] / plan.frame.sparse().size[0]
    return found


def _expected_hits(device: Device, spec: Spec, hata: Hata, frame: Frame) -> np.ndarray:
    """Count fewer points on a coarse grid, and carry the counts down by the set's box dimension."""
    depth, coarse = min(hata.depth, 22), frame.sparse(1 << 16)
    plan = Planner(spec.replace({"fractal.depth": depth})).plan(coarse, "hits", 1)
    hits = compute_fields(device, plan, stage="survey")["hits"]
    halved = hits.reshape(coarse.rows // 2, 2, coarse.columns // 2, 2).any(axis=(1, 3))
    dimension = math.log2(max(1, int(np.count_nonzero(hits))) / max(1, int(halved.sum())))
    scale = 2.0 ** (hata.depth - depth) * (coarse.columns / frame.columns) ** dimension
    return np.asarray(np.maximum(1, hits[hits > 0] * scale))


def height_map(device: Device, spec: Spec, size: tuple[int, int]) -> np.ndarray:
    """The view's relief from 0 to 1, at the given size."""
    if spec.fractal.kind not in ("mandelbrot", "julia"):
        raise SpecError("only Mandelbrot and Julia sets have a potential to raise", "landscape")
    require_memory(60 * size[0] * size[1], f"a height map of {size[0]}x{size[1]}", "make it smaller")
    frame = frame_for(spec.replace(size=size))
    fields = compute_fields(
        device, settled_plan(device, planner_for(device, spec), frame, ("smooth", "escaped")), stage="terrain"
    )
    return elevation(fields["smooth"], fields["escaped"])


def _plan_landscape(device: Device, spec: Spec) -> Picture:
    assert spec.landscape is not None
    size = (spec.landscape.grid, spec.landscape.grid)
    flat = spec.replace({"coloring.dither": False}, size=size, landscape=None, light=None)
    if spec.view.width is None:  # leave room for the plain that fades away
        flat = flat.replace({"view.width": 1.35 * float(frame_for(flat).width)})
    levels, ground = height_map(device, flat, size), plan_picture(device, flat.replace(samples=min(2, spec.samples)))
    frame = replace(ground.plan.frame, size=spec.size, samples=spec.samples)
    plan = Plan(spec, frame, (), ground.plan.max_iter, ground.plan.arithmetic)
    terrain = make_terrain(spec, frame, levels, render_pixels(device, ground, stage="terrain"))
    return Picture(plan, direct_shading(wants_dither(spec)), terrain=terrain)
