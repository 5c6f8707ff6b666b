"""An orbit average's running totals along the reference, from which a skip takes the terms that it passes over.

Within a skip's reach a sample's points are the reference's to nearly four digits, and so are its terms.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from gpufractal.deep.tables import Reference
from gpufractal.formula.calculus import tangent
from gpufractal.formula.evaluate import evaluate
from gpufractal.formula.tree import DZ, PREVIOUS_NAME, Node, Z

_ALL_ROUNDING = 2.0**-20  # a stride, over the size of its point


class Map(NamedTuple):
    """What the terms need besides the orbit."""

    step: Node | None  # None for a hybrid
    less_c: Node  # in z and the point before it
    values: Mapping[str, complex]  # with c


Terms = Callable[[Map, np.ndarray], np.ndarray]  # from z_0, z_1, ... to the terms of z_2, z_3, ...


def stripe_terms(density: int, f: Map, z: np.ndarray) -> np.ndarray:
    return np.asarray(0.5 + 0.5 * ((z[2:] / np.abs(z[2:])) ** density).imag)


def triangle_terms(f: Map, z: np.ndarray) -> np.ndarray:
    c, w = f.values["c"], evaluate(f.less_c, {**f.values, "z": z[2:], PREVIOUS_NAME: z[1:-1]})
    least, gap = np.minimum(np.abs(w), abs(c)), np.abs(np.abs(w) - abs(c))
    return np.asarray(((w * np.conj(c)).real + np.abs(w * c)) / (least * (np.abs(z[2:]) + gap)))


def curvature_terms(f: Map, z: np.ndarray) -> np.ndarray:
    """Beside a fixed point the strides are lost in rounding, but the derivative still says how they turn."""
    strides, last = np.diff(z), z[1:-1]
    turn, stalled = strides[1:] * np.conj(strides[:-1]), np.abs(strides[:-1]) < _ALL_ROUNDING * np.abs(last)
    if f.step and stalled.any():
        way = np.exp(1j * np.angle(strides[:-1]))
        turned = evaluate(tangent(f.step, {Z: DZ}), {**f.values, "z": last - strides[:-1] / 2, str(DZ.value): way})
        turn = np.where(stalled, turned / way, turn)
    return np.asarray(np.where(turn == 0, 0, np.abs(np.angle(turn))) / np.pi)


def reference_totals(reference: Reference, f: Map, terms: Terms, memory: float, keep: float) -> np.ndarray:
    """For each point of the reference, as in kernels_cuda/orbit/escape/fields/average.cuh."""
    orbits = np.split(
        reference.values[: reference.ends[-1] + 1, 0].astype(complex), np.add(reference.ends[:-1], 1).astype(int)
    )
    with np.errstate(all="ignore"):
        return np.concatenate([_totals(terms(f, z), memory, keep)[: len(z)] for z in orbits])


def _totals(terms: np.ndarray, memory: float, keep: float) -> np.ndarray:
    totals = np.r_[memory / 2, np.where(np.isfinite(terms), terms, 0.5)]
    if keep == 1:
        totals = totals.cumsum()
    else:  # each pass doubles the number of terms that an entry holds
        reach = 1
        while reach < len(totals) and keep**reach > 2.0**-53:
            totals[reach:] += keep**reach * totals[:-reach]
            reach *= 2
    return np.asarray(np.r_[memory / 2, totals])
