"""Views whose lower half is an exact copy of the upper half."""

from dataclasses import dataclass

import numpy as np

from gpufractal.plan.catalogue import ATTRACTORS, VERDICTS
from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile

_NOT_COPIED = {"trap", "trap_index", *ATTRACTORS, *VERDICTS}


@dataclass(frozen=True)
class Symmetry:
    half_turn: bool  # or else a reflection in the real axis
    conjugate_roots: np.ndarray | None = None  # the index of each root's mirror image, then -1

    def copy(self, name: str, array: np.ndarray, tile: Tile) -> None:
        """Fill in the image of a tile of the upper half. A middle row is its own image."""
        whole = Tile(0, 0, array.shape[1], len(array) // 2)
        where = tile.grown(0, whole).within(whole)
        source, image = array[where], (array[::-1, ::-1] if self.half_turn else array[::-1])[where]
        image[...] = source if name != "root" or self.conjugate_roots is None else self.conjugate_roots.take(source)


def find_symmetry(plan: Plan, relabel_roots: bool) -> Symmetry | None:
    """Rounding to nearest commutes with a change of sign, so the copy has the very same bits."""
    dynamics, frame = plan.dynamics, plan.frame
    if dynamics is None or not plan.spec.shortcuts or plan.points is not None or _NOT_COPIED & set(plan.fields):
        return None
    on_axis = frame.center.imag == 0 and frame.rotation % 180 == 0
    if plan.roots is None:
        if dynamics.julia and dynamics.even and frame.center == 0 and dynamics.escape_measure.op == "norm":
            return Symmetry(half_turn=True)
        return Symmetry(half_turn=False) if dynamics.mirrored and on_axis else None
    if not (dynamics.mirrored and on_axis and dynamics.polynomial and relabel_roots):
        return None
    partners = np.abs(plan.roots[:, None] - plan.roots.conj()).argmin(axis=1)
    return Symmetry(half_turn=False, conjugate_roots=np.r_[partners, -1].astype(np.int32))
