"""The points near which an orbit loses a sample's digits, unless it is measured from them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from gpufractal.deep.critical import Shape, critical_point_near, shape_at
from gpufractal.formula.tree import Node

STEEP = -4  # log2 of a slope that is small enough to cost an offset its digits
EXPANDING = 3  # and of one beyond which an offset gains nothing from the anchor
_WIDEST, _BESIDE_LEVEL = 2, -6  # log2 of radii
_SAME_POINT = 2.0**-40


class Anchor(NamedTuple):
    """A critical point, the level of a tail, or a pole at 0. A reference starts from each but a pole."""

    line: int
    point: Any  # a big number
    shape: Shape | None = None  # of a critical point
    is_pole: bool = False

    @property
    def degree(self) -> float:
        return self.shape.degree if self.shape else 1

    def log2_radius(self, log2_slope: float) -> float:
        """Within which a critical point's slope is less than this."""
        if self.shape is None:
            return _BESIDE_LEVEL
        degree, log2_factor = self.shape
        return min(_WIDEST, (log2_slope - log2_factor - math.log2(degree)) / (degree - 1))

    def is_at(self, line: int, point: Any) -> bool:
        return self.line == line and abs(complex(self.point) - complex(point)) < _SAME_POINT


def critical_point(tree: Node, guess: Any, values: Mapping[str, Any], bits: int) -> tuple[Any, Shape] | None:
    """The one that Newton's method reaches from the guess. At 0 it may be a fold's, where that method fails."""
    import gmpy2

    point = critical_point_near(tree, guess, values, bits) if guess != 0 else guess
    if point is not None and abs(point) < _SAME_POINT:
        point = gmpy2.mpc(0) if point == 0 or shape_at(tree, gmpy2.mpc(0), values) else point
    shape = None if point is None else shape_at(tree, point, values)
    return (point, shape) if shape else None
