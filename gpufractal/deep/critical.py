"""Critical points in big numbers: finding one from a point nearby, and the shape of the map there."""

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from gpufractal.formula.calculus import tangent
from gpufractal.formula.evaluate import evaluate, multiprecision
from gpufractal.formula.tree import IMAGINARY_UNIT, ONE, Node, Z

Values = Mapping[str, Any]  # big numbers, for every name but z

_MOST_STEPS = 60
_SEARCH_BITS = 192  # with which Newton's method starts, so that a search that fails is quick
_FURTHEST_MOVE = 2.0
_PROBE_EXPONENTS, _PROBE_BITS = (-20, -24), (256, 8192)  # the last is enough for a degree of 256
_FLAT = 1.05  # the least degree of a critical point


class Shape(NamedTuple):
    """Near its point k, the map is f(k) + a (z - k)^degree."""

    degree: float
    log2_factor: float  # of abs(a)


def solved(along_x: Any, along_y: Any, change: Any) -> Any:
    """The step in the plane that makes this change, from the changes that a step along each axis makes."""
    import gmpy2

    def cross(a: Any, b: Any) -> Any:
        return a.real * b.imag - a.imag * b.real

    return gmpy2.mpc(cross(change, along_y), cross(along_x, change)) / cross(along_x, along_y)


def log2_size(value: Any) -> float:
    import gmpy2

    with gmpy2.context(precision=53):
        return float(gmpy2.log2(abs(value)))


def shape_at(line: Node, point: Any, values: Values) -> Shape | None:
    """None if the point is not critical."""
    shapes = [_shape_along(line, point, values, way) for way in (0.8 + 0.6j, -0.6 + 0.8j)]
    return min(shapes) if all(_FLAT < shape.degree < math.inf for shape in shapes) else None


def _shape_along(line: Node, point: Any, values: Values, way: complex) -> Shape:
    import gmpy2

    for bits in _PROBE_BITS:
        with gmpy2.context(precision=bits):
            places = [point + gmpy2.mpc(way) * distance for distance in (0, *(2.0**each for each in _PROBE_EXPONENTS))]
            middle, *images = (evaluate(line, {**values, "z": z}, multiprecision()) for z in places)
            wide, narrow = (log2_size(image - middle) for image in images)
        if not narrow < 64 - bits:
            break
    degree = (wide - narrow) / (_PROBE_EXPONENTS[0] - _PROBE_EXPONENTS[1])
    degree = round(degree, 3) if math.isfinite(degree) else math.inf
    return Shape(degree, narrow - degree * _PROBE_EXPONENTS[1])


@functools.lru_cache(maxsize=64)
def _slope_and_its_columns(line: Node) -> Node:
    slope = tangent(line, {Z: ONE})
    return Node("list", slope, tangent(slope, {Z: ONE}), tangent(slope, {Z: IMAGINARY_UNIT}))


def _tidied(point: Any) -> Any:
    """Without a part that is all rounding beside the other, on which MPC's functions would be very slow."""
    import gmpy2

    least = abs(point) * gmpy2.exp2(8 - gmpy2.get_context().precision)
    return gmpy2.mpc(*(part if abs(part) > least else 0 for part in (point.real, point.imag)))


def critical_point_near(line: Node, guess: Any, values: Values, bits: int) -> Any | None:
    """To `bits` binary places. A zero of the slope may be multiple, which shows in how Newton's steps shrink."""
    import gmpy2

    arithmetic = {**multiprecision(), "list": lambda *each: each}
    point, multiplicity, earlier, known = gmpy2.mpc(guess, precision=bits + 64), 1, None, 0.0
    for _ in range(_MOST_STEPS + bits.bit_length()):
        with gmpy2.context(precision=(multiplicity + 1) * min(bits + 64, max(_SEARCH_BITS, int(3 * known)))):
            slope, along_x, along_y = evaluate(_slope_and_its_columns(line), {**values, "z": point}, arithmetic)
            if slope == 0:
                return point
            step = solved(along_x, along_y, slope)
            if not abs(point - step - guess) < _FURTHEST_MOVE * (1 + abs(guess)):
                return None
            if earlier and step != earlier[1]:
                multiplicity = max(1, min(256, round(abs((point - earlier[0]) / (step - earlier[1])))))
            earlier, point, known = (point, step), _tidied(point - step * int(multiplicity)), -log2_size(step)
        if known > bits:
            return point
    return None
