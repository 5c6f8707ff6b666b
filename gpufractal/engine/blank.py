"""A picture of one flat colour is almost never what was wanted, so it draws a warning that names the likely cause."""

from dataclasses import replace

import numpy as np

from gpufractal.colour.scheme import scheme_for
from gpufractal.engine.device import Device, surveying_device
from gpufractal.engine.framing import frame_of
from gpufractal.engine.job import Job
from gpufractal.engine.run import compute_fields
from gpufractal.errors import warn
from gpufractal.plan.field import including
from gpufractal.plan.precision import NAMED_TYPES
from gpufractal.spec.model import Spec

Colour = tuple[int, ...]

_FEWEST_PIXELS = 16  # a smaller picture is a probe, and may well be flat
_DITHER = 1  # levels by which a flat colour may vary
_GLANCE = 61  # pixels between those that are looked at first
_SAMPLES = 256


def flat_colour(pixels: np.ndarray) -> Colour | None:
    """The one colour of these pixels, if they have only one."""
    rows, columns, _ = pixels.shape
    diagonal = [pixels.item(rows * eighth // 8, columns * eighth // 8, 1) for eighth in (0, 3, 4, 6)]
    if max(diagonal) - min(diagonal) > _DITHER:  # which settles most pictures
        return None
    for part in (pixels[::_GLANCE, ::_GLANCE], pixels):
        lowest, highest = part.min(axis=0).min(axis=0), part.max(axis=0).max(axis=0)
        if (highest - lowest).max() > _DITHER:
            return None
    return tuple(pixels[0, 0].tolist())


def warn_if_flat(colours: list[Colour | None], resolved: Spec, device: Device) -> None:
    """`colours` has the `flat_colour` of each part of the picture."""
    if None in colours or resolved.size[0] * resolved.size[1] < _FEWEST_PIXELS:
        return
    if np.ptp(np.array(colours), axis=0).max() <= _DITHER:
        warn(f"the picture is one flat colour: {_likely_cause(Job.of(resolved, surveying_device(device)))}")


def _likely_cause(job: Job) -> str:
    spec, family = job.spec, job.family
    scheme, frame = scheme_for(spec, family), frame_of(spec)
    if scheme.outside.proved:
        return "every pixel has the same verdict; move the view to the set's edge, or raise max_iter"
    assert spec.max_iter != "auto", "the spec is resolved"
    fields = including(job.fields(scheme.fields), *job.fields(family.offered.keys() & {family.region, "iterations"}))
    plan = family.surest_plan(job.request(frame, fields, spec.max_iter))
    found = compute_fields(job.device, replace(plan, frame=frame.sparse(_SAMPLES)), stage="survey")
    cause = family.why_featureless(found, spec.max_iter)
    if cause and spec.precision in NAMED_TYPES and frame.log2_radius < 0:
        return f'{cause}; or {spec.precision} is too coarse here, and precision = "auto" would tell'
    if scheme.layers and not cause:
        return "the view has detail, but no layer shows it; change their masks, or delete coloring.field_ranges"
    return cause or (
        f"the view has detail, but the colouring {spec.coloring.kind!r} does not show it; "
        "change coloring.kind or the colours, or delete coloring.ranges"
    )
