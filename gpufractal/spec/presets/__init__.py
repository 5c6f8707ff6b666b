"""Named specs. Each is a table in one of the TOML files in this folder."""

import functools
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from gpufractal.formula.named import ALIASES

GROUPS = ("showpieces", "posters", "formulas", "classics", "hata")


class Preset(NamedTuple):
    group: str
    about: str
    table: dict[str, Any]


@functools.cache
def _group(group: str) -> dict[str, Preset]:
    tables = tomllib.loads((Path(__file__).parent / f"{group}.toml").read_text("utf-8"), parse_float=str)
    return {name: Preset(group, table.pop("about"), table) for name, table in tables.items()}


def presets() -> dict[str, Preset]:
    return {name: preset for group in GROUPS for name, preset in _group(group).items()}


def find_preset(name: str) -> Preset | None:
    """It reads no more files than it must."""
    name = ALIASES.get(name, name)
    return next((found[name] for found in map(_group, GROUPS) if name in found), None)
