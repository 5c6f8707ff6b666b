"""What a family is asked to plan: the parts of a resolved spec that its kernels read."""

from typing import Any, NamedTuple

import numpy as np

from gpufractal.plan.arithmetic import FLOAT64, Arithmetic
from gpufractal.plan.field import Field, Needs, needs_of
from gpufractal.plan.frame import Frame
from gpufractal.spec.averages import USUAL_AVERAGES, Averages
from gpufractal.spec.sections import Certify
from gpufractal.spec.trap import Trap


class Request(NamedTuple):
    frame: Frame
    fields: tuple[Field, ...]
    max_iter: int
    precision: str
    shortcuts: bool
    trap: Trap
    certify: Certify
    averages: Averages = USUAL_AVERAGES
    slow_float64: bool = False  # the one thing that a plan knows of its device
    surveyed_in_numpy: bool = False  # for want of a compiler, so that a long orbit takes too long to follow
    arithmetic: Arithmetic = FLOAT64  # one from the family's ladder
    points: np.ndarray | None = None  # one row of points to use in place of the frame's samples, always in float64

    @property
    def needs(self) -> Needs:
        return needs_of(self.fields)

    def plan_keys(self) -> dict[str, Any]:
        """What every plan takes over unchanged."""
        return {key: getattr(self, key) for key in ("frame", "fields", "max_iter", "arithmetic", "shortcuts", "points")}
