"""How far a film's motion has gone at each frame."""

import math
from dataclasses import dataclass

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.spec.section import word

EASINGS = ("none", "in", "out", "in-out")
_RAMP_SECONDS = 2  # a long zoom keeps one speed between its ramps, as it would race if it eased all the way


def read_ease(ease: str | bool | None) -> str:
    name = word(ease).removeprefix("ease-") if isinstance(ease, str) else "in-out" if ease else "none"
    name = {"linear": "none", "both": "in-out", "smooth": "in-out"}.get(name, name)
    if name not in EASINGS:
        raise SpecError(f"{quoted(ease)} is not known; {suggestion(name, EASINGS)}", "ease")
    return name


@dataclass(frozen=True)
class Pace:
    frames: int
    fps: float
    ease: str = "none"
    rotate: float = 0.0  # degrees that the view turns through, to end as the spec has it
    loops: bool = False  # the last frame leads back to the first

    def share(self, frame: int) -> float:
        """Of the way, from 0 to 1."""
        time = frame / (self.frames if self.loops else self.frames - 1)
        if self.ease == "in":
            return self._from_rest(time) / self._from_rest(1)
        if self.ease == "out":
            return 1 - self._from_rest(1 - time) / self._from_rest(1)
        if self.ease == "in-out":
            from_nearer_end = self._from_rest(min(time, 1 - time)) / self._from_rest(0.5) / 2
            return from_nearer_end if time <= 0.5 else 1 - from_nearer_end
        return time

    def turn_to_come(self, frame: int) -> float:
        return self.rotate * (1 - self.share(frame))

    def _from_rest(self, time: float) -> float:
        """The distance covered, as the speed rises along half a cosine to 1 and then stays there."""
        ramp = min(0.5, _RAMP_SECONDS * self.fps / self.frames)
        if time >= ramp:
            return time - ramp / 2
        return time / 2 - ramp / (2 * math.pi) * math.sin(math.pi * time / ramp)
