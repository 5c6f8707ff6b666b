"""Finds a fractal's family, and a field by its name.

The family named NAME is the class NameFamily in NAME/family.py. Each is imported on first use, as
starting up is much of a quick command.
"""

import functools
import importlib
from collections.abc import Iterable, Mapping
from typing import Any

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.families.family import Family
from gpufractal.plan.field import Field
from gpufractal.spec.fractals import KINDS, Fractal
from gpufractal.spec.section import key_name

AnyFamily = Family[Any]


@functools.cache
def _family_named(name: str) -> type[AnyFamily]:
    family: type[AnyFamily] = getattr(
        importlib.import_module(f"gpufractal.families.{name}.family"), f"{name.title()}Family"
    )
    return family


def family_of(fractal: Fractal) -> AnyFamily:
    return _family_named(fractal._family)(fractal)


@functools.cache
def every_field() -> Mapping[str, Field]:
    return {field.name: field for kind in KINDS.values() for field in _family_named(kind._family).every_field}


def checked_fields(names: str | Iterable[str], family: AnyFamily) -> tuple[Field, ...]:
    """The family's records of the fields that a user names."""
    wanted = dict.fromkeys(map(key_name, [names] if isinstance(names, str) else names))
    offered = sorted(family.offered)
    if not wanted:
        raise SpecError(f"name at least one of {', '.join(offered)}", "fields")
    for name in wanted:
        if name not in offered:
            if name not in every_field():
                raise SpecError(f"{quoted(name)} is not a field; {suggestion(name, offered)}", "fields")
            raise SpecError(f"a {family.kind} fractal has no {name}; choose from {', '.join(offered)}", "fields")
    return tuple(family.offered[name] for name in wanted)
