"""Where a Mandelbrot or Julia set lies."""

import functools

import numpy as np

from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.formula.evaluate import evaluate
from gpufractal.plan.frame import Box

_MANDELBROT_SET = Box(-0.7 + 0j, 3.0, 2.5)
_UNIT_DISC_AND_MORE = Box(0j, 4.0, 4.0)
_A_PERIOD_OR_SO = Box(0j, 10.0, 7.0)  # of exp or sin
_REACH, _POINTS_ACROSS = 6, 160  # of the square that is searched
_STEPS = 12  # enough to tell slow points from quick ones, and few enough that dust keeps some
_ESCAPED = 1e30
_FEWEST_POINTS = 20  # that can be trusted to outline the set
_MARGIN = 1.2


@functools.lru_cache(maxsize=64)
def whole_set(dynamics: Dynamics) -> Box:
    """A box round the points that are slow to escape, or a plain one if they reach far."""
    if dynamics.is_quadratic and not dynamics.julia:
        return _MANDELBROT_SET
    if dynamics.degree:
        points = _slow_points(dynamics)
        if max(np.abs(points.real).max(), np.abs(points.imag).max()) < _REACH:
            return Box.around(points, _MARGIN)
    return _A_PERIOD_OR_SO if dynamics.growth else _UNIT_DISC_AND_MORE


def _slow_points(dynamics: Dynamics) -> np.ndarray:
    axis, values = np.linspace(-_REACH, _REACH, _POINTS_ACROSS), dynamics.formula.values
    points = (axis + 1j * axis[:, None]).ravel()
    z = points if dynamics.julia else evaluate(dynamics.seed, {**values, "c": points}) + 0 * points
    for _ in range(_STEPS):
        z = evaluate(dynamics.formula.tree, {"c": points, **values, "z": z})
        bounded = np.abs(z) < _ESCAPED
        if bounded.sum() < _FEWEST_POINTS:
            break
        points, z = points[bounded], z[bounded]
    return np.asarray(points)
