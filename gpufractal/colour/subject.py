"""What colouring needs to know of the fractal that it shows. Every family provides it."""

from collections.abc import Mapping
from typing import Protocol

from gpufractal.plan.field import Field


class Subject(Protocol):
    @property
    def kind(self) -> str:
        """The fractal's kind, for messages."""

    @property
    def offered(self) -> Mapping[str, Field]:
        """Its fields, by name."""

    @property
    def region(self) -> str:
        """The field that is above 0 where `coloring.kind` applies. Elsewhere `coloring.inside` does."""

    @property
    def drawn_on_background(self) -> bool:
        """Whether that region is the figure and the rest is empty ground, so that there is no inside."""

    def default_coloring(self) -> tuple[str, str]:
        """The kind and the inside that are used when the spec chooses neither."""

    def coloring_by_escape(self) -> tuple[str, str]:
        """The same, but leaving orbits that converge to the inside, as a spec that names an inside wants."""

    def label_count(self) -> int:
        """How many roots, cycles or words there are to tell apart."""

    def why_not(self, field: Field) -> str:
        """Why its formula cannot have one of those fields, or ""."""

    def has_trait(self, trait: str) -> bool:
        """What a style can show of it. Its picture lies in "escape", "convergence" or "roots". A parameter plane's
        inside may have "bulbs", each with a multiplier, and a Julia set's inside "basins".
        """
