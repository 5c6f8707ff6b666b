"""Changes to a spec by dotted key, as `--set` makes them."""

import tomllib
from collections.abc import Mapping
from typing import Any

from gpufractal.errors import SpecError, quoted
from gpufractal.formula.named import look_up
from gpufractal.spec.fractals import shared_keys
from gpufractal.spec.section import Section, key_name, tidy_keys, word


def read_assignment(text: str) -> tuple[str, Any]:
    """Split "view.width=1e-9". The value is TOML if it can be, and otherwise plain text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise SpecError(f"{quoted(text)} should look like key.path=value", "--set")
    try:
        return key, tomllib.loads(f"value = {value}", parse_float=str)["value"]
    except (ValueError, RecursionError):
        return key, value


def with_changes(table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    result = tidy_keys(table)
    for path, value in sorted(changes.items(), key=lambda change: _rank(change[0])):
        *parents, last = map(key_name, path.split("."))
        place = result
        for depth, parent in enumerate(parents, 1):
            child = place.get(parent)
            child = child.to_dict() if isinstance(child, Section) else child
            if not isinstance(child, Mapping | bool | None):
                raise SpecError("it has no keys of its own", ".".join(parents[:depth]))
            place[parent] = place = tidy_keys(child if isinstance(child, Mapping) else {})
        if parents[:1] == ["fractal"]:
            _drop_outdated(result["fractal"], [*parents, last][1], value)
        place[last] = value
    return result


def _drop_outdated(fractal: dict[str, Any], changed: str, value: Any) -> None:
    """Remove the keys that made sense only before this change."""
    if changed == "kind" and word(value) != word(fractal.get("kind", value)):
        for key in set(fractal) - shared_keys(word(value), word(fractal["kind"])):
            del fractal[key]
    if changed == "formula" and isinstance(fractal.get("params"), Mapping):
        fractal["params"] = {name: given for name, given in fractal["params"].items() if _mentions(str(value), name)}
    if changed in ("formula", "params"):
        fractal.pop("roots", None)


def _rank(path: str) -> int:
    """Changes that can drop other keys come first."""
    return {"fractal.kind": 0, "fractal.formula": 1, "fractal.roots": 3}.get(key_name(path), 2)


def _mentions(formula: str, parameter: str) -> bool:
    named = look_up(formula)
    return key_name(parameter) in (named.params or named.text.lower())
