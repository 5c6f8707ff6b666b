"""Changes that are given as Python's keywords or as flags, where the most usual keys need no section."""

from collections.abc import Mapping
from typing import Any

from gpufractal.errors import SpecError
from gpufractal.spec.changes import JuliaOf
from gpufractal.spec.section import key_name

SHORTHANDS = {
    **{key: f"view.{key}" for key in ("center", "width", "zoom", "rotation")},
    **{key: f"fractal.{key}" for key in ("formula", "c")},
    "palette": "coloring.palette",
}


def as_changes(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """By dotted key."""
    changes = {}
    for keyword, value in keywords.items():
        key = key_name(keyword)
        if key not in SHORTHANDS:
            _refuse_if_misplaced(key)
        changes[SHORTHANDS.get(key, keyword)] = JuliaOf(value) if key == "c" and value is not None else value
    return changes


def _refuse_if_misplaced(key: str) -> None:
    from gpufractal.spec.misplaced import home_of  # which knows every section

    if (home := home_of(key)) and home.dotted != key:
        is_keyword = home.key in SHORTHANDS or not home.section
        raise SpecError(
            f"unknown key; write {home.key}=..." if is_keyword else f'unknown key; write **{{"{home.dotted}": ...}}',
            key,
        )
