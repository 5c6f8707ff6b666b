"""Every family, and every field."""

from collections.abc import Iterable
from typing import Any

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.families.escape.family import EscapeFamily
from gpufractal.families.family import Family
from gpufractal.families.hata.family import HataFamily
from gpufractal.families.newton.family import NewtonFamily
from gpufractal.plan.field import Field
from gpufractal.spec.fractals import Fractal
from gpufractal.spec.section import key_name

AnyFamily = Family[Any]
FAMILIES: dict[str, type[AnyFamily]] = {"escape": EscapeFamily, "newton": NewtonFamily, "hata": HataFamily}
FIELDS = {field.name: field for family in FAMILIES.values() for field in family.every_field}


def family_of(fractal: Fractal) -> AnyFamily:
    return FAMILIES[fractal._family](fractal)


def checked_fields(names: str | Iterable[str], family: AnyFamily) -> tuple[Field, ...]:
    """The family's records of the fields that a user names."""
    wanted = dict.fromkeys(map(key_name, [names] if isinstance(names, str) else names))
    offered = sorted(family.offered)
    if not wanted:
        raise SpecError(f"name at least one of {', '.join(offered)}", "fields")
    for name in wanted:
        if name not in FIELDS:
            raise SpecError(f"{quoted(name)} is not a field; {suggestion(name, offered)}", "fields")
        if name not in offered:
            raise SpecError(f"a {family.kind} fractal has no {name}; choose from {', '.join(offered)}", "fields")
    return tuple(family.offered[name] for name in wanted)
