"""The one look at a view from which `max_iter` and the colour ranges are decided.

Its grid is small, and depends on the picture's shape but not on its size or its tiles.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from gpufractal.plan.field import ESCAPED, ITERATIONS, Field, including
from gpufractal.plan.plan import Plan
from gpufractal.plan.request import Request

Run = Callable[[Plan], dict[str, np.ndarray]]

_GROWTH = 4  # of the limit from one try to the next, so that all the earlier tries cost a third of the last
_VERY_LONG, _SAMPLES_IF_VERY_LONG = 1 << 22, 256  # steps in several limbs, of which a full survey would take minutes
_MOST_DELAYS = 64  # an orbit may be held up again and again, each time for as long as the slowest
_LATE_SHARE = 0.002  # of samples, that may end late under a limit that is enough


def raised_past(limit: int, steps: float) -> int:
    while limit < steps:
        limit *= _GROWTH
    return limit


class Survey(Protocol):
    def first_plan(self, max_iter: int | None) -> Plan | None:
        """What it will run first, for this limit or in looking for one. None if that is not known."""
        return None

    def enough_iterations(self) -> int: ...

    def fields(self, max_iter: int) -> dict[str, np.ndarray]:
        """The requested fields at its samples, with sizes and counts as they would be in the picture itself."""


class LimitSearch(NamedTuple):
    """Where a family looks for its automatic `max_iter`."""

    first: int
    ceiling: float
    patience: float = 0  # below this limit, a view in which nothing has escaped yet gets another try
    surely_inside: Callable[[], bool] = lambda: False  # unless this says that nothing will
    slowest: Callable[[], int] | None = None  # steps that orbits are known to take, though the survey shows none
    ended: Field = ESCAPED
    steps: Field = ITERATIONS
    late: float = 1 / 2  # of the limit: a higher count only just came within it


class OrbitSurvey:
    """When the limit is raised, only the samples that had not ended are followed again."""

    def __init__(self, plan_for: Callable[[Request], Plan], request: Request, search: LimitSearch, run: Run) -> None:
        self._plan_for, self._request, self._search, self._run = plan_for, request, search, run
        self._grid = request.frame.sparse()
        self._found: dict[str, np.ndarray] = {}
        self._limit = 0
        self._plan: Plan | None = None

    def first_plan(self, max_iter: int | None) -> Plan:
        return self._plan_to(max_iter or self._search.first)

    def enough_iterations(self) -> int:
        limit = self._raised(self._search.first, self._search.ceiling)
        if self._search.slowest is None:
            return limit
        self._follow_to(limit)
        slowest = 0 if self._found[self._search.ended.name].all() else self._search.slowest()
        limit = raised_past(limit, slowest / self._search.late)
        return self._raised(limit, max(self._search.ceiling, _MOST_DELAYS * slowest))

    def _raised(self, limit: int, ceiling: float) -> int:
        while _GROWTH * limit <= ceiling and not self._is_enough(limit):
            limit *= _GROWTH
        return limit

    def fields(self, max_iter: int) -> dict[str, np.ndarray]:
        self._follow_to(max_iter)
        magnification = self._request.frame.size[0] / self._grid.size[0]
        return {
            field.name: self._found[field.name] * magnification if field.in_pixels else self._found[field.name]
            for field in self._request.fields
        }

    def _is_enough(self, limit: int) -> bool:
        self._follow_to(limit)
        ended, count = self._found[self._search.ended.name], self._found[self._search.steps.name]
        if not ended.any():  # as in many a deep view, for a long time
            return limit >= self._search.patience or self._search.surely_inside()
        return bool(np.count_nonzero(ended & (count > self._search.late * limit)) <= _LATE_SHARE * ended.size)

    def _plan_to(self, limit: int) -> Plan:
        if self._plan is None or self._plan.max_iter != limit:
            # Planned for the whole picture, it has the picture's number type, kernel and reference orbit.
            fields = including(self._request.fields, self._search.ended, self._search.steps)
            plan = self._plan_for(self._request._replace(fields=fields, max_iter=limit))
            if not self._found and plan.arithmetic.limbs > 1 and limit > _VERY_LONG:
                self._grid = self._request.frame.sparse(_SAMPLES_IF_VERY_LONG)
            self._plan = replace(plan, frame=self._grid)
        return self._plan

    def _follow_to(self, limit: int) -> None:
        if limit == self._limit:
            return
        plan = self._plan_to(limit)
        if self._found:
            unfinished = np.flatnonzero(~self._found[self._search.ended.name])
            for name, values in self._run(replace(plan, chosen=self._grid.offsets(unfinished))).items():
                self._found[name].put(unfinished, values)
        else:
            self._found = self._run(plan)
        self._limit = limit
