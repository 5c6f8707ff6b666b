"""The tables that the perturbation kernel reads: a reference orbit and its BLA steps, in the kernel's number type."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpufractal.deep.bla import NEVER, SHORTEST_BLA_STEP, bla_table
from gpufractal.deep.power_map import PowerMap
from gpufractal.deep.reference import Orbit
from gpufractal.memory import aligned
from gpufractal.plan.frame import Frame
from gpufractal.spec.numbers import log2


class _Range(NamedTuple):
    """Binary exponents that leave room to spare within a number type's range."""

    finest_spacing: int  # below it, offsets and their squares could underflow without floatexp
    smallest_power: int  # an offset to the formula's power must stay above it
    largest_factor: int  # of a BLA step that may be taken without floatexp
    largest_entry: int  # kept in the table for steps that are never taken, in place of infinity


_RANGES = {"float32": _Range(-45, -100, 90, 120), "float64": _Range(-400, -900, 700, 1000)}
_SHORT_CYCLE = 64  # steps in a reference that is worth watching for cycles even with no BLA step to take
_RESTART_REACH = 2.0**-20  # the squared offset below which a sample that restarts the reference may be periodic


@dataclass(frozen=True, eq=False)
class Reference:
    """The critical orbit from index 0 and, for a Julia set, the centre's orbit after it."""

    extended: bool  # offsets may leave the range of the number type, so they are floatexp
    tiny: float  # below this they keep their exponent
    uses_bla: bool
    start: int
    critical_end: int
    points: np.ndarray  # [m] x, y, the squared offset below which a BLA step may start, and padding
    mantissas: np.ndarray  # [m] x, y
    exponents: np.ndarray  # [m]
    matrices: np.ndarray  # [step] A and B, each 2 x 2 by rows
    bla_steps: np.ndarray  # [step] the exponents of A, B and the largest offset allowed; steps

    @cached_property
    def steps_to_minimum(self) -> np.ndarray:
        """[m] From each point to the next that is nearer 0 than any before it, or else past the end."""
        with np.errstate(divide="ignore"):
            size = np.log2(np.hypot(*self.mantissas[1:].T)) + self.exponents[1:]
        minima = np.r_[1 + np.flatnonzero(size < np.minimum.accumulate(np.r_[np.inf, size[:-1]])), len(self.points)]
        places = np.arange(len(self.points))
        return np.asarray(minima[np.searchsorted(minima, places, "right")] - places, np.int32)


def build_reference(
    power_map: PowerMap, orbits: tuple[Orbit, ...], frame: Frame, real: str, tolerance: float
) -> Reference:
    """`tolerance` is the relative error allowed in a skipped step; 0 means no BLA."""
    mantissa = np.concatenate([orbit.mantissa for orbit in orbits])
    exponent = np.concatenate([orbit.exponent for orbit in orbits])
    parts, critical_end, limits = mantissa[:, None].view(float), len(orbits[0]) - 1, _RANGES[real]
    extended = power_map.julia or log2(frame.spacing) < limits.finest_spacing
    tiny = 2.0 ** int(limits.smallest_power / power_map.degree) if extended else 0.0
    log2_c = -np.inf if power_map.julia else frame.log2_radius
    with np.errstate(all="ignore"):
        matrices, bla_steps = bla_table(power_map, mantissa, exponent, critical_end, log2_c, tolerance)
        if not extended:
            bla_steps[bla_steps[:, :2].max(axis=1) > limits.largest_factor, 2] = NEVER
            exponents = np.repeat(bla_steps[:, :2], 4, axis=1).clip(max=limits.largest_entry)
            matrices = np.nan_to_num(matrices * np.exp2(exponents))
        points = np.zeros((len(mantissa), 4))
        points[:, :2] = parts * np.exp2(exponent.astype(float))[:, None]
        reach, shortest = points[:, 2], bla_steps[::2, 2]
        reach[1 : SHORTEST_BLA_STEP * len(shortest) : SHORTEST_BLA_STEP] = np.exp2(2.0 * (shortest + 1))
        cut_short = orbits[0].attracted  # so the orbits inside restart it, at any offset
        uses_bla = bool(tolerance and (reach.max() > tiny**2 or len(points) <= _SHORT_CYCLE or cut_short))
        reach[0] = _RESTART_REACH if uses_bla else 0
        if uses_bla and cut_short:
            reach[:2] = np.inf
        np.maximum(reach, tiny**2, out=reach)
        return Reference(
            extended,
            tiny,
            uses_bla,
            start=len(mantissa) - len(orbits[-1]),
            critical_end=critical_end,
            points=aligned(points, real),
            mantissas=aligned(parts, real),
            exponents=aligned(exponent),
            matrices=aligned(matrices, real),
            bla_steps=aligned(bla_steps.clip(NEVER, -NEVER), np.int32),
        )
