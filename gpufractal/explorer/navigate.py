"""Moves a view exactly. The page holds coordinates only as text, and leaves arithmetic to this."""

import json
import shlex
from collections.abc import Iterator, Mapping
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from typing import Any

from gpufractal.engine.framing import frame_of
from gpufractal.plan.frame import Frame
from gpufractal.spec.model import Spec
from gpufractal.spec.numbers import ROUGH, ExactComplex

_SPARE_DIGITS = 9  # beyond the width's, enough for a poster's pixels
_WIDTHS = Context(prec=6, Emax=MAX_EMAX, Emin=MIN_EMIN)


def _point(frame: Frame, right: float, up: float, width: Decimal) -> ExactComplex:
    """The point this many widths right of and above the centre, with the digits that a view of `width` needs."""
    if not (right or up):
        return frame.center
    step = frame.axes[0] * right + frame.axes[1] * up
    places = max(0, -width.adjusted()) + _SPARE_DIGITS
    exact = Context(prec=places + 120, Emax=MAX_EMAX, Emin=MIN_EMIN)

    def shifted(part: Decimal, widths: float) -> Decimal:
        return exact.quantize(
            exact.add(part, ROUGH.multiply(frame.width, Decimal(widths))), Decimal((0, (1,), -places))
        ).normalize(exact)

    return ExactComplex(shifted(frame.center.real, step.real), shifted(frame.center.imag, step.imag))


def moved(spec: Spec, right: float, up: float, scale: float) -> Spec:
    frame = frame_of(spec)
    width = (
        frame.width
        if scale == 1
        else min(_WIDTHS.multiply(frame.width, Decimal(scale)).normalize(_WIDTHS), Decimal(10**6))
    )
    return spec.replace({"view.center": _point(frame, right, up, width), "view.width": width})


def julia_at(spec: Spec, right: float, up: float) -> Spec:
    """The Julia set of the Mandelbrot set's point at this place."""
    frame = frame_of(spec)
    changes: dict[str, Any] = {"fractal.kind": "julia", "fractal.c": _point(frame, right, up, frame.width)}
    changes |= dict.fromkeys(["coloring.ranges", "coloring.field_ranges", "coloring.scale"])  # of the other plane
    return spec.replace(changes, view=None, max_iter="auto", landscape=None)


def _leaves(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def poster_command(spec: Spec) -> str:
    """A shell command that needs no file."""
    usual = dict(_leaves(Spec().to_dict()))
    changes = [
        (key, value)
        for key, value in _leaves(spec.to_dict())
        if usual.get(key) != value and key not in ("size", "samples")
    ]
    words = ["gpufractal", "render", "mandelbrot", "-o", "poster.tif", "--paper", "A1"]
    words += ["--landscape" if spec.size[0] >= spec.size[1] else "--portrait", "--set", "samples=2"]
    for key, value in changes:
        plain = isinstance(value, str) and not set(value) & set("#\"'[{\n")
        words += ["--set", f"{key}={value if plain else json.dumps(value)}"]
    return shlex.join(words)
