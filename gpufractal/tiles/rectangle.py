"""A rectangle of pixels or samples, in the coordinates of the whole picture."""

import math
from collections.abc import Iterator
from typing import NamedTuple

_WIDEST_BAND = 1 << 14
_TALLEST = 1 << 15  # CUDA allows 65535 blocks down a grid


class Tile(NamedTuple):
    left: int
    top: int
    columns: int
    rows: int

    @classmethod
    def whole(cls, size: tuple[int, int]) -> "Tile":
        return cls(0, 0, *size)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def area(self) -> int:
        return self.columns * self.rows

    def within(self, outer: "Tile") -> tuple[slice, slice]:
        """Where this tile lies in an array that holds `outer`."""
        top, left = self.top - outer.top, self.left - outer.left
        return slice(top, top + self.rows), slice(left, left + self.columns)

    def scaled(self, factor: int) -> "Tile":
        return Tile(*(part * factor for part in self))

    def grown(self, margin: int, bounds: "Tile") -> "Tile":
        left, top = max(self.left - margin, bounds.left), max(self.top - margin, bounds.top)
        right = min(self.left + self.columns + margin, bounds.left + bounds.columns)
        bottom = min(self.top + self.rows + margin, bounds.top + bounds.rows)
        return Tile(left, top, right - left, bottom - top)

    def without(self, hole: "Tile") -> list["Tile"]:
        """The four strips round a hole that lies within this tile."""
        right, bottom = hole.left + hole.columns, hole.top + hole.rows
        return [
            self._replace(rows=hole.top - self.top),
            hole._replace(left=self.left, columns=hole.left - self.left),
            hole._replace(left=right, columns=self.left + self.columns - right),
            self._replace(top=bottom, rows=self.top + self.rows - bottom),
        ]

    def grid(self, columns: int, rows: int) -> Iterator["Tile"]:
        """Row by row; the last of each row and column may be smaller."""
        for top in range(0, self.rows, rows):
            for left in range(0, self.columns, columns):
                yield Tile(
                    self.left + left, self.top + top, min(columns, self.columns - left), min(rows, self.rows - top)
                )

    def halves(self) -> list["Tile"]:
        """Upper and lower where it has several rows, since those stay contiguous."""
        return list(
            self.grid(self.columns, -(-self.rows // 2)) if self.rows > 1 else self.grid(-(-self.columns // 2), 1)
        )

    def split(self, area: int) -> Iterator["Tile"]:
        """Parts of at most `area`: whole rows where a good many fit, since those are contiguous."""
        if not self.area:
            return iter(())
        area = max(1, area)
        if self.columns <= _WIDEST_BAND and self.columns * min(self.rows, 16) <= area:
            return self.grid(self.columns, min(_TALLEST, area // self.columns))
        rows = min(self.rows, max(1, math.isqrt(area) // 2))
        return self.grid(area // rows, rows)
