"""A plan is all that is decided once for a whole picture. A tile is a pure function of it and a rectangle."""

from __future__ import annotations

import abc
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from gpufractal.plan.arithmetic import Arithmetic
from gpufractal.plan.field import Field, Needs, needs_of
from gpufractal.plan.frame import Frame
from gpufractal.plan.symmetry import Symmetry
from gpufractal.tiles.rectangle import Tile

if TYPE_CHECKING:  # the oracle reads plans too, and must load no backend
    from gpufractal.devices.backend import Array, Backend


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(abc.ABC):
    """Each family derives its own, with the tables and the kernel that it needs."""

    twin: ClassVar[str]  # its entry in oracle/twin.py
    memory_advice: ClassVar[str] = "free some"  # when even a tiny tile does not fit on the device
    frame: Frame
    fields: tuple[Field, ...]
    max_iter: int
    arithmetic: Arithmetic
    shortcuts: bool
    # At most one of these is given. Either makes the samples a single row.
    points: np.ndarray | None = None  # complex numbers, in place of the frame's samples
    chosen: np.ndarray | None = None  # some of the frame's samples, as across + i above, in samples from its centre

    @cached_property
    def needs(self) -> Needs:
        return needs_of(self.fields)

    @property
    def whole(self) -> Tile:
        """All its samples."""
        row = self.chosen if self.points is None else self.points
        return Tile(0, 0, self.frame.columns, self.frame.rows) if row is None else Tile(0, 0, len(row), 1)

    @cached_property
    def at_pixel_centres(self) -> Self:
        """In the number type and with the tables that its finer samples need."""
        return replace(self, frame=self.frame.evenly(1))

    @property
    def cost(self) -> int:
        """The work in one step of one sample, where z^2 + c is 1."""
        return 1

    @cached_property
    def work(self) -> int:
        """The same in its own number type. It bounds the size of a launch."""
        return self.cost * self.arithmetic.slowdown

    @property
    def doubt(self) -> str:
        """Why its number type may fail on this view, if some reason is known."""
        return ""

    @property
    def most_work(self) -> float:
        """A bound on that of a whole sample."""
        return math.inf

    @abc.abstractmethod
    def measure(self, backend: Backend, tile: Tile, out: Mapping[str, Array]) -> None:
        """Fill a tile of samples. `out` holds a contiguous array of the backend's for each field."""

    def measured(self, backend: Backend, tile: Tile) -> dict[str, Array]:
        """`measure`, into scratch arrays."""
        fields = {field.name: backend.empty(tile.shape, field.dtype) for field in self.fields}
        self.measure(backend, tile, fields)
        return fields

    @property
    def batch_key(self) -> Hashable:
        """Plans of one size that have the same key and fields can be measured together."""
        return type(self)

    def measure_batch(self, backend: Backend, plans: Sequence[Self], out: Mapping[str, Array]) -> None:
        """Fill all the samples of this plan and those like it. Each array has an entry for each of `plans`."""
        for place, plan in enumerate(plans):
            with backend.scratch():
                plan.measure(backend, plan.whole, {name: array[place] for name, array in out.items()})

    def symmetry(self) -> Symmetry | None:
        """How the lower half of the fields can be copied from the upper, if it can."""
        whole_frame = self.points is None and self.chosen is None and not self.frame.jitter
        allowed = self.shortcuts and whole_frame and all(field.symmetric for field in self.fields)
        return self._symmetry_of_view() if allowed else None

    def _symmetry_of_view(self) -> Symmetry | None:
        return None

    def for_line_drawing(self, ink_reach: float) -> Plan:
        """A plan that may give any larger value where `distance_px` is known to pass `ink_reach`."""
        return self
