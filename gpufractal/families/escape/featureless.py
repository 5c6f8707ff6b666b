"""Why a view of a Mandelbrot or Julia set shows nothing."""

from collections.abc import Mapping

import numpy as np

from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.families.escape.seed import is_free

_LEVEL = 0.5  # steps: counts that vary less have no detail


def why_featureless(dynamics: Dynamics, found: Mapping[str, np.ndarray], max_iter: int) -> str:
    """Empty if it has detail, and the colouring is to blame."""
    escaped, steps = found["escaped"], found.get("settle_steps", found["iterations"])
    if not dynamics.julia and not is_free(dynamics.formula, dynamics.seed):
        return "z0 is fixed, or falls into a cycle, whatever c is; remove fractal.z0 or give another"
    if np.ptp(steps) > _LEVEL:
        return ""
    if escaped.all() and not found["iterations"].any():
        return "every orbit starts beyond the bailout; move the view towards 0, or raise fractal.bailout"
    if escaped.any():
        return "every orbit escapes alike, so the view is clear of the set; move or widen it"
    if "settled" in found and found["settled"].any():
        return "every orbit converges alike, so the view is clear of the set's edge; move or widen it"
    if "settle_steps" in found:
        return f"no orbit escapes or converges in {max_iter} steps; the map may be chaotic here, or max_iter too low"
    if not dynamics.infinity.always_attracts:
        return 'infinity does not attract, so nothing escapes; use coloring.kind = "convergence"'
    return f"nothing escapes in {max_iter} steps; the view is inside the set, or max_iter is too low"
