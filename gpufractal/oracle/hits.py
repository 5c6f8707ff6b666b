"""The direction away from the set, and where an orbit first lands on a trap."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gpufractal.oracle.ends import Ends
from gpufractal.oracle.floatexp import FloatExp, rounded
from gpufractal.oracle.orbits import Orbits
from gpufractal.oracle.texture import texture_at
from gpufractal.plan.frame import Frame
from gpufractal.spec.numbers import split_binary

if TYPE_CHECKING:
    from gpufractal.families.escape.plan import EscapePlan


def gradient_along(way: np.ndarray, derivatives: list[FloatExp]) -> FloatExp:
    """Of the part of z that lies along the unit vector `way`, as the sample moves."""
    tangents = derivatives if len(derivatives) == 2 else [derivatives[0], 1j * derivatives[0]]
    along_x, along_y = ((tangent * np.conj(way)).real for tangent in tangents)
    return FloatExp.of(along_x + 1j * along_y)


def in_picture(frame: Frame, gradient: FloatExp) -> FloatExp:
    """A gradient in the plane, as right + i up."""
    right, up = ((gradient * np.conj(axis)).real for axis in frame.axes)
    return FloatExp.of(right + 1j * up)


def picture_direction(frame: Frame, gradient: FloatExp) -> np.ndarray:
    way = in_picture(frame, FloatExp(np.where(gradient.mantissa == 0, 1, gradient.mantissa)))
    return np.asarray(np.exp(1j * np.angle(way.mantissa)))


class FirstHit:
    def __init__(self, plan: EscapePlan, orbits: Orbits, c: np.ndarray) -> None:
        self._trap, self._frame, self._orbits = plan.trap, plan.frame, orbits
        self._step, (self._point, self._normal) = np.zeros(len(c), int), np.zeros((2, len(c)), complex)

    def see(self, index: np.ndarray, z: np.ndarray, n: int) -> None:
        trap = self._trap
        turn, half = np.exp(1j * np.radians(trap.angle)), trap.radius if trap.shape == "circle" else trap.thickness / 2
        point = (z - complex(trap.center)) / turn
        away, across = {
            "line": (1j * point.imag, 2 * half),
            "cross": (np.where(abs(point.real) < abs(point.imag), point.real, 1j * point.imag), 2 * half),
            "ring": (point - trap.radius * np.exp(1j * np.angle(point)), 2 * (trap.radius + half)),
            "picture": (point, 8**0.5 * trap.radius),
        }.get(trap.shape, (point, 2 * half))
        gradient = gradient_along(turn * np.exp(1j * np.angle(away)), self._orbits.derivatives)
        thinned = np.ones(len(z))
        if trap.largest:
            width = FloatExp(*split_binary(self._frame.trimmed.width))
            steepness = abs(in_picture(self._frame, gradient))
            thinned = 1 - np.clip(2 - rounded(steepness * width * (trap.largest / across)), 0, 1) ** 2
        if trap.picture:
            point, rise = point / thinned, np.zeros(len(z))
            hit = texture_at(trap.picture, point / trap.radius)[..., 3] > 0.5
        else:
            rise = np.abs(away) / (half * thinned)
            hit = rise < 1
        hit &= self._step[index] == 0
        self._step[index[hit]], self._point[index[hit]] = n, point[hit] / (trap.radius or 1)
        self._normal[index[hit]] = (rise * picture_direction(self._frame, gradient))[hit]

    def fields(self, ends: Ends) -> dict[str, np.ndarray]:
        return {"hit_index": self._step, "hit_point": self._point, "hit_normal": self._normal}
