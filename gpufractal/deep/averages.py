"""An orbit average's running totals along the reference, from which a BLA step takes the terms that it passes over.

Within a BLA step's reach a sample's points are the reference's to seven digits, and so are its terms.
"""

from collections.abc import Callable

import numpy as np

from gpufractal.deep.power_map import PowerMap
from gpufractal.deep.tables import Reference

Terms = Callable[[PowerMap, np.ndarray], np.ndarray]  # from z_0, z_1, ... to the terms of z_2, z_3, ...


def stripe_terms(density: int, power_map: PowerMap, z: np.ndarray) -> np.ndarray:
    return np.asarray(0.5 + 0.5 * ((z[2:] / np.abs(z[2:])) ** density).imag)


def triangle_terms(power_map: PowerMap, z: np.ndarray) -> np.ndarray:
    c, w = z[1] if power_map.c is None else complex(power_map.c), _folded(power_map, z[1:-1]) ** power_map.degree
    least, gap = np.minimum(np.abs(w), abs(c)), np.abs(np.abs(w) - abs(c))
    return np.asarray(((w * np.conj(c)).real + np.abs(w * c)) / (least * (np.abs(z[2:]) + gap)))


def curvature_terms(power_map: PowerMap, z: np.ndarray) -> np.ndarray:
    """The second stride is a difference of powers, which is factored so that it has a direction however short it is."""
    newer, older, degree = _folded(power_map, z[1:-1]), _folded(power_map, z[:-2]), power_map.degree
    turn = sum(newer**k * older ** (degree - 1 - k) for k in range(degree))
    if power_map.ship:
        turn = turn * np.where(newer == older, 1, (newer - older) * np.conj(np.diff(z[:-1])))
    return np.asarray(np.abs(np.angle(turn)) / np.pi)


def _folded(power_map: PowerMap, z: np.ndarray) -> np.ndarray:
    return np.abs(z.real) + 1j * np.abs(z.imag) if power_map.ship else z


def reference_totals(reference: Reference, power_map: PowerMap, terms: Terms, memory: float, keep: float) -> np.ndarray:
    """For each point of the reference, as in kernels_cuda/orbit/escape/fields/average.cuh."""
    points = reference.points[:, 0].astype(float) + 1j * reference.points[:, 1]
    orbits = [orbit for orbit in np.split(points, [reference.critical_end + 1]) if orbit.size]
    with np.errstate(all="ignore"):
        return np.concatenate([_totals(terms(power_map, z), memory, keep)[: len(z)] for z in orbits])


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
