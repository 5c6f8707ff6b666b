"""A film that zooms in to the spec's view."""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np
from attrs import evolve

from gpufractal.colour.counts import KeyframeCounts, zoom_transfer
from gpufractal.colour.picture import Cutout, Picture
from gpufractal.colour.pixel_format import PLAIN_PIXELS
from gpufractal.colour.scheme import scheme_for
from gpufractal.colour.shading import direct_shading
from gpufractal.control import report
from gpufractal.engine.compose import flat_picture
from gpufractal.engine.device import Device
from gpufractal.engine.framing import frame_of
from gpufractal.engine.job import Job
from gpufractal.engine.navigation import turned
from gpufractal.engine.resolve import flat_frame
from gpufractal.engine.run import paint_areas, render_pixels
from gpufractal.engine.surveyor import Surveyor
from gpufractal.errors import SpecError
from gpufractal.film.pace import Pace
from gpufractal.film.shot import Decisions, Stills, pooled
from gpufractal.plan.frame import Frame
from gpufractal.spec.model import Spec
from gpufractal.spec.numbers import ROUGH, log2
from gpufractal.tiles.rectangle import Tile

_RATIO = Decimal("1.5")  # of one keyframe's width to the next; 2 would cost 3 frames a doubling, and this costs 2.1
_FRAMES_PER_KEYFRAME = 2  # with fewer, rendering every frame is cheaper


def opening_width(spec: Spec) -> Decimal:
    """Wide enough to show the whole fractal from the spec's centre."""
    whole, target = frame_of(spec.replace(view=None)), frame_of(spec)
    away = complex(target.center) - complex(whole.center)
    return Decimal(f"{float(whole.width) + max(abs(away.real), abs(away.imag) * spec.size[0] / spec.size[1]):.3g}")


class Zoom:
    """Stills run from the deepest outwards, so that the first reference orbit serves them all.

    Where the colouring allows, each is a keyframe of 1.5 times the film's size and 1.5 times the width
    of the last, which supplies its middle. Frames are cut from keyframes, and nothing jumps between them.
    """

    def __init__(self, device: Device, spec: Spec, pace: Pace, start_width: Decimal) -> None:
        if spec.landscape:
            raise SpecError("a landscape cannot be zoomed; move one of its keys instead", "landscape")
        self.frames, self._pace, self._start_width = pace.frames, pace, start_width
        self._take_up(Job.of(spec, device, [replace(frame_of(spec), width=start_width)]))
        scale_free = self._scheme.outside.scale_free and not spec.light and self._scheme.pixels == PLAIN_PIXELS
        can_be_cut = spec.shortcuts and scale_free and not pace.rotate
        self._keyed = can_be_cut and _FRAMES_PER_KEYFRAME * self._level_count < self.frames
        self.stills = self._level_count if self._keyed else self.frames
        self._limits: list[int] = []
        self._direct = direct_shading()

    def _take_up(self, job: Job) -> None:
        """Distances and slopes keep their size in the picture, as the scheme's scale is in view widths."""
        self._job, self._scheme = job, scheme_for(job.spec, job.family)
        self._end = flat_frame(job.spec, self._scheme)
        self._levels = (log2(self._start_width) - log2(self._end.width)) / log2(_RATIO)
        self._level_count = math.ceil(self._levels) + 1

    def _view(self, levels: float) -> Frame:
        return replace(self._end, width=ROUGH.multiply(self._end.width, ROUGH.power(_RATIO, Decimal(levels))))

    def _keyframe(self, number: int) -> Frame:
        """A multiple of 6 pixels each way, so that the next one in covers whole pixels."""
        size = (-(-self._end.size[0] // 4) * 6, -(-self._end.size[1] // 4) * 6)
        view = self._view(number)
        return replace(view, size=size, width=ROUGH.multiply(view.width, ROUGH.divide(size[0], _RATIO * view.size[0])))

    def decide(self) -> Decisions:
        """Each level has its own `max_iter`. The colours come from the surveys of all the levels together."""
        job, scheme, limits, surveys = self._job, self._scheme, [], []
        fields = job.fields(scheme.fields)
        for level in range(self._level_count):
            view = self._keyframe(level) if self._keyed else self._view(level)
            limit, found = Surveyor(job, view, fields, keep_fields=bool(scheme.lacking_ranges)).findings()
            limits.append(limit)
            surveys.append(found)
            report("colours", level + 1, self._level_count)
        counts = {
            need.name: [KeyframeCounts.of(shown) for shown in map(need.counts, surveys) if shown.size]
            for need in scheme.lacking_ranges
            if need.counts
        }
        if scheme.lacking_ranges:
            scheme = scheme.fitted(pooled(surveys), self._end)
        return {"resolved": evolve(job.spec, coloring=scheme.coloring).to_dict(), "limits": limits, "counts": counts}

    def adopt(self, decisions: Decisions) -> None:
        job = Job.of(Spec(**decisions["resolved"]), self._job.device)
        if job.spec.fractal == self._job.spec.fractal:  # keep the reference orbit
            job = replace(job, family=self._job.family)
        self._take_up(job)
        self._limits = decisions["limits"]
        counts = decisions["counts"]  # or, where the colouring has only the one curve, just its entry
        counts = counts if isinstance(counts, dict) else {job.spec.coloring.kind: counts}
        curves = {name: zoom_transfer([KeyframeCounts(*row) for row in rows]) for name, rows in counts.items() if rows}
        self._scheme = replace(self._scheme, curves=curves)

    def _picture(self, view: Frame, level: int) -> Picture:
        return flat_picture(self._job, self._scheme, view, self._limits[level])[0]

    def _levels_out(self, frame: int) -> float:
        return self._levels * (1 - self._pace.share(frame))

    def stills_from(self, first: int, earlier: Stills) -> Iterator[np.ndarray]:
        return (self._still(number, earlier) for number in range(first, self.stills))

    def _still(self, number: int, earlier: Stills) -> np.ndarray:
        if not self._keyed:
            frame = self.frames - 1 - number
            levels = self._levels_out(frame)
            view = self._view(levels)
            if to_come := self._pace.turn_to_come(frame):
                askew = frame_of(turned(self._job.spec, -to_come))
                view = replace(view, rotation=askew.rotation, stretch_angle=askew.stretch_angle)
            return render_pixels(self._job.device, self._picture(view, int(levels)), stage="still")
        picture = self._picture(self._keyframe(number), number)
        if number == 0:
            return render_pixels(self._job.device, picture, stage="still")
        whole = Tile.whole(picture.frame.size)
        middle = Tile(whole.columns // 6, whole.rows // 6, whole.columns // 6 * 4, whole.rows // 6 * 4)
        pixels = paint_areas(self._job.device, picture, whole.without(middle), stage="still")
        pixels[middle.within(whole)] = self._cut(
            Cutout(earlier(number - 1), (middle.columns, middle.rows), float(_RATIO))
        )
        return pixels

    def frame(self, number: int, stills: Stills) -> np.ndarray:
        if not self._keyed:
            return stills(self.frames - 1 - number).pixels
        levels = self._levels_out(number)
        key = min(math.ceil(levels), self.stills - 1)
        return self._cut(Cutout(stills(key), self._end.size, float(_RATIO) ** min(1, 1 + levels - key)))

    def _cut(self, cutout: Cutout) -> np.ndarray:
        picture = Picture(replace(self._end.evenly(1), size=cutout.size), self._direct, cutout)
        return render_pixels(self._job.device, picture, stage="still")
