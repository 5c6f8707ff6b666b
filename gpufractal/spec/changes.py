"""Changes to a spec by dotted key, as `--set` makes them."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gpufractal.errors import SpecError, quoted, warn
from gpufractal.formula.named import look_up
from gpufractal.spec.fractals import is_parameter_plane, lines_of, shared_keys
from gpufractal.spec.section import Section, key_name, tidy_keys, word

_OTHER_NAMES = {"terrain": "landscape"}
_IN_PLACE_OF = {"picture": "shape", "shape": "picture"}  # in a trap
_OTHER_EXTENT = {"width": "zoom", "zoom": "width"}  # of a view
# Changes that have the colours fitted afresh, and those that show the whole fractal. `view.flip` suits its formula.
REFIT = dict.fromkeys(["coloring.ranges", "coloring.field_ranges", "coloring.scale"])
WHOLE_VIEW = REFIT | dict.fromkeys(
    ["max_iter", *(f"view.{key}" for key in ("center", "width", "zoom", "rotation", "stretch", "stretch_angle"))]
)


@dataclass(frozen=True)
class JuliaOf:
    """A new value for `fractal.c` that also turns a Mandelbrot set into the whole of that point's Julia set."""

    c: Any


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
    result = with_one_name(tidy_keys(table))
    if isinstance(constant := changes.get("fractal.c"), JuliaOf):
        fractal = dict(_opened(result.get("fractal"), ["fractal"]))
        leaves_plane = is_parameter_plane(fractal) and "fractal" not in changes
        other_plane = {**WHOLE_VIEW, "fractal.kind": "julia", "fractal.z0": None} if leaves_plane else {}
        changes = {**other_plane, **changes, "fractal.c": constant.c}
    for path, value in sorted(changes.items(), key=lambda change: _rank(change[0])):
        *parents, last = _steps(path)
        place: Any = result
        for depth, parent in enumerate(parents, 1):
            key = _key_in(place, parent, parents[: depth - 1])
            child = _opened(place[key] if isinstance(place, list) else place.get(key), parents[:depth])
            place[key] = place = child
        if parents[:1] == ["fractal"]:
            _drop_outdated(result["fractal"], [*parents, last][1], value)
        if [*parents, last] == ["style"]:
            _drop_earlier_palette(result, value)
        if parents == ["trap"] and last in _IN_PLACE_OF and f"trap.{_IN_PLACE_OF[last]}" not in map(dotted, changes):
            _drop_other_trap(place, last, value)
        if parents == ["view"] and last in _OTHER_EXTENT and f"view.{_OTHER_EXTENT[last]}" not in map(dotted, changes):
            place.pop(_OTHER_EXTENT[last], None)
        place[_key_in(place, last, parents)] = _spelt_out(key_name(path), value)
    return result


def _opened(value: Any, path: list[str]) -> dict[str, Any] | list[Any]:
    """A copy that can be changed."""
    if path == ["layers"] and isinstance(value, list | tuple | None):
        return list(value or ())
    if path == ["fractal"] and isinstance(value, str):
        return {"kind": value}
    value = value.to_dict() if isinstance(value, Section) else value
    if not isinstance(value, Mapping | bool | None):
        raise SpecError("it has no keys of its own", ".".join(path))
    return tidy_keys(value if isinstance(value, Mapping) else {})


def _key_in(place: dict[str, Any] | list[Any], step: str, path: list[str]) -> Any:
    if not isinstance(place, list):
        return step
    if not (step.isdecimal() and len(step) < 9 and int(step) < len(place)):
        raise SpecError(f"there are {len(place)}, numbered from 0, and none is {quoted(step)}", ".".join(path))
    return int(step)


def value_at(table: Any, path: str) -> Any:
    """In a spec's table; None if there is none."""
    for step in _steps(path):
        entries = {str(number): each for number, each in enumerate(table)} if isinstance(table, list) else table
        table = entries.get(step) if isinstance(entries, dict) else None
    return table


def dotted(path: str) -> str:
    """In the one spelling that the code uses."""
    return ".".join(_steps(path))


def _steps(path: str) -> list[str]:
    first, *rest = map(key_name, path.replace("[", ".").replace("]", "").split("."))
    return [_OTHER_NAMES.get(first, first), *rest]


def _spelt_out(key: str, value: Any) -> Any:
    """`terrain = true` becomes an empty table, since `landscape = true` draws a warning beside a paper."""
    return {} if key in _OTHER_NAMES and value is True else value


def with_one_name(table: dict[str, Any]) -> dict[str, Any]:
    """A spec's table, with each key that has two names under the one that is stored."""
    for other, stored in _OTHER_NAMES.items():
        if table.keys() >= {other, stored}:
            raise SpecError(f"it is another name for {stored}; give only one", other)
    return {_OTHER_NAMES.get(key, key): _spelt_out(key, value) for key, value in table.items()}


def warn_of_dropped_keys(before: Section, changes: Mapping[str, Any], after: Section) -> None:
    """A table replaces the whole of a section, where people often mean to change one key of it."""
    for path, given in changes.items():
        if not (isinstance(given, Mapping) and given):
            continue
        old, new, named = _table_at(before, path), _table_at(after, path), tidy_keys(given)
        another_fractal = _steps(path) == ["fractal"] and (old["kind"] != new["kind"] or "formula" in named)
        dropped = [key for key in old if key not in named and new.get(key) != old[key]]
        if dropped:  # a default that gives way is no loss
            usual = _table_at(type(before)(), path)
            dropped = [key for key in dropped if old[key] != usual.get(key)]
        if dropped and not another_fractal:
            paths = ", ".join(f'"{path}.{key}": ...' for key in named)
            warn(
                f"a table replaces all of {path}, and drops its {', '.join(dropped)}; to keep those, write {{{paths}}}"
            )


def _table_at(spec: Section, path: str) -> dict[str, Any]:
    return value_at(spec.to_dict(), path) or {}


def _drop_outdated(fractal: dict[str, Any], changed: str, value: Any) -> None:
    """Remove the keys that made sense only before this change."""
    if changed == "kind" and word(value) != word(fractal.get("kind", value)):
        for key in set(fractal) - shared_keys(word(value), word(fractal["kind"])):
            del fractal[key]
    if changed == "formula" and isinstance(fractal.get("params"), Mapping):
        lines = lines_of(value)
        fractal["params"] = {
            name: given for name, given in fractal["params"].items() if any(_mentions(line, name) for line in lines)
        }
    if changed in ("formula", "params", "method", "relaxation"):
        fractal.pop("roots", None)


def _drop_earlier_palette(table: dict[str, Any], style: Any) -> None:
    """A style brings its own, so that one word gives its look to any preset."""
    if style and word(style) not in ("none", word(table.get("style", ""))):
        coloring = dict(_opened(table.get("coloring"), ["coloring"]))
        table["coloring"] = {
            key: value for key, value in coloring.items() if key not in ("palette", "cycles", "offset")
        }


def _drop_other_trap(trap: dict[str, Any], changed: str, value: Any) -> None:
    stays_a_picture = changed == "shape" and word(value) == "picture"
    if not stays_a_picture and (value or trap.get("picture")):
        trap.pop(_IN_PLACE_OF[changed], None)


def _rank(path: str) -> int:
    """Changes that can drop other keys come first."""
    return {"style": 0, "fractal.kind": 0, "fractal.formula": 1, "fractal.roots": 3}.get(key_name(path), 2)


def _mentions(formula: str, parameter: str) -> bool:
    named = look_up(formula)
    return key_name(parameter) in (named.params or named.text.lower())
