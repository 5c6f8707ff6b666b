"""The fields that can be computed, and for which fractals."""

from collections.abc import Iterable

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.spec.fractals import Fractal
from gpufractal.spec.section import key_name

DISTANCES = {"distance", "distance_px", "distance_lower", "distance_upper"}
BOUNDS = {"distance_lower", "distance_upper"}
EVERY_STEP = {"trap", "trap_index", "least_modulus", "least_index"}  # these must see the whole orbit
ATTRACTORS = {"attractor", "attractor_steps"}
VERDICTS = {"verdict", "pixel_verdict"}

_COUNTS = {"escaped", "iterations", "smooth"}
_ESCAPE_TIME = {*_COUNTS, "potential", "period", *DISTANCES, *EVERY_STEP, *VERDICTS}
OFFERED = {
    "mandelbrot": _ESCAPE_TIME,
    "julia": _ESCAPE_TIME | ATTRACTORS,
    "newton": _COUNTS | {"root"},
    "hata": {"hits", "word"},
}
DTYPES = {
    **dict.fromkeys(sorted(set().union(*OFFERED.values())), "int32"),
    **dict.fromkeys(["smooth", "potential", "trap", "least_modulus", *DISTANCES], "float64"),
    **dict.fromkeys(VERDICTS, "int8"),
    "escaped": "bool",
    "hits": "int64",
}


def checked_fields(names: str | Iterable[str], fractal: Fractal) -> tuple[str, ...]:
    fields = tuple(dict.fromkeys(map(key_name, [names] if isinstance(names, str) else names)))
    offered = sorted(OFFERED[fractal.kind])
    if not fields:
        raise SpecError(f"name at least one of {', '.join(offered)}", "fields")
    for name in fields:
        if name not in DTYPES:
            raise SpecError(f"{quoted(name)} is not a field; {suggestion(name, offered)}", "fields")
        if name not in offered:
            raise SpecError(f"a {fractal.kind} fractal has no {name}; choose from {', '.join(offered)}", "fields")
    return fields
