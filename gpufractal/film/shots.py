"""A film as stills, which are rendered and kept, and frames, which are made from the stills."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Protocol

import numpy as np

from gpufractal.colour.picture import Cutout, Keyframe, Picture
from gpufractal.colour.shading import Shading, Survey, coloring_kind, direct_shading, fields_for, make_shading
from gpufractal.colour.transfer import Transfer, for_zoom
from gpufractal.control import report
from gpufractal.engine.compose import colour_survey, plan_picture
from gpufractal.engine.device import Device
from gpufractal.engine.run import paint_areas, render_pixels
from gpufractal.engine.survey import planner_for, settled_plan
from gpufractal.errors import SpecError
from gpufractal.plan.frame import Frame
from gpufractal.plan.plan import Plan, frame_for
from gpufractal.spec.model import Spec
from gpufractal.spec.numbers import ROUGH, log2, read_complex
from gpufractal.spec.section import key_name
from gpufractal.tiles.rectangle import Tile

Stills = Callable[[int], Keyframe]
_SAME_AT_ANY_SCALE = {"solid", "count", "parity", "smooth", "trap", "root", "basin", "attractor"}
_SURVEYED_FRAMES = 12
_RATIO = Decimal("1.5")  # of one keyframe's width to the next; 2 would cost 3 frames a doubling, and this costs 2.1


class Shot(Protocol):
    frames: int
    stills: int

    def still(self, number: int, earlier: Stills) -> np.ndarray:
        """Stills are made in order, and may build on earlier ones."""

    def frame(self, number: int, stills: Stills) -> np.ndarray: ...


def _pooled(surveys: list[Survey]) -> Survey:
    return {name: np.concatenate([survey[name].ravel() for survey in surveys]) for name in surveys[0]}


def opening_width(spec: Spec) -> Decimal:
    """FloatExp enough to show the whole fractal from the spec's centre."""
    whole, target = frame_for(spec.replace(view=None)), frame_for(spec)
    away = complex(target.center) - complex(whole.center)
    return Decimal(f"{float(whole.width) + max(abs(away.real), abs(away.imag) * spec.size[0] / spec.size[1]):.3g}")


class Zoom:
    """Stills run from the deepest outwards, so that the first reference orbit serves them all.

    Where the shading allows, each is a keyframe of 1.5 times the film's size and 1.5 times the width
    of the last, which supplies its middle. Frames are cut from keyframes, and nothing jumps between them.
    """

    def __init__(self, device: Device, spec: Spec, frames: int, start_width: Decimal) -> None:
        if spec.landscape:
            raise SpecError("a landscape cannot be zoomed; move one of its keys instead", "landscape")
        self._device, self._spec, self.frames = device, spec, frames
        self._end = frame_for(spec, 1 if coloring_kind(spec) == "certified" else spec.samples)
        self._levels = (log2(start_width) - log2(self._end.width)) / log2(_RATIO)
        keyframes = math.ceil(self._levels) + 1
        scale_free = coloring_kind(spec) in _SAME_AT_ANY_SCALE and not spec.light
        self._keyed = spec.shortcuts and scale_free and 2 * keyframes < frames
        self.stills = keyframes if self._keyed else frames
        self._planner = planner_for(device, spec)
        self._limits: list[int] = []
        self._survey: Survey = {}
        self._counts: list[np.ndarray] = []
        self._transfer, self._direct = Transfer(), direct_shading()

    def _view(self, levels: float) -> Frame:
        return replace(self._end, width=ROUGH.multiply(self._end.width, ROUGH.power(_RATIO, Decimal(levels))))

    def _keyframe(self, number: int) -> Frame:
        """A multiple of 6 pixels each way, so that the next one in covers whole pixels."""
        size = (-(-self._spec.size[0] // 4) * 6, -(-self._spec.size[1] // 4) * 6)
        view = self._view(number)
        return replace(view, size=size, width=ROUGH.multiply(view.width, ROUGH.divide(size[0], _RATIO * view.size[0])))

    def _survey_every_level(self) -> None:
        surveys, levels = [], math.ceil(self._levels) + 1
        for level in range(levels):
            view = self._keyframe(level) if self._keyed else self._view(level)
            plan = settled_plan(self._device, self._planner, view, fields_for(self._spec))
            self._limits.append(plan.max_iter)
            surveys.append(colour_survey(self._device, plan))
            report("colours", level + 1, levels)
        self._survey = _pooled(surveys)
        if name := {"smooth": "smooth", "count": "iterations"}.get(coloring_kind(self._spec)):
            self._counts = [survey[name][survey["escaped"]] for survey in surveys]

    def _picture(self, view: Frame, level: int) -> Picture:
        if not self._limits:
            self._survey_every_level()
            self._transfer = for_zoom(self._counts).adjusted(self._spec.coloring.cycles, self._spec.coloring.offset)
        plan = settled_plan(self._device, self._planner, view, fields_for(self._spec), self._limits[level])
        shading: Shading = make_shading(plan, self._survey)
        return Picture(
            plan,
            replace(shading, outside=replace(shading.outside, transfer=self._transfer)) if self._counts else shading,
        )

    def _levels_out(self, frame: int) -> float:
        return self._levels * (self.frames - 1 - frame) / max(1, self.frames - 1)

    def still(self, number: int, earlier: Stills) -> np.ndarray:
        if not self._keyed:
            levels = self._levels_out(self.frames - 1 - number)
            return render_pixels(self._device, self._picture(self._view(levels), int(levels)), stage="still")
        picture = self._picture(self._keyframe(number), number)
        if number == 0:
            return render_pixels(self._device, picture, stage="still")
        whole = Tile.whole(picture.plan.frame.size)
        middle = Tile(whole.columns // 6, whole.rows // 6, whole.columns // 6 * 4, whole.rows // 6 * 4)
        pixels = paint_areas(self._device, picture, whole.without(middle), stage="still")
        pixels[middle.within(whole)] = self._cut(
            Cutout(earlier(number - 1), (middle.columns, middle.rows), float(_RATIO))
        )
        return pixels

    def frame(self, number: int, stills: Stills) -> np.ndarray:
        if not self._keyed:
            return stills(self.frames - 1 - number).pixels
        levels = self._levels_out(number)
        key = min(math.ceil(levels), self.stills - 1)
        return self._cut(Cutout(stills(key), self._spec.size, float(_RATIO) ** min(1, 1 + levels - key)))

    def _cut(self, cutout: Cutout) -> np.ndarray:
        plan = Plan(self._spec, replace(self._end, size=cutout.size, samples=1), fields=(), max_iter=1)
        return render_pixels(self._device, Picture(plan, self._direct, cutout=cutout), stage="still")


@dataclass
class Move:
    """One number of the spec goes along a line or round a circle, in a fixed frame and colour range."""

    device: Device
    spec: Spec
    frames: int
    key: str
    to: Any = None
    radius: float | None = None

    def __post_init__(self) -> None:
        self.stills = self.frames
        self._survey: Survey | None = None
        frame = frame_for(self.spec)
        if not self.spec.landscape:
            self.spec = self.spec.replace({"view.center": frame.center, "view.width": frame.width})
        value: Any = self.spec.to_dict()
        for part in self.key.split("."):
            if not isinstance(value, dict) or key_name(part) not in value:
                raise SpecError("the spec has no such number to move; try fractal.c", self.key)
            value = value[key_name(part)]
        try:
            self._start, self._end = complex(read_complex(value)), complex(read_complex(self.to or 0))
        except SpecError as error:
            raise SpecError(error.problem, self.key) from None
        self._spec_at(self.frames // 3), self._spec_at(self.frames - 1)  # refuse a bad path before any work

    def _spec_at(self, frame: int) -> Spec:
        if self.radius is None:
            value = self._start + (self._end - self._start) * frame / max(1, self.frames - 1)
        else:  # the last frame leads back to the first
            value = self._start + self.radius * complex(np.exp(2j * np.pi * frame / self.frames))
        return self.spec.replace({self.key: value if value.imag else value.real})

    def still(self, number: int, earlier: Stills) -> np.ndarray:
        picture = plan_picture(self.device, self._spec_at(number))
        if picture.terrain is None:
            if self._survey is None:
                chosen = np.unique(np.linspace(0, self.frames - 1, _SURVEYED_FRAMES).round().astype(int))
                plans = (plan_picture(self.device, self._spec_at(int(frame))).plan for frame in chosen)
                self._survey = _pooled([colour_survey(self.device, plan) for plan in plans])
            picture = replace(picture, shading=make_shading(picture.plan, self._survey))
        return render_pixels(self.device, picture, stage="still")

    def frame(self, number: int, stills: Stills) -> np.ndarray:
        return stills(number).pixels
