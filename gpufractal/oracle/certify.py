"""Verdicts by disc arithmetic. The bounds of docs/certified.md hold here with numpy's unfused products."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpufractal.control import check_stop
from gpufractal.oracle import grid
from gpufractal.proof.balls import finish_verdicts, uses_balls
from gpufractal.tiles.rectangle import Tile

if TYPE_CHECKING:
    from gpufractal.proof.plan import ProofPlan

_ROUNDING, _UP, _DOWN, _FLOOR = 2.0**-53, 1 + 2.0**-40, 1 - 2.0**-40, 2.0**-500


class Discs(NamedTuple):
    center: np.ndarray
    radius: np.ndarray

    @classmethod
    def points(cls, center: np.ndarray) -> Discs:
        return cls(center + 0j, np.zeros(len(center)))

    def pick(self, chosen: np.ndarray) -> Discs:
        return Discs(self.center[chosen], self.radius[chosen])

    def farthest(self) -> np.ndarray:
        return np.asarray((np.abs(self.center) * _UP + _FLOOR + self.radius) * _UP)

    def nearest(self) -> np.ndarray:
        return np.asarray((np.abs(self.center) * _DOWN - self.radius) * _DOWN)

    def lie_in(self, center: np.ndarray | complex, radius: np.ndarray | float) -> np.ndarray:
        return Discs(self.center - center, self.radius).farthest() < radius


def image(coefficients: list[complex], constant: Discs, z: Discs) -> Discs:
    """Under the polynomial whose last coefficient, given as 0, is really `constant`."""
    sizes, reach, slack = np.abs(coefficients), z.farthest(), 4 * len(coefficients) * _ROUNDING
    derivative = (
        np.abs(np.polyval(np.polyder(coefficients), z.center))
        + _FLOOR
        + 2 * slack * np.polyval(np.polyder(sizes), reach)
    )
    spread = (derivative + np.polyval(np.polyder(sizes, 2), reach) / 2 * z.radius) * z.radius
    error = slack * (np.polyval(sizes, reach) + np.abs(constant.center))
    return Discs(
        np.polyval(coefficients, z.center) + constant.center, (spread + error + constant.radius + _FLOOR) * _UP
    )


class _Prover:
    def __init__(self, plan: ProofPlan) -> None:
        self.plan, self.facts, self.julia = plan, plan.certificate, plan.certificate.sample_is_z
        *higher, self.constant = map(complex, self.facts.coefficients)
        self.coefficients = [*higher, 0j]

    def start(self, cells: Discs) -> tuple[Discs, Discs]:
        fixed = Discs.points(np.full(len(cells.center), self.constant))
        return (cells, fixed) if self.julia else (fixed, cells)

    def judge(self, cells: Discs, extended: bool) -> np.ndarray:
        verdicts = self.enclose(cells)
        if extended and self.plan.settings.distance_bound and self.facts.has_distance_bound:
            index = np.flatnonzero(verdicts == 0)
            verdicts[index[self.distance_below(cells.center[index]) > cells.radius[index]]] = -1
        if not self.julia:
            index = np.flatnonzero(verdicts == 0)
            verdicts[index[self.keeps_a_cycle(cells.pick(index))]] = 1
        return verdicts

    def enclose(self, cells: Discs) -> np.ndarray:
        (z, c), index = self.start(cells), np.arange(len(cells.center))
        verdicts = np.zeros(len(index), np.int8)
        for _ in range(self.plan.max_iter + 1):
            check_stop()
            verdicts[index[z.nearest() > self.facts.escape_radius]] = -1
            for trap in self.facts.traps:
                verdicts[index[z.lie_in(trap.center, trap.radius)]] = 1
            hopeful = (verdicts[index] == 0) & (z.radius < self.facts.escape_radius)
            if not hopeful.any():
                break
            index, c = index[hopeful], c.pick(hopeful)
            z = image(self.coefficients, c, z.pick(hopeful))
        return verdicts

    def distance_below(self, points: np.ndarray) -> np.ndarray:
        """Koebe's bound for z^2 + c, or 0 where the orbit is not seen to escape."""
        (z, c), index = self.start(Discs.points(points)), np.arange(len(points))
        bounds, unit = np.zeros(len(points)), 0.0 if self.julia else 1.0
        derivative = Discs.points(np.full(len(points), 1 - unit))
        for n in range(self.plan.max_iter + 1):
            check_stop()
            far = (z.nearest() >= 2.0**40) & (np.abs(c.center) < 4)
            green = 1.001 * np.log(z.farthest()[far]) * 0.5 ** min(n - unit, 100)
            estimate = z.nearest()[far] * np.log(z.nearest()[far]) / (derivative.farthest()[far] + 1)
            bounds[index[far]] = 0.999 * estimate / (2 + 4 * green)
            going = z.farthest() < 2.0**41
            for trap in self.facts.traps:
                going &= ~z.lie_in(trap.center, trap.radius)
            if not going.any():
                break
            index, z, c, derivative = index[going], z.pick(going), c.pick(going), derivative.pick(going)
            spread = 2 * (np.abs(z.center) * derivative.radius + derivative.farthest() * z.radius)
            error = 6 * _ROUNDING * (2 * np.abs(z.center) * np.abs(derivative.center) + unit)
            derivative = Discs(2 * z.center * derivative.center + unit, (spread + error + _FLOOR) * _UP)
            z = image(self.coefficients, c, z)
        return bounds

    def keeps_a_cycle(self, cells: Discs) -> np.ndarray:
        """Whether some disc returns into itself for every c of the cell."""
        settled, period = self.settle(cells)
        proved = np.zeros(len(period), bool)
        for steps in np.unique(period[period > 0]):
            index = np.flatnonzero(period == steps)
            disc = Discs.points(settled[index])
            for _ in range(16):
                check_stop()
                z = disc
                for _ in range(steps):
                    z = image(self.coefficients, cells.pick(index), z)
                proved[index] = z.lie_in(*disc)
                again = ~proved[index] & (z.radius < 1)
                index, disc = (
                    index[again],
                    Discs(disc.center, 1.5 * Discs(z.center - disc.center, z.radius).farthest()).pick(again),
                )
                if not index.size:
                    break
        return proved

    def settle(self, cells: Discs) -> tuple[np.ndarray, np.ndarray]:
        """A guess at a point of each cell's cycle, and at a multiple of its period (Brent's method)."""
        index = np.arange(len(cells.center))
        settled, period = np.zeros(len(index), complex), np.zeros(len(index), int)
        z, mark, marked_at = settled.copy(), settled.copy(), 0
        for n in range(1, self.plan.max_iter + 1):
            if not index.size:
                break
            check_stop()
            z = z**self.facts.degree + cells.center[index]
            back = np.abs(z - mark) < np.maximum(cells.radius[index] / 64, 2.0**-44)
            settled[index[back]], period[index[back]] = z[back], n - marked_at
            mark, marked_at = (z, n) if n & (n - 1) == 0 else (mark, marked_at)
            going = ~back & (np.abs(z) < 4)
            index, z, mark = index[going], z[going], mark[going]
        return settled, period


def proof_fields(plan: ProofPlan, tile: Tile) -> dict[str, np.ndarray]:
    judges = {"verdict": point_verdicts, "pixel_verdict": pixel_verdicts}
    return {field.name: judges[field.name](plan, tile) for field in plan.fields}


def point_verdicts(plan: ProofPlan, tile: Tile) -> np.ndarray:
    verdicts = np.zeros(tile.area, np.int8)
    if plan.settings.method == "trapped":
        error = plan.frame.position_error if plan.points is None else 0.0
        verdicts = _Prover(plan).judge(Discs(grid.points(plan, tile), np.full(tile.area, error)), extended=False)
    if uses_balls(plan.settings):
        finish_verdicts(plan, tile, verdicts.reshape(tile.shape))
    return verdicts


def pixel_verdicts(plan: ProofPlan, tile: Tile) -> np.ndarray:
    """A pixel is decided when all the cells that cover it agree. Undecided cells are split in four."""
    prover, frame, pixels = _Prover(plan), plan.frame, grid.points(plan, tile)
    seen = {verdict: np.zeros(tile.area, bool) for verdict in (-1, 1)}
    owner, shift, side = np.arange(tile.area), np.zeros(tile.area, complex), float(frame.spacing)
    for level in range(plan.settings.subdivide + 1):
        if level:
            side /= 2
            corners = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) * frame.axes[0] * side / 2
            owner, shift = owner.repeat(4), (shift[:, None] + corners).ravel()
        radius = np.full(len(owner), (side * 0.5**0.5 + frame.position_error) * _UP)
        verdicts = prover.judge(Discs(pixels[owner] + shift, radius), extended=True)
        for verdict, flags in seen.items():
            flags[owner[verdicts == verdict]] = True
        still_open = (verdicts == 0) & ~(seen[1] & seen[-1])[owner]
        owner, shift = owner[still_open], shift[still_open]
    result = seen[1].astype(np.int8) - seen[-1]
    result[owner] = 0
    return result
