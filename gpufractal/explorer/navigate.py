"""The page holds coordinates only as text, and leaves their arithmetic to this."""

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

from gpufractal.engine import navigation
from gpufractal.engine.framing import frame_of
from gpufractal.spec.changes import WHOLE_VIEW
from gpufractal.spec.model import Spec

_WIDTHS = Context(prec=6, Emax=MAX_EMAX, Emin=MIN_EMIN)
_WIDEST = Decimal(10**6)


def moved(spec: Spec, right: float, up: float, scale: float) -> Spec:
    width = frame_of(spec).width
    if scale != 1:
        width = min(_WIDTHS.multiply(width, Decimal(scale)).normalize(_WIDTHS), _WIDEST)
    return navigation.moved(spec, right, up, width)


def julia_at(spec: Spec, right: float, up: float) -> Spec:
    """The Julia set of the Mandelbrot set's point at this place."""
    frame = frame_of(spec)
    julia = {"fractal.kind": "julia", "fractal.c": navigation.point_at(frame, right, up, frame.width)}
    return spec.replace(WHOLE_VIEW | julia, landscape=None)
