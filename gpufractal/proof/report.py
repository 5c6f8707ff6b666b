"""From verdicts to counts, and to bounds on the area of the set."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpufractal.proof.fields import PIXEL_VERDICT, VERDICT
from gpufractal.proof.plan import ProofPlan
from gpufractal.tiles.rectangle import Tile

INSIDE, OUTSIDE, UNDECIDED = 1, -1, 0
_OPEN_BORDER = ("border", UNDECIDED)  # pixels at the picture's edge that are not proved outside
_ROOM_FOR_ROUNDING = 1.000001

Tally = Counter[tuple[str, int]]  # by field and verdict


@dataclass(frozen=True)
class Certification:
    """Counts of verdicts as (inside, outside, undecided), and proved bounds on the area of the set.

    The bounds are for the part in view; `whole_set` says whether that is proved to be all of it.
    The method "bounded" judges no pixels, so it leaves those entries None.
    """

    points: tuple[int, int, int]
    pixels: tuple[int, int, int] | None = None
    area: tuple[float, float] | None = None
    whole_set: bool = False


def tally(plan: ProofPlan, tile: Tile, verdicts: Mapping[str, np.ndarray]) -> Tally:
    found: Tally = Counter()
    for name, values in verdicts.items():
        for verdict in (INSIDE, OUTSIDE, UNDECIDED):
            found[name, verdict] = int(np.count_nonzero(values == verdict))
    rows, columns = np.nonzero(verdicts[plan.fields[-1].name] != OUTSIDE)
    at_top_or_bottom = np.isin(rows + tile.top, (0, plan.frame.rows - 1))
    at_a_side = np.isin(columns + tile.left, (0, plan.frame.columns - 1))
    found[_OPEN_BORDER] = int(np.count_nonzero(at_top_or_bottom | at_a_side))
    return found


def certification(plan: ProofPlan, total: Tally) -> Certification:
    def counts(name: str) -> tuple[int, int, int]:
        return total[name, INSIDE], total[name, OUTSIDE], total[name, UNDECIDED]

    if PIXEL_VERDICT not in plan.fields:
        return Certification(counts(VERDICT.name))
    inside, _, undecided = pixels = counts(PIXEL_VERDICT.name)
    pixel_area = (Fraction(plan.frame.width) / plan.frame.columns) ** 2
    least, most = float(inside * pixel_area), float((inside + undecided) * pixel_area)
    area = math.nextafter(least, 0), math.nextafter(most, math.inf) if most else 0.0
    # A connected set with a point in view, and none on the border, cannot reach beyond the view.
    fenced_in = plan.certificate.connected and inside > 0 and not total[_OPEN_BORDER]
    return Certification(counts(VERDICT.name), pixels, area, fenced_in or _holds_escape_disc(plan))


def _holds_escape_disc(plan: ProofPlan) -> bool:
    frame = plan.frame
    room = float(frame.spacing) * min(frame.size) / 2 - abs(complex(frame.center))
    return room > _ROOM_FOR_ROUNDING * plan.certificate.escape_radius
