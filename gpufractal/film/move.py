"""A film in which one number of the spec moves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from attrs import evolve

from gpufractal.colour.scheme import scheme_for
from gpufractal.engine.batch import render_each
from gpufractal.engine.device import Device
from gpufractal.engine.framing import framed
from gpufractal.engine.navigation import turned
from gpufractal.engine.resolve import flat_frame, resolve_picture
from gpufractal.errors import SpecError, blaming
from gpufractal.families.catalogue import family_of
from gpufractal.film.pace import Pace
from gpufractal.film.shot import Decisions, Stills, pooled
from gpufractal.spec.changes import dotted, value_at
from gpufractal.spec.model import Spec
from gpufractal.spec.numbers import read_complex

_SURVEYED_FRAMES = 12


@dataclass
class Move:
    """One number of the spec goes along a line or round a circle, in a fixed frame and colour range."""

    device: Device
    spec: Spec
    pace: Pace
    key: str
    to: Any = None
    radius: float | None = None

    def __post_init__(self) -> None:
        self.stills = self.frames = self.pace.frames
        if not self.spec.landscape and dotted(self.key) != "view.zoom":
            self.spec = framed(self.spec)
        if (value := value_at(self.spec.to_dict(), self.key)) is None:
            raise SpecError("the spec has no such number to move; try fractal.c", self.key)
        with blaming(self.key):
            self._start, self._end = complex(read_complex(value)), complex(read_complex(self.to or 0))
        self._spec_at(self.frames // 3), self._spec_at(self.frames - 1)  # refuse a bad path before any work

    def _spec_at(self, frame: int) -> Spec:
        share = self.pace.share(frame)
        if self.radius is None:
            value = self._start + (self._end - self._start) * share
        else:
            value = self._start + self.radius * complex(np.exp(2j * np.pi * share))
        spec = self.spec.replace({self.key: value if value.imag else value.real})
        return turned(spec, -self.pace.turn_to_come(frame)) if self.pace.rotate else spec

    def decide(self) -> Decisions:
        """The frame and the colours are held. What follows the moving number, such as `max_iter`, is left open."""
        if self.spec.landscape:
            return {"resolved": self.spec.to_dict()}
        scheme = scheme_for(self.spec, family_of(self.spec.fractal))
        self.spec = evolve(self.spec, coloring=scheme.coloring)
        if scheme.lacking_ranges:
            chosen = np.unique(np.linspace(0, self.frames - 1, _SURVEYED_FRAMES).round().astype(int)).tolist()
            surveys = [resolve_picture(self._spec_at(frame), self.device).survey for frame in chosen]
            scheme = scheme.fitted(pooled(surveys), flat_frame(self.spec, scheme))
        return {"resolved": evolve(self.spec, coloring=scheme.coloring).to_dict()}

    def adopt(self, decisions: Decisions) -> None:
        self.spec = Spec(**decisions["resolved"])

    def stills_from(self, first: int, earlier: Stills) -> Iterator[np.ndarray]:
        specs = map(self._spec_at, range(first, self.stills))
        return (pixels for _, pixels in render_each(self.device, specs, "still"))

    def frame(self, number: int, stills: Stills) -> np.ndarray:
        return stills(number).pixels
