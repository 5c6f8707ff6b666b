"""Where the automatic `max_iter` of a Mandelbrot or Julia set is looked for.

Depth is counted in octaves, which are halvings of the view's width.
"""

import math
from collections.abc import Callable

import numpy as np

from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.families.escape.fields import SETTLE_STEPS, SETTLED
from gpufractal.families.survey import LimitSearch, raised_past
from gpufractal.plan.field import including
from gpufractal.plan.frame import Frame
from gpufractal.plan.request import Request
from gpufractal.spec.model import MAX_ITER
from gpufractal.spec.numbers import log2

Follow = Callable[[Request], dict[str, np.ndarray]]

_FIRST_LIMIT = 1000  # enough for any whole set; a costly formula gets more only for a slow critical orbit
_PATIENCE_PER_OCTAVE = 300  # steps that a deep view may take before its first sample escapes
_NESTED_GROWTH = 1.5  # the power of the depth with which that grows past minibrots, where perturbation goes
_PLAIN_OCTAVES = 64  # beyond which even a survey of another formula is perturbed
_SHALLOW_CEILING = 16_000
_CEILING_OCTAVES = 8  # the ceiling grows as the square of the depth in these units
_CEILING_PER_PATIENCE = 16  # which leaves two more tries after the first samples escape
_LATE_TO_SETTLE = 1 / 6  # an orbit is known to have converged only after some four times its smoothed steps
_CRITICAL_WORK, _CRITICAL_WORK_IN_NUMPY = 1 << 22, 1 << 15  # steps of z^2 + c along a Julia set's critical orbits
_ORBITS_AT_ONCE = 8  # in SIMD lanes


def limit_search(
    dynamics: Dynamics, request: Request, follow: Follow, center_settles: Callable[[], bool]
) -> LimitSearch:
    search = _by_depth(dynamics, request.frame)._replace(surely_inside=center_settles)
    if dynamics.convergent:
        search = search._replace(ended=SETTLED, steps=SETTLE_STEPS, late=_LATE_TO_SETTLE)
    if dynamics.julia and not dynamics.formula.is_hybrid:
        return search._replace(slowest=lambda: _slowest_critical_orbit(dynamics, request, search, follow))
    return search


def longest_worth_following(dynamics: Dynamics, frame: Frame) -> int:
    return max(_SHALLOW_CEILING, int(_by_depth(dynamics, frame).ceiling))


def _by_depth(dynamics: Dynamics, frame: Frame) -> LimitSearch:
    first, octaves = _FIRST_LIMIT, max(0.0, -log2(frame.width))
    is_perturbed = dynamics.power_map or (octaves > _PLAIN_OCTAVES and not dynamics.formula.uses_zprev)
    if dynamics.formula.costly and not is_perturbed:
        return LimitSearch(_FIRST_LIMIT, ceiling=_FIRST_LIMIT)
    depth = octaves**_NESTED_GROWTH if is_perturbed else octaves
    patience = _FIRST_LIMIT + _PATIENCE_PER_OCTAVE * depth
    ceiling = _SHALLOW_CEILING * (1 + octaves / _CEILING_OCTAVES) ** 2 + _CEILING_PER_PATIENCE * patience
    if dynamics.power_map:  # no step parts neighbours by more than a factor of 2 d
        first = raised_past(first, octaves / math.log2(2 * dynamics.power_map.degree))
    return LimitSearch(first, min(ceiling, MAX_ITER), patience)


def _slowest_critical_orbit(dynamics: Dynamics, request: Request, search: LimitSearch, follow: Follow) -> int:
    """Of those that end. In dust, whole regions wait that long, and none of their samples ends sooner."""
    if not (points := dynamics.critical_orbits.points):
        return 0
    work = _CRITICAL_WORK_IN_NUMPY if request.surveyed_in_numpy else _CRITICAL_WORK
    limit = max(1, work // (dynamics.formula.cost * math.ceil(len(points) / _ORBITS_AT_ONCE)))
    fields = including(request.fields, search.ended, search.steps)
    found = follow(request._replace(fields=fields, max_iter=limit, points=np.array(points, complex)))
    return int(found[search.steps.name].max(where=found[search.ended.name], initial=0))
