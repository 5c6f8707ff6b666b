"""How a colouring is declared, and what it draws with."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from gpufractal.colour import palette
from gpufractal.colour.counts import count_transfer
from gpufractal.colour.shading import Coat
from gpufractal.colour.subject import Subject
from gpufractal.colour.transfer import Transfer
from gpufractal.errors import blaming
from gpufractal.plan.frame import Frame
from gpufractal.spec.lengths import Length, in_pixels
from gpufractal.spec.sections import Coloring, Range

Survey = Mapping[str, np.ndarray]  # fields at a sparse set of the view's samples, on the picture's own scale
Mask = np.ndarray | np.bool_

LABEL_COLORS = ("#ff6b4a", "#2ec4b6", "#ffc53d", "#5b8def", "#c77dff", "#8fd14f", "#ff7eb6", "#f1e9d2")


class Canvas(NamedTuple):
    coloring: Coloring
    subject: Subject
    frame: Frame
    scale: float  # `coloring.scale`, in view widths
    background: str
    dpi: float | None
    curves: Mapping[str, Transfer]

    @property
    def ink(self) -> str:
        return self.coloring.inside_color

    @property
    def pixels_in_scale(self) -> float:
        return self.scale * self.frame.size[0]

    @property
    def samples_in_scale(self) -> float:
        return self.scale * self.frame.columns

    @property
    def thickness(self) -> float:
        """Of lines, in pixels."""
        with blaming("coloring.thickness"):
            return in_pixels(self.coloring.thickness, 1, self.pixels_in_scale, self.dpi)

    def in_pixels(self, length: Length, key: str) -> float:
        """Of a layer's length, where a bare number is a share of the scale."""
        with blaming(key):
            return in_pixels(length, self.pixels_in_scale, self.pixels_in_scale, self.dpi)

    def range(self, name: str, table: str = "ranges") -> Range:
        found: Range = getattr(self.coloring, table)[name]  # a scheme is fitted before it is drawn
        return found

    def count_transfer(self, name: str | None, counts: Range) -> Transfer:
        return self.curves.get(name or "") or count_transfer(counts)

    def ramp(self, usual: str) -> np.ndarray:
        return palette.ramp(self.coloring.palette or usual, self.coloring.interpolation)

    def spread(self, usual: str, count: int, first: float, last: float) -> np.ndarray:
        return palette.spread(self.coloring.palette or usual, count, first, last, self.coloring.interpolation)

    def label_colors(self, count: int) -> np.ndarray:
        """The ink, for no label, and then a colour for each."""
        chosen, count = self.coloring.palette, max(1, count)
        if chosen is None and count <= len(LABEL_COLORS):
            return palette.swatches(self.ink, *LABEL_COLORS[:count])
        colors = self.spread("turbo", count, 0.2, 0.85)  # a palette's ends are often near black or white
        return np.concatenate([palette.swatches(self.ink), colors])


class RangeNeed(NamedTuple):
    table: str  # the key of `coloring` that keeps it
    name: str
    find: Callable[[Canvas, Survey], Range]
    counts: Callable[[Survey], np.ndarray] | None  # those that it spreads, for which a zoom needs a curve of its own


class Colouring(NamedTuple):
    fields: tuple[str, ...]
    coat: Callable[[Canvas], Coat]
    find_range: Callable[[Canvas, Survey, Mask], Range] | None = None  # the mask marks the samples that it colours
    background: str = "#ffffff"
    covers_inside: bool = False  # unless the spec asks for an inside of its own
    flat: bool = False  # it has no gradients to dither
    by_count: bool = False  # its palette follows the escape count, which in a zoom needs a curve of its own
    uses_scale: bool = False  # its range is in terms of `coloring.scale`
    scale_free: bool = False  # a point has one colour at any magnification, so a zoom can reuse pixels
    region: str | None = None  # the field that is above 0 where it applies, if not the usual one for the fractal
    height: str = "smooth"  # the field whose slopes a light shows
    proved: bool = False  # a mean of samples, a light or an inside would make colours that prove nothing
