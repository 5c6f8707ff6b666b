"""What the engine asks of a family. It never asks which one it has."""

import abc
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

import numpy as np

from gpufractal.errors import SpecError
from gpufractal.families.survey import Run, Survey
from gpufractal.plan.arithmetic import FLOAT64, Ladder
from gpufractal.plan.field import Field
from gpufractal.plan.frame import Box, Frame
from gpufractal.plan.plan import Plan
from gpufractal.plan.precision import surest
from gpufractal.plan.request import Request
from gpufractal.proof.certificate import UNPROVABLE, Certificate
from gpufractal.spec.fractals import Fractal

FractalType = TypeVar("FractalType", bound=Fractal)


class Family(abc.ABC, Generic[FractalType]):
    """One is made for each job, so it may keep costly work from one plan to the next.

    It is also the colouring's Subject, and colour/subject.py explains those members.
    """

    every_field: ClassVar[tuple[Field, ...]]  # that any fractal of the family has
    region = "escaped"
    drawn_on_background = False

    def __init__(self, fractal: FractalType) -> None:
        self.fractal = fractal

    @property
    def kind(self) -> str:
        return self.fractal.kind

    @property
    def fields(self) -> tuple[Field, ...]:
        return self.every_field

    @cached_property
    def offered(self) -> Mapping[str, Field]:
        return {field.name: field for field in self.fields}

    @property
    def is_parameter_plane(self) -> bool:
        """Whether each of its points has a Julia set."""
        return False

    @property
    def height_fields(self) -> tuple[str, str]:
        """The counts from which terrain is raised, and the field that says where they have a value."""
        return "smooth", "escaped"

    @abc.abstractmethod
    def whole(self) -> Box:
        """What a view with no centre or width shows."""

    def resolved(self, frames: Sequence[Frame]) -> FractalType:
        """The fractal with its own automatic decisions written in, to serve all these views."""
        return self.fractal

    @abc.abstractmethod
    def default_coloring(self) -> tuple[str, str]: ...

    def coloring_by_escape(self) -> tuple[str, str]:
        return self.default_coloring()

    def label_count(self) -> int:
        return 0

    def why_not(self, field: Field) -> str:
        return ""

    def has_trait(self, trait: str) -> bool:
        return False

    @abc.abstractmethod
    def survey(self, request: Request, run: Run) -> Survey:
        """A survey of the request's view and fields, which does no work until it is asked something."""

    @abc.abstractmethod
    def plan(self, request: Request) -> Plan:
        """For any fields but those that need a proof."""

    def ladder(self, request: Request) -> Ladder:
        """The number types that could serve the request. One of them is then given to `plan`."""
        return (FLOAT64,)

    def shared_trial_frame(self, frame: Frame) -> Frame | None:
        """One that holds every point at which plain float32 could err, so that its trial serves many views."""
        return None

    def surest_plan(self, request: Request) -> Plan:
        return self.plan(request._replace(arithmetic=surest(request, self.ladder(request))))

    def why_featureless(self, found: Mapping[str, np.ndarray], max_iter: int) -> str:
        """From `region`, and `iterations` if it has them, over a view that came out flat. Empty if they do vary."""
        return (
            "" if len(np.unique(found[self.region] > 0)) > 1 else "the view shows no edge of the set; move or widen it"
        )

    def certificate(self) -> Certificate:
        raise SpecError(UNPROVABLE, "fractal")
