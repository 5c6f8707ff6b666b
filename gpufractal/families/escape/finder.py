"""From a spec to the minibrot in its view, and the spec that frames that."""

import math
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from typing import Any, NamedTuple

from gpufractal.deep.critical import log2_size
from gpufractal.deep.minibrot import Nucleus, lowest_period
from gpufractal.errors import SpecError, quoted
from gpufractal.families.escape.dynamics import Dynamics, analyse
from gpufractal.families.escape.limit import longest_worth_following
from gpufractal.formula.evaluate import precise_value
from gpufractal.plan.frame import Frame
from gpufractal.spec.changes import REFIT
from gpufractal.spec.fractals import Mandelbrot, as_mandelbrot
from gpufractal.spec.model import MAX_ITER, Spec
from gpufractal.spec.numbers import ROUGH, ExactComplex, from_big_number, log2
from gpufractal.spec.sections import MOST_STRETCH

_FRAME = 4.5  # sizes along the picture's shorter side: a copy reaches 2 from its nucleus, and may point any way
_LAPS = 500  # of its cycle, which draw a minibrot's edge
_SPARE_DIGITS = 20  # in the centre, beyond the size's
_FOUR_FIGURES = Context(prec=4, Emax=MAX_EMAX, Emin=MIN_EMIN)
_LEAST_SKEW = 1.001


class Minibrot(NamedTuple):
    """What `find_minibrot` gives."""

    period: int
    center: ExactComplex
    size: Decimal
    stretch: float
    stretch_angle: float
    spec: Spec


def minibrot_in(spec: Spec, frame: Frame, approach: float) -> Minibrot:
    if not (isinstance(approach, int | float) and 0 <= approach <= 1):
        raise SpecError(f"it must be from 0 to 1, not {quoted(approach)}", "approach")
    fractal = as_mandelbrot(spec.fractal, "minibrots lie in a parameter plane")
    dynamics = analyse(fractal)
    if dynamics.formula.uses_zprev:
        raise SpecError("a formula with zprev has no critical point, and so no minibrots", "fractal.formula")
    most = longest_worth_following(dynamics, frame) if spec.max_iter == "auto" else spec.max_iter
    if (found := lowest_period(dynamics.system, frame, most)) is None:
        raise SpecError(
            f"no minibrot with a period up to {most} was found; centre the view on the set's edge, widen it or raise "
            "max_iter. The formula must have a critical point, and z0 must be that or its image",
            "view",
        )
    center = from_big_number(found.c, _SPARE_DIGITS - math.floor(found.copy.log2_size * math.log10(2)))
    is_skewed = found.copy.stretch > _LEAST_SKEW
    stretch = float(f"{min(found.copy.stretch, MOST_STRETCH):.6g}") if is_skewed else 1.0
    angle = round((found.copy.angle - spec.view.rotation) % 180, 9 if stretch > 10 else 4) if is_skewed else 0.0
    changes = {"view.center": center, "view.stretch": stretch, "view.stretch_angle": angle}
    framed = spec.replace(changes | _framing(spec, frame, found, approach) | _finer_seed(fractal, dynamics, found))
    size = _two_to(found.copy.log2_size, Context(prec=6, Emax=MAX_EMAX, Emin=MIN_EMIN))
    return Minibrot(found.period, center, size, stretch, angle, framed)


def _two_to(exponent: float, context: Context) -> Decimal:
    return context.normalize(ROUGH.power(2, Decimal(exponent)))


def _framing(spec: Spec, frame: Frame, found: Nucleus, approach: float) -> dict[str, Any]:
    """What was decided for the old view would not suit the new."""
    at_minibrot = found.copy.log2_size + math.log2(_FRAME * max(1, spec.size[0] / spec.size[1]))
    width = _two_to((1 - approach) * log2(frame.width) + approach * at_minibrot, _FOUR_FIGURES)
    changes: dict[str, Any] = {"view.width": width, **REFIT}
    if spec.max_iter == "auto":
        return changes
    return changes | {"max_iter": min(MAX_ITER, max(spec.max_iter, _LAPS * found.period))}


def _finer_seed(fractal: Mandelbrot, dynamics: Dynamics, found: Nucleus) -> dict[str, Any]:
    """If z0 is a critical point that is given with too few digits for the new view."""
    if fractal.z0 is None or "c" in dynamics.seed.names:
        return {}
    error = log2_size(found.seed - precise_value(dynamics.seed, dynamics.formula.exact))
    if error < found.copy.log2_size / 2 - _SPARE_DIGITS:
        return {}
    return {"fractal.z0": from_big_number(found.seed, _SPARE_DIGITS - math.floor(found.copy.log2_size * math.log10(2)))}
