"""Hata's points, straight from the two maps."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from gpufractal.control import check_stop
from gpufractal.families.hata.maps import WORD_LETTERS
from gpufractal.spec.fractals import Hata
from gpufractal.tiles.rectangle import Tile

if TYPE_CHECKING:
    from gpufractal.families.hata.plan import HataPlan

_LETTERS_AT_ONCE = 18


def points_in_batches(hata: Hata) -> Iterator[np.ndarray]:
    """All 2^depth points, in dictionary order of their words; the first letter is applied last."""
    alpha, beta, gamma, delta = map(complex, (hata.alpha, hata.beta, hata.gamma, hata.delta))
    maps = (lambda z: alpha * z + beta * np.conj(z), lambda z: gamma * (z - 1) + delta * (np.conj(z) - 1) + 1)
    inner, outer_letters = np.array([complex(hata.z0)]), max(0, hata.depth - _LETTERS_AT_ONCE)
    for _ in range(hata.depth - outer_letters):
        inner = np.concatenate([maps[0](inner), maps[1](inner)])
    for word in range(2**outer_letters):
        check_stop()
        z = inner
        for letter in range(outer_letters):
            z = maps[word >> letter & 1](z)
        yield z


def hata_fields(plan: HataPlan, tile: Tile) -> dict[str, np.ndarray]:
    hata, frame = plan.hata, plan.frame
    hits, word = np.zeros(tile.area, np.int64), np.full(tile.area, -1)
    right, up = frame.axes
    duals = [1j * other / (np.conj(axis) * 1j * other).real for axis, other in ((right, up), (up, right))]
    for batch, z in enumerate(points_in_batches(hata)):
        across, above = (((z - complex(frame.center)) * np.conj(axis)).real / float(frame.spacing) for axis in duals)
        column, row = np.floor(frame.columns / 2 + across) - tile.left, np.floor(frame.rows / 2 - above) - tile.top
        landed = np.flatnonzero((column >= 0) & (column < tile.columns) & (row >= 0) & (row < tile.rows))
        at = (row[landed] * tile.columns + column[landed]).astype(int)
        np.add.at(hits, at, 1)
        np.maximum.at(word, at, (batch * len(z) + landed) >> max(0, hata.depth - WORD_LETTERS))
    return {"hits": hits, "word": word}
