"""Picture sizes, in pixels and on paper."""

import re
from collections.abc import Sequence

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.spec.lengths import MM_PER
from gpufractal.spec.numbers import RealLike, read_whole

MAX_SIDE = 1_000_000
DEFAULT_DPI = 300.0
ORIENTATIONS = ("portrait", "landscape")
_A_SERIES = (1189, 841, 594, 420, 297, 210, 148, 105)
_B_SERIES = (1414, 1000, 707, 500, 353, 250, 176)
_SHEETS: dict[str, tuple[float, float]] = {
    **{f"a{n}": (_A_SERIES[n + 1], _A_SERIES[n]) for n in range(7)},
    **{f"b{n}": (_B_SERIES[n + 1], _B_SERIES[n]) for n in range(6)},
    "letter": (215.9, 279.4),
    "legal": (215.9, 355.6),
    "tabloid": (279.4, 431.8),
}
_BY = "[x\u00d7*,]"


def read_size(value: Sequence[RealLike] | str) -> tuple[int, int]:
    parts = re.split(_BY, value.lower()) if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise SpecError(f'{quoted(value)} is not a size; write [1920, 1080] or "1920x1080"')
    width, height = map(read_whole, parts)
    if not (1 <= width <= MAX_SIDE and 1 <= height <= MAX_SIDE):
        raise SpecError(f"each side must be from 1 to {MAX_SIDE} pixels, not {width}x{height}")
    return width, height


def paper_size(paper: str, dpi: float, wide: bool) -> tuple[int, int]:
    """Pixels for "A0", "A2 portrait", "60x90cm" or "24x36in". A named sheet lies `wide` unless it says."""
    words = paper.lower().replace("-", " ").split()
    turn = [word for word in words if word in ORIENTATIONS]
    sheet = "".join(word for word in words if word not in turn)
    length = r"(\d{1,6}(?:\.\d{1,6})?)"
    if measured := re.fullmatch(rf"{length}(\D*?){_BY}{length}({'|'.join(MM_PER)})", sheet):
        unit = MM_PER[measured[4]]
        sides = [float(measured[1]) * MM_PER.get(measured[2], unit), float(measured[3]) * unit]
        wide = sides[0] > sides[1]
    elif sheet in _SHEETS:
        sides = list(_SHEETS[sheet])
    else:
        raise SpecError(f'{quoted(paper)} is not known; write "60x90cm" or "24x36in", or {suggestion(sheet, _SHEETS)}')
    sides.sort(reverse=turn[-1] == "landscape" if turn else wide)
    return read_size([round(side / 25.4 * dpi) for side in sides])
