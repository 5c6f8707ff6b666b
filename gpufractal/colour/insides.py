"""The colourings of the set itself, which `coloring.inside` names."""

from functools import partial

import numpy as np

from gpufractal.colour import palette
from gpufractal.colour.colouring import LABEL_COLORS, Canvas, Colouring, Mask, Survey
from gpufractal.colour.shading import Coat
from gpufractal.colour.transfer import Transfer, quantiles
from gpufractal.spec.sections import Range

_MODULUS_BANDS = 200  # in a unit of the least modulus


def _solid(canvas: Canvas) -> Coat:
    return Coat("labels", palette.swatches(canvas.background if canvas.subject.drawn_on_background else canvas.ink))


def _modulus(canvas: Canvas) -> Coat:
    there, back = canvas.spread("ember", 25, 0.15, 0.65), canvas.spread("ember", 25, 0.63, 0.13)
    bands = np.concatenate([palette.swatches(canvas.ink), there, back])
    return Coat("labels", bands, label="least_modulus", label_scale=_MODULUS_BANDS)


def _numbered_from_one(field: str, canvas: Canvas) -> Coat:
    return Coat("labels", palette.swatches(canvas.ink, *LABEL_COLORS), label=field, label_offset=-1)


def _steps_range(canvas: Canvas, survey: Survey, shown: Mask) -> Range:
    low, high = quantiles(survey["attractor_steps"][shown].ravel(), 0.0, 0.98)
    return Range(low=low, high=high)


def _steps(canvas: Canvas) -> Coat:
    steps = canvas.range("steps")
    transfer = Transfer.spanning(steps.low, steps.knee - steps.low + 1, steps.high, start=0.62, end=0.15)
    return Coat("ramp", canvas.ramp("ember"), "attractor_steps", transfer)


INSIDES = {
    "solid": Colouring((), _solid),
    "modulus": Colouring(("least_modulus",), _modulus),
    "index": Colouring(("least_index",), partial(_numbered_from_one, "least_index")),
    "period": Colouring(("period",), partial(_numbered_from_one, "period")),
    "steps": Colouring(("attractor_steps",), _steps, _steps_range),
}
