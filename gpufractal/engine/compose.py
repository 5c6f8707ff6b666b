"""From a resolved spec to everything that decides its pixels."""

import contextlib
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

from gpufractal.colour.picture import Picture
from gpufractal.colour.pixel_format import LINEAR_BITS, PLAIN_PIXELS
from gpufractal.colour.refinement import LINE_MARGIN
from gpufractal.colour.scheme import Scheme
from gpufractal.colour.shading import direct_shading
from gpufractal.colour.terrain import elevation, make_terrain
from gpufractal.engine.device import Device
from gpufractal.engine.heights import height_counts
from gpufractal.engine.job import Job, without_proofs
from gpufractal.engine.resolve import Resolution, even_samples, resolve_picture
from gpufractal.engine.run import render_pixels
from gpufractal.plan.frame import Frame
from gpufractal.spec.model import Spec, bleed_pixels

_ready_to_paint: set[Device] = set()


class Composition(NamedTuple):
    picture: Picture
    precision: str
    max_iter: int
    resolved: Spec


@contextlib.contextmanager
def preparing_to_paint(device: Device) -> Iterator[None]:
    """Compile the colour kernel meanwhile, as a survey may be compiling its own."""
    if device in _ready_to_paint:
        yield
        return
    with ThreadPoolExecutor(1) as compiling:
        compiling.submit(device.workers[0].prepare_to_paint)
        yield
    _ready_to_paint.add(device)


def resolve_and_compose(spec: Spec, device: Device, raw: Iterable[str] | None = None) -> Composition:
    with preparing_to_paint(device):
        return compose(resolve_picture(spec, device), raw)


def compose(resolution: Resolution, raw: Iterable[str] | None = None) -> Composition:
    """With `raw`, the pixels are linear floats. Beside them are those fields, and those that the colours are from."""
    composed = _compose(resolution)
    if raw is None:
        return composed
    assert resolution.flat
    job, picture, (scheme, _) = resolution.job, composed.picture, resolution.flat
    shading = replace(picture.shading, pixels=picture.shading.pixels._replace(bits=LINEAR_BITS), dither=False)
    fields = without_proofs(job.fields(dict.fromkeys([*raw, *scheme.fields])))
    plan = None
    if fields and job.spec.landscape is None:  # its type depends on no device, so a resumed file has no seam
        plan = job.family.surest_plan(job.request(picture.frame.evenly(1), fields, resolution.max_iter))
    return composed._replace(picture=replace(picture, shading=shading, raw=plan))


def _compose(resolution: Resolution) -> Composition:
    job, spec, max_iter = resolution.job, resolution.spec, resolution.max_iter
    assert resolution.flat, "it was resolved for a picture"
    scheme, frame = resolution.flat
    if spec.landscape is None:
        return Composition(*flat_picture(job, scheme, frame.with_bleed(bleed_pixels(spec)), max_iter), max_iter, spec)
    assert spec.landscape.range is not None, "the spec is resolved"
    counts = resolution.height_counts or height_counts(job, frame, max_iter)
    levels = elevation(**counts, span=spec.landscape.range)
    ground, precision = flat_picture(job, replace(scheme, dither=False, pixels=PLAIN_PIXELS), frame, max_iter)
    texture = render_pixels(job.device, ground, stage="terrain")
    camera = replace(frame, size=spec.size, samples=even_samples(spec)).with_bleed(bleed_pixels(spec))
    terrain = make_terrain(
        spec.landscape, spec.light, spec.coloring.background, camera, levels, texture, spec.shortcuts
    )
    return Composition(
        Picture(camera, direct_shading(scheme.dither, scheme.pixels), terrain), precision, max_iter, spec
    )


def flat_picture(job: Job, scheme: Scheme, frame: Frame, max_iter: int) -> tuple[Picture, str]:
    """The picture, and the number type that it is computed in."""
    (plan,), shading = job.plans(frame, job.fields(scheme.fields), max_iter), scheme.shading(frame)
    if shading.ink_reach is not None:
        plan = plan.for_line_drawing(shading.ink_reach + (LINE_MARGIN if frame.adaptive else 0))
    return Picture(frame, shading, plan), job.precision_of(plan)
