"""A film as stills, which are rendered and kept, and frames, which are made from the stills."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np

from gpufractal.colour.colouring import Survey
from gpufractal.colour.picture import Keyframe

Stills = Callable[[int], Keyframe]
Decisions = dict[str, Any]  # plain JSON


class Shot(Protocol):
    frames: int
    stills: int

    def decide(self) -> Decisions:
        """Make the decisions that hold for the whole film, so that nothing flickers."""

    def adopt(self, decisions: Decisions) -> None:
        """Take those of this run or of an interrupted one. It comes before any still."""

    def stills_from(self, first: int, earlier: Stills) -> Iterator[np.ndarray]:
        """In order. Each may build on those that have been taken."""

    def frame(self, number: int, stills: Stills) -> np.ndarray: ...


def pooled(surveys: Sequence[Survey]) -> Survey:
    return {name: np.concatenate([survey[name].ravel() for survey in surveys]) for name in surveys[0]}
