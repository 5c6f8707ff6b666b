"""Bilinear approximation (BLA): runs of steps that act on a small offset as one linear map."""

from typing import NamedTuple

import numpy as np

from gpufractal.deep.power_map import PowerMap
from gpufractal.deep.reference import ZERO_EXPONENT

SHORTEST_BLA_STEP = 4
NEVER = -(1 << 30)  # the largest offset allowed, for a step that none may take


class _Scaled(NamedTuple):
    """2 x 2 matrices as entries[4, n] * 2^exponent[n]."""

    entries: np.ndarray
    exponent: np.ndarray

    @classmethod
    def normalised(cls, entries: np.ndarray, exponent: np.ndarray) -> "_Scaled":
        largest, by = np.frexp(np.abs(entries).max(axis=0))
        return cls(
            np.ldexp(entries, -by), np.where(largest == 0, ZERO_EXPONENT, np.maximum(exponent + by, ZERO_EXPONENT))
        )

    def pick(self, part: slice) -> "_Scaled":
        return _Scaled(self.entries[:, part], self.exponent[part])

    def times(self, other: "_Scaled") -> "_Scaled":
        (a, b, c, d), (e, f, g, h) = self.entries, other.entries
        entries = np.stack([a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h])
        return self.normalised(entries, self.exponent + other.exponent)

    def plus(self, other: "_Scaled") -> "_Scaled":
        top = np.maximum(self.exponent, other.exponent)
        return self.normalised(
            self.entries * np.exp2(self.exponent - top) + other.entries * np.exp2(other.exponent - top), top
        )

    def log2_norm(self) -> np.ndarray:
        """Of the largest singular value."""
        a, b, c, d = self.entries
        twice = np.sqrt((a + d) ** 2 + (c - b) ** 2) + np.sqrt((a - d) ** 2 + (c + b) ** 2)
        return np.asarray(np.log2(twice) - 1 + self.exponent)


class _BlaSteps(NamedTuple):
    """`steps` steps collapse to z <- A z + B c while log2 abs(z) < log2_radius."""

    a: _Scaled
    b: _Scaled
    log2_radius: np.ndarray
    steps: np.ndarray

    def pick(self, part: slice) -> "_BlaSteps":
        return _BlaSteps(self.a.pick(part), self.b.pick(part), self.log2_radius[part], self.steps[part])

    def padded(self) -> "_BlaSteps":
        """With a step that does nothing at the end, if that makes the count even."""
        if len(self.steps) % 2 == 0:
            return self
        a = _Scaled(np.c_[self.a.entries, [1, 0, 0, 1]], np.r_[self.a.exponent, 0])
        b = _Scaled(np.c_[self.b.entries, [0, 0, 0, 0]], np.r_[self.b.exponent, ZERO_EXPONENT])
        return _BlaSteps(a, b, np.r_[self.log2_radius, 1e9], np.r_[self.steps, 0])

    def merged(self, log2_c: float) -> "_BlaSteps":
        """Each pair as one step, for every c up to 2^log2_c."""
        even = self.padded()
        first, then = even.pick(slice(0, None, 2)), even.pick(slice(1, None, 2))
        share_left = 1 - np.exp2(first.b.log2_norm() + log2_c - then.log2_radius)
        radius = np.where(share_left > 0, then.log2_radius + np.log2(share_left) - first.a.log2_norm(), -np.inf)
        b = then.a.times(first.b).plus(then.b)
        return _BlaSteps(then.a.times(first.a), b, np.fmin(first.log2_radius, radius), first.steps + then.steps)


def bla_table(
    power_map: PowerMap, mantissa: np.ndarray, exponent: np.ndarray, critical_end: int, log2_c: float, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """The matrices and details of every BLA step along the reference, for offsets of c up to 2^log2_c.

    `tolerance` is the relative error allowed in a skipped step. With 0, the table is empty.
    """
    if not tolerance or len(mantissa) <= 2:
        return np.zeros((0, 8)), np.zeros((0, 4), np.int64)
    steps = _single_steps(power_map, mantissa, exponent, tolerance)
    steps.log2_radius[critical_end] = -np.inf  # the next entry belongs to another orbit
    return _tree(steps.pick(slice(1, -1)), log2_c)


def _single_steps(power_map: PowerMap, mantissa: np.ndarray, exponent: np.ndarray, tolerance: float) -> _BlaSteps:
    degree, count, exponent = power_map.degree, len(mantissa), exponent.astype(np.int64)
    derivative = degree * mantissa ** (degree - 1)
    radius = tolerance * np.abs(mantissa) * 2 / (degree - 1)
    fold: np.ndarray | float = 1.0
    if power_map.ship:  # the offset must not cross an axis, where abs() folds the plane
        fold = np.sign(mantissa.real) * np.sign(mantissa.imag)
        radius = np.minimum(radius, np.minimum(np.abs(mantissa.real), np.abs(mantissa.imag)) / 2)
    # Nor may a skipped point cross the bailout.
    room = np.maximum(0, power_map.bailout - np.abs(mantissa) * np.exp2(exponent)) / 2
    a = _Scaled.normalised(
        np.stack([derivative.real, -derivative.imag, fold * derivative.imag, fold * derivative.real]),
        exponent * (degree - 1),
    )
    b = _Scaled(np.broadcast_to([[1.0], [0.0], [0.0], [1.0]], (4, count)), np.zeros(count, np.int64))
    return _BlaSteps(a, b, np.minimum(np.log2(radius) + exponent, np.log2(room)), np.ones(count, np.int64))


def _tree(level_steps: _BlaSteps, log2_c: float) -> tuple[np.ndarray, np.ndarray]:
    """Lay all levels out in order: the step of 2^k leaves from leaf j is entry 2 j + 2^k - 1."""
    for _ in range(SHORTEST_BLA_STEP.bit_length() - 1):
        level_steps = level_steps.merged(log2_c)
    size = 2 * len(level_steps.steps) - 1
    matrices, details = np.empty((size, 8)), np.empty((size, 4), np.int64)
    for level in range(size.bit_length()):
        places = slice(2**level - 1, size, 2 ** (level + 1))
        kept = level_steps.pick(slice(len(range(size)[places])))
        matrices[places] = np.concatenate([kept.a.entries, kept.b.entries]).T
        # An offset whose larger part has exponent e is below 2^(e + 1.5).
        allowed = np.floor(np.maximum(kept.log2_radius - 1.5, NEVER))
        details[places] = np.stack([kept.a.exponent, kept.b.exponent, allowed, kept.steps], axis=1)
        level_steps = level_steps.merged(log2_c)
    return matrices, details
