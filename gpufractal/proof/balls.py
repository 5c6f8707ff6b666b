"""Verdicts from Arb's rectangles (python-flint): second tries, and the method of Osumi, Kondoh and Fujimura."""

from __future__ import annotations

import threading
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from gpufractal.control import check_stop
from gpufractal.errors import SpecError, import_extra
from gpufractal.proof.certificate import Certificate
from gpufractal.proof.gaussian import Gaussian
from gpufractal.spec.sections import Certify
from gpufractal.tiles.rectangle import Tile

if TYPE_CHECKING:
    from gpufractal.proof.plan import ProofPlan

BOUNDED_DIGITS = 100
BOUNDED_RADIUS = 5
_precision_lock = threading.Lock()  # Arb's precision is global


def uses_balls(settings: Certify) -> bool:
    return settings.method == "bounded" or settings.retry_digits > 0


def finish_verdicts(plan: ProofPlan, tile: Tile, verdicts: np.ndarray) -> None:
    """Judge again each point that `verdicts` leaves undecided."""
    flint = import_extra("flint", "certify", "Certifying in higher precision")
    certificate, settings = plan.certificate, plan.settings
    bounded = settings.method == "bounded"
    if bounded and certificate.escape_radius > BOUNDED_RADIUS:
        raise SpecError(f'the method "bounded" needs a set within the radius {BOUNDED_RADIUS}', "certify.method")
    with _precision_lock, flint.ctx.workdps(BOUNDED_DIGITS if bounded else settings.retry_digits):
        judge, point_at = _Judge(flint, certificate, plan), _exact_points(flint, plan)
        for row, column in np.argwhere(verdicts == 0).tolist():
            point = point_at(tile.top + row, tile.left + column)
            verdicts[row, column] = judge.bounded(point) if bounded else judge.trapped(point)


def _ball(flint: Any, value: Gaussian) -> Any:
    return flint.acb(*(flint.arb(flint.fmpq(part.numerator, part.denominator)) for part in (value.real, value.imag)))


def _exact_points(flint: Any, plan: ProofPlan) -> Callable[[int, int], Any]:
    frame, points = plan.frame, plan.points
    if points is not None:
        return lambda _, column: flint.acb(complex(points[column]))
    turn = _ball(flint, Gaussian(frame.rotation % 360 / 180)).exp_pi_i()
    half = _ball(flint, Gaussian(Fraction(frame.width) / frame.columns / 2)) * turn
    center, up = _ball(flint, Gaussian.of(frame.center)), -1 if frame.flip else 1
    return lambda row, column: (
        center + half * flint.acb(2 * column + 1 - frame.columns, up * (frame.rows - 1 - 2 * row))
    )


class _Judge:
    """Arb's comparisons are true only when they hold for every point of the balls."""

    def __init__(self, flint: Any, certificate: Certificate, plan: ProofPlan) -> None:
        self._zero, self._plan, self._certificate = flint.acb(0), plan, certificate
        self._terms = [_ball(flint, term) for term in certificate.coefficients]
        self._traps = [(flint.acb(disc.center), disc.radius) for disc in certificate.traps]

    def _start(self, point: Any) -> tuple[Any, Any]:
        check_stop()
        return (point, self._terms[-1]) if self._certificate.sample_is_z else (self._zero, point)

    def _step(self, z: Any, constant: Any) -> Any:
        if self._certificate.quadratic:
            return z * z + constant
        total = self._terms[0]
        for term in self._terms[1:-1]:
            total = total * z + term
        return total * z + constant

    def trapped(self, point: Any) -> int:
        z, constant = self._start(point)
        for n in range(self._plan.max_iter + 1):
            if abs(z) > self._certificate.escape_radius:
                return -1
            if any(abs(z - center) < radius for center, radius in self._traps):
                return 1
            if not z.rad() < self._certificate.escape_radius:
                break
            if n % 4096 == 4095:
                check_stop()
            z = self._step(z, constant)
        return 0

    def bounded(self, point: Any) -> int:
        """1 if the rectangle stays within the radius for every step, which does not prove the point inside."""
        z, constant = self._start(point)
        for n in range(self._plan.max_iter + 1):
            size = abs(z)
            if not size < BOUNDED_RADIUS:
                return -1 if size > BOUNDED_RADIUS or self._clear_by_distance(point) else 0
            if n % 4096 == 4095:
                check_stop()
            z = self._step(z, constant)
        return 1

    def _clear_by_distance(self, point: Any) -> bool:
        """The second pass: whether the whole interval of the distance estimate is above 0."""
        if not (self._plan.settings.distance_bound and self._certificate.quadratic):
            return False
        z, constant = self._start(point)
        dz, dc = (1, 0) if self._certificate.sample_is_z else (0, 1)
        derivative = self._zero + dz
        for _ in range(self._plan.max_iter):
            z, derivative = self._step(z, constant), 2 * z * derivative + dc
            if abs(z) > BOUNDED_RADIUS:
                return bool(abs(z) * abs(z).log() / abs(derivative).upper() > 0)
        return False
