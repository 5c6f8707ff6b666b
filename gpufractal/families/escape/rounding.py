"""How many bits a Mandelbrot or Julia view needs, by reasoning. docs/devices.md gives the argument."""

import math

import numpy as np

from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.formula.calculus import derivative
from gpufractal.formula.conditioning import GENERIC_ORBIT, Conditioning, conditioning, typical
from gpufractal.formula.degree import local_degree
from gpufractal.formula.evaluate import evaluate
from gpufractal.formula.tree import ONE, C, Node
from gpufractal.plan.precision import bits_to_vouch, lost_at_critical_point, promise_of
from gpufractal.plan.request import Request

_NEAR = 4  # within this radius, infinity has no say
_USUAL_WEAKNESS = 2  # bits by which c may move f less than it moves itself, which the margins cover
_RARELY_OFF_BY_ONE = {"auto": 12, "exact": 30}  # bits between an error in a count and a whole step
_GATE_FACTOR = 6  # bits by which that error falls short of N^3 roundings, for N steps through a parabolic gate


def bits_needed(dynamics: Dynamics, request: Request, affordable: int) -> float:
    """An upper bound. If a quick one is above `affordable`, the critical orbits are followed for a closer one."""
    formula = dynamics.formula
    if dynamics.power_map:
        step = Conditioning(dynamics.power_map.degree, max(1.0, abs(formula.values.get("c", 0))), 0.0)
    else:
        step = conditioning(formula)
    if not dynamics.julia:
        return bits_to_vouch(request, step.cancelled_bits + _lost_in_parameter_plane(dynamics, request, step))
    lost = _lost_in_any_view(dynamics, request, step)
    # Near a parabolic point counts hang on the last bits of c, and no nudge of the sample shows it.
    off_by = 3 * math.log2(request.max_iter) - _GATE_FACTOR

    def needed(lost: float, off_by: float) -> float:
        whole_counts = off_by + _RARELY_OFF_BY_ONE[promise_of(request)]
        return step.cancelled_bits + max(bits_to_vouch(request, lost), whole_counts)

    if (at_most := needed(lost, off_by)) <= affordable or formula.is_hybrid:
        return at_most
    sensitivity = dynamics.critical_orbits.sensitivity
    return needed(min(lost, sensitivity), min(off_by, sensitivity))


def _lost_in_any_view(dynamics: Dynamics, request: Request, step: Conditioning) -> float:
    """At critical points, along a long orbit, or where the map levels off towards infinity."""
    frame = request.frame
    reach = abs(complex(frame.center)) + 2**frame.log2_radius
    far_out = (
        0.0 if dynamics.formula.polynomial or dynamics.power_map else step.degree * math.log2(max(1, reach / _NEAR))
    )
    if dynamics.formula.rational is None and dynamics.formula.costly:
        far_out += min(reach, dynamics.bailout) / math.log(2)  # as exp does
    return max(lost_at_critical_point(request, step.degree, step.scale), math.log2(request.max_iter), far_out)


def _lost_in_parameter_plane(dynamics: Dynamics, request: Request, step: Conditioning) -> float:
    """A rounding is as good as a shift of c, by as much more as c has less effect on a step."""
    if dynamics.power_map:
        return 0.0
    return max(_lost_in_line(dynamics, line, request, step) for line in set(dynamics.formula.lines))


def _lost_in_line(dynamics: Dynamics, line: Node, request: Request, step: Conditioning) -> float:
    formula, frame = dynamics.formula, request.frame
    if (effect := derivative(line, C)) is ONE and step.scale <= _NEAR:
        return 0.0
    c = complex(frame.center) + 2**frame.log2_radius * (0.03 + 0.02j)
    values = {**formula.values, **GENERIC_ORBIT, "c": np.complex128(c)}
    with np.errstate(all="ignore"):
        sizes = np.maximum(1, np.abs(evaluate(line, values)))
        weakness = -float(np.log2(typical(np.abs(evaluate(effect, values)) * max(1, abs(c)) / sizes)))
    # Where c has no effect at all, the plane is no worse than a Julia set's.
    degrees = [max(1, local_degree(tree, {"c"}, formula.values)) for tree in (line, dynamics.seed)]
    worst = _lost_in_any_view(dynamics, request, step._replace(degree=step.degree * math.prod(degrees)))
    return max(0.0, min(weakness - _USUAL_WEAKNESS, worst))
