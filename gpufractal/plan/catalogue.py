"""The fields that can be computed, and for which fractals."""

from collections.abc import Iterable

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.families.escape.fields import JULIA_FIELDS, MANDELBROT_FIELDS
from gpufractal.families.hata import fields as hata
from gpufractal.families.newton import fields as newton
from gpufractal.plan.field import Needs
from gpufractal.spec.fractals import Fractal
from gpufractal.spec.section import key_name

RECORDS = {"mandelbrot": MANDELBROT_FIELDS, "julia": JULIA_FIELDS, "newton": newton.FIELDS, "hata": hata.FIELDS}
OFFERED = {kind: {field.name for field in fields} for kind, fields in RECORDS.items()}
DTYPES = {field.name: field.dtype for fields in RECORDS.values() for field in fields}
DISTANCES, EVERY_STEP, VERDICTS = (
    {field.name for field in JULIA_FIELDS if need in field.needs}
    for need in (Needs.DERIVATIVE, Needs.EVERY_STEP, Needs.PROOF)
)
ATTRACTORS = OFFERED["julia"] - OFFERED["mandelbrot"]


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
