"""The colourings that `coloring.kind` names: the fields that each reads, how it finds its range, and its coat.

A range's ends are quantiles of a survey, which trim the few samples that lie far out.
"""

import math

import numpy as np

from gpufractal.colour import palette
from gpufractal.colour.colouring import Canvas, Colouring, Mask, Survey
from gpufractal.colour.counts import count_range
from gpufractal.colour.shading import Coat
from gpufractal.colour.transfer import Transfer, quantiles
from gpufractal.spec.sections import Range

_NIGHT = "#0b0410"
_VERDICT_COLORS = ("#ffffff", "#e5322d", "#000000")  # outside, undecided, inside
_HAIRLINES_ACROSS = 4000  # the glow's bright core is this fine at any size, so a poster looks like its preview
_LEAST_GLOW = 30  # hairlines: a view that is all filaments still gets dark gaps
_DENSITY_CONTRAST = 30  # densities this far below the median are all equally faint
_LEAST_STEPS = 4  # that shading by steps spreads over, so that a flat basin looks flat


def _solid(canvas: Canvas) -> Coat:
    return Coat("labels", palette.swatches(canvas.ink if canvas.subject.drawn_on_background else canvas.background))


def _parity(canvas: Canvas) -> Coat:
    if canvas.coloring.palette:
        return Coat("labels", canvas.label_colors(2), label="iterations")
    return Coat("labels", palette.swatches(canvas.ink, canvas.background, "#2a7fd4"), label="iterations")


def _by_count(name: str, field: str) -> Colouring:
    def coat(canvas: Canvas) -> Coat:
        return Coat("ramp", canvas.ramp("classic"), field, canvas.count_transfer(name, canvas.range(name)))

    def find_range(canvas: Canvas, survey: Survey, shown: Mask) -> Range:
        return count_range(survey[field][shown].ravel())

    return Colouring((field,), coat, find_range, flat=name == "count", by_count=True, scale_free=True)


def _distance_range(canvas: Canvas, survey: Survey, shown: Mask) -> Range:
    hairline = math.sqrt(math.prod(canvas.frame.size)) / _HAIRLINES_ACROSS
    (far,) = quantiles(survey["distance_px"][shown].ravel(), 0.9)
    unit = canvas.pixels_in_scale
    return Range(low=0, middle=hairline / unit, high=max(far, _LEAST_GLOW * hairline) / unit)


def _distance(canvas: Canvas) -> Coat:
    found = canvas.range("distance")
    low, knee, high = (canvas.pixels_in_scale * length for length in (found.low, found.knee, found.high))
    transfer = Transfer.spanning(low, knee - low, high, start=1.0, end=0.04, clamp=True)
    return Coat("ramp", canvas.ramp("inferno"), "distance_px", transfer)


def _line(canvas: Canvas) -> Coat:
    """The estimate is within a factor 2 of the distance. The edge is softened over one sample."""
    samples, thickness = canvas.frame.samples, canvas.thickness
    transfer = Transfer(low=max(0.0, thickness / 2 - 0.5 / samples), rate=max(samples, 1 / thickness))
    return Coat("line", palette.swatches(canvas.ink, canvas.background), "distance_px", transfer)


def _trap_range(canvas: Canvas, survey: Survey, shown: Mask) -> Range:
    low, near, high = quantiles(survey["trap"][shown].ravel(), 0.002, 0.08, 0.95)
    return Range(low=low, middle=near, high=high)


def _trap(canvas: Canvas) -> Coat:
    found = canvas.range("trap")
    transfer = Transfer.spanning(found.low, found.knee - found.low, found.high, start=1.0, end=0.03, clamp=True)
    return Coat("ramp", canvas.ramp("magma"), "trap", transfer)


def _steps_range(steps: np.ndarray) -> Range:
    low, middle, high = quantiles(steps, 0.01, 0.5, 0.99)
    return Range(low=low, middle=middle, high=high)


def _dimmed_by_steps(steps: Range) -> Transfer:
    soft, high = max(2 * (steps.knee - steps.low), 1.0), max(steps.high, steps.low + _LEAST_STEPS)
    return Transfer.spanning(steps.low, soft, high, start=1.0, end=0.2, clamp=True)


def _root_range(canvas: Canvas, survey: Survey, shown: Mask) -> Range:
    return _steps_range(survey["smooth"][survey["root"] >= 0])


def _root(canvas: Canvas) -> Coat:
    colors = canvas.label_colors(canvas.subject.label_count())
    return Coat("labels", colors, "smooth", _dimmed_by_steps(canvas.range("root")), label="root")


def _basin(canvas: Canvas) -> Coat:
    return Coat("labels", canvas.label_colors(canvas.subject.label_count()), label="root")


def _by_attractor(name: str, steps: str, *others: str) -> Colouring:
    def coat(canvas: Canvas) -> Coat:
        return Coat("labels", _attractor_colors(canvas), steps, _dimmed_by_steps(canvas.range(name)), label="attractor")

    def find_range(canvas: Canvas, survey: Survey, shown: Mask) -> Range:
        """The steps to infinity set the range only where there is no other attractor."""
        attractor, cycles = survey["attractor"], canvas.subject.label_count()
        return _steps_range(survey[steps][(attractor >= 0) & (attractor < max(1, cycles))])

    return Colouring(("attractor", steps, *others), coat, find_range, covers_inside=True, scale_free=True)


def _attractor_colors(canvas: Canvas) -> np.ndarray:
    """Infinity comes after the cycles. It is dark, like the ground of other pictures."""
    cycles = canvas.subject.label_count()
    colors = canvas.label_colors(cycles + 1).copy()
    if cycles and not canvas.coloring.palette:
        colors[-1] = palette.swatches(canvas.coloring.background or "#12224a")[0]
    return colors


def certified(field: str) -> Colouring:
    def coat(canvas: Canvas) -> Coat:
        return Coat("labels", palette.swatches(canvas.ink, *_VERDICT_COLORS), label=field, label_offset=1)

    return Colouring((field,), coat, covers_inside=True, flat=True, proved=True)


def _density_range(canvas: Canvas, survey: Survey, shown: Mask) -> Range:
    """In points to a square of side `scale`, so that it serves a picture of any size."""
    faint, middle, high = quantiles(survey["hits"], 0.02, 0.5, 0.995)
    dimension = float(np.mean(survey.get("dimension", 2)))  # a film pools several surveys
    samples = canvas.samples_in_scale**dimension
    return Range(
        low=0, middle=max(faint, middle / _DENSITY_CONTRAST) * samples, high=high * samples, dimension=dimension
    )


def _density(canvas: Canvas) -> Coat:
    found = canvas.range("density")
    samples = canvas.samples_in_scale ** (2 if found.dimension is None else found.dimension)
    low, knee, high = (points / samples for points in (found.low, found.knee, found.high))
    brightest = 1.0 if canvas.coloring.palette else 0.65  # `ember` is a loop, and darkens again after this
    # A sample that is drawn at all holds at least one point.
    transfer = Transfer.spanning(low, max(knee - low, 1), max(high, 1), start=0.2, end=brightest, clamp=True)
    return Coat("ramp", canvas.ramp("ember"), "hits", transfer)


def _word(canvas: Canvas) -> Coat:
    colors = canvas.spread("spectral", canvas.subject.label_count(), 0.0, 1.0)
    return Coat("labels", np.concatenate([palette.swatches(canvas.background), colors]), label="word")


KINDS = {
    "solid": Colouring((), _solid, flat=True, scale_free=True),
    "count": _by_count("count", "iterations"),
    "parity": Colouring(("iterations",), _parity, flat=True, scale_free=True),
    "smooth": _by_count("smooth", "smooth"),
    "distance": Colouring(("distance_px",), _distance, _distance_range, uses_scale=True),
    "line": Colouring(("distance_px",), _line),
    "trap": Colouring(("trap",), _trap, _trap_range, covers_inside=True, scale_free=True),
    "root": Colouring(("root", "smooth"), _root, _root_range, covers_inside=True, scale_free=True),
    "basin": Colouring(("root",), _basin, covers_inside=True, scale_free=True),
    "attractor": _by_attractor("attractor", "attractor_steps"),
    "convergence": _by_count("convergence", "settle_steps")._replace(region="settled", height="settle_steps"),
    # With `settled`, which its survey needs, one kernel serves both.
    "fatou": _by_attractor("fatou", "settle_steps", "settled")._replace(height="settle_steps"),
    "certified": certified("pixel_verdict"),
    "density": Colouring(("hits",), _density, _density_range, _NIGHT, uses_scale=True),
    "word": Colouring(("word",), _word, background=_NIGHT, covers_inside=True),
}
