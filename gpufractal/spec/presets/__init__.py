"""Named specs. Each is a table in one of the TOML files in this folder."""

import functools
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

GROUPS = ("showpieces", "classics", "hata")


class Preset(NamedTuple):
    group: str
    about: str
    table: dict[str, Any]


@functools.cache
def presets() -> dict[str, Preset]:
    found = {}
    for group in GROUPS:
        text = (Path(__file__).parent / f"{group}.toml").read_text("utf-8")
        for name, table in tomllib.loads(text, parse_float=str).items():
            found[name] = Preset(group, table.pop("about"), table)
    return found
