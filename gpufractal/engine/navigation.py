"""Moves a view exactly, at any depth."""

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

from gpufractal.engine.framing import frame_of
from gpufractal.plan.frame import Frame
from gpufractal.spec.model import Spec
from gpufractal.spec.numbers import ROUGH, ExactComplex

_SPARE_DIGITS = 9  # beyond the width's, enough for a poster's pixels


def point_at(frame: Frame, right: float, up: float, width: Decimal) -> ExactComplex:
    """The point this many widths right of and above the centre, with the digits that a view of `width` needs."""
    if not (right or up):
        return frame.center
    step = frame.axes[0] * right + frame.axes[1] * up
    places = max(0, -width.adjusted()) + _SPARE_DIGITS
    exact = Context(prec=places + 120, Emax=MAX_EMAX, Emin=MIN_EMIN)

    def offset(widths: float) -> Decimal:
        length = ROUGH.multiply(frame.width, Decimal(widths))
        return exact.quantize(length, Decimal((0, (1,), -places))).normalize(exact)

    return frame.center + ExactComplex(offset(step.real), offset(step.imag))


def moved(spec: Spec, right: float, up: float, width: Decimal | None = None) -> Spec:
    """With its centre moved by so many of its present widths, and perhaps a new width."""
    frame = frame_of(spec)
    width = frame.width if width is None else width
    return spec.replace(center=point_at(frame, right, up, min(width, frame.width)), width=width)


def turned(spec: Spec, degrees: float) -> Spec:
    """Any stretch stays where it is in the plane."""
    view = spec.view
    skew = {"view.stretch_angle": view.stretch_angle - degrees} if view.stretch != 1 else {}
    return spec.replace(skew, rotation=view.rotation + degrees)
