"""A hunt for good Hata maps: every simple pair of coefficients, ranked by how much outline it draws."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gpufractal.control import report
from gpufractal.plan.frame import Box
from gpufractal.spec.fractals import Hata
from gpufractal.spec.section import read_section

_PARTS = (-1, -0.5, 0, 0.5, 1)
_DEPTH, _GRID = 15, 96


class Case(NamedTuple):
    outline: float
    coefficients: dict[str, complex]

    def hata(self, depth: int) -> Hata:
        return read_section(Hata, {"depth": depth, **self.coefficients})

    def labels(self) -> list[str]:
        return [f"{name}={value.real:g}{value.imag:+g}i" for name, value in self.coefficients.items()]


def candidates() -> Iterator[dict[str, complex]]:
    """One coefficient in each map, neither zero, not both real nor both imaginary.

    Conjugating both mirrors the picture, and swapping the maps turns it half round, so each shape is offered once.
    """
    values = [complex(x, y) for x in _PARTS for y in _PARTS if x or y]
    seen = set()
    for flips, a, b in itertools.product(itertools.product((0, 1), repeat=2), reversed(values), values):
        shape, mirrored = (
            frozenset(zip(flips, pair, strict=True)) for pair in ((a, b), (a.conjugate(), b.conjugate()))
        )
        if (a.real or b.real) and (a.imag or b.imag) and shape not in seen:
            seen |= {shape, mirrored}
            yield {("alpha", "beta")[flips[0]]: a, ("gamma", "delta")[flips[1]]: b}


def outline(points: np.ndarray) -> float:
    """The share of grid cells on a connected edge: hit, beside an empty cell, and among at least 3 hit ones.

    Dust and straight lines score nothing, and a solid blob little.
    """
    box = Box.around(points, margin=1.05)
    cells = ((points - box.center) / max(box.width, box.height) + 0.5 + 0.5j) * _GRID + 1 + 1j
    hit = np.zeros((_GRID + 2, _GRID + 2), bool)
    hit[cells.imag.astype(int), cells.real.astype(int)] = True
    around = np.lib.stride_tricks.sliding_window_view(hit, (3, 3)).sum(axis=(2, 3))
    walled_in = hit[:-2, 1:-1] & hit[2:, 1:-1] & hit[1:-1, :-2] & hit[1:-1, 2:]
    return float(np.mean(hit[1:-1, 1:-1] & ~walled_in & (around > 3)))


def ranked(points_of: Callable[[Hata], np.ndarray]) -> list[Case]:
    """Best first. A case with a coefficient of modulus 1 or more does not contract, and ranks below all that do."""
    pairs, cases = list(candidates()), []
    for coefficients in pairs:
        points = points_of(Case(0, coefficients).hata(_DEPTH))
        cases.append(Case(outline(points), coefficients))
        report("sweep", len(cases), len(pairs))
    return sorted(
        (case for case in cases if case.outline),
        key=lambda case: (max(map(abs, case.coefficients.values())) >= 1, -case.outline),
    )
