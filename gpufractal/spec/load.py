"""From anything that stands for a spec to a `Spec`."""

import contextlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.spec.changes import dotted, warn_of_dropped_keys, with_changes
from gpufractal.spec.embedded import FOREIGN, GIVEN, RESOLVED, find_labels
from gpufractal.spec.formats import fraktaler, kalles, rust
from gpufractal.spec.formats.location import keeping_height
from gpufractal.spec.fractals import Fractal
from gpufractal.spec.keywords import as_changes
from gpufractal.spec.model import Spec
from gpufractal.spec.named_files import named_files, naming, with_files_read
from gpufractal.spec.palette_files import is_palette_file, read_palette_file
from gpufractal.spec.palettes import refuse_unread_format
from gpufractal.spec.presets import find_preset, presets
from gpufractal.spec.recipe import Recipe
from gpufractal.spec.section import key_name, read_section, word
from gpufractal.spec.text import MAX_BYTES, decode, read_table

SpecLike = Spec | Recipe | Fractal | Mapping[str, Any] | str | os.PathLike[str]


def load(source: SpecLike, **changes: Any) -> Spec:
    """Read a spec from a file, a saved picture, a preset's name, a dict or a fractal.

    Files may be TOML or JSON specs; PNG, TIFF, EXR or .npz files that gpufractal saved; other programs'
    locations, or their pictures that carry one; or their palettes. A saved file gives its spec as that was given;
    `resolve` gives the decisions that were made for it.

    Args:
        source: Any of those, or a Spec.
        changes: Keywords that act as in `Spec.replace`.
    """
    return load_changed(source, as_changes(changes))


def load_changed(source: SpecLike, changes: Mapping[str, Any]) -> Spec:
    """`load`, with changes by dotted key made before the spec is judged."""
    if isinstance(source, Recipe):
        source = source.given
    if isinstance(source, Fractal):
        source = Spec(fractal=source)
    if isinstance(source, Spec):
        spec = source.replace(dict(changes)) if changes else source
    elif isinstance(source, Mapping):
        spec = _changed(source, changes)
    elif not isinstance(source, str | os.PathLike):
        raise SpecError(f"expected a Spec, a fractal, a dict, a path or a preset's name, not {type(source).__name__}")
    elif os.path.isfile(path := os.path.expanduser(source)):
        with naming(path), open(path, "rb") as file:
            table, is_foreign = read_file(file, os.path.basename(path))
            spec = _changed(table, changes)
        if is_foreign and spec.view.width and not {"view", "view.width", "view.zoom"} & set(map(key_name, changes)):
            spec = keeping_height(spec, table["size"])
        return with_files_read(spec, Path(path).parent, typed=list(map(dotted, changes)))
    elif isinstance(source, str) and (preset := find_preset(word(source))):
        spec = _changed(preset.table, changes)
    else:
        raise _not_found(path)
    return with_files_read(spec, Path())


def _changed(table: Mapping[str, Any], changes: Mapping[str, Any]) -> Spec:
    spec = read_section(Spec, with_changes(table, changes))
    if any(isinstance(value, Mapping) for value in changes.values()):
        with contextlib.suppress(SpecError):  # the changes may be what mends it
            warn_of_dropped_keys(Spec(**table), changes, spec)
    return spec


def load_recipe(source: SpecLike, changes: Mapping[str, Any] | None = None) -> Recipe:
    """`load_changed`, with the decisions that a saved file keeps. Changes could outdate those, so they drop them."""
    if isinstance(source, Recipe) and not changes:
        return source
    if isinstance(source, Spec) and not changes and not named_files(source):
        return Recipe(source, source)
    given = load_changed(source, changes or {})
    if changes or not (isinstance(source, str | os.PathLike) and os.path.isfile(path := os.path.expanduser(source))):
        return Recipe.of(given)
    with naming(path), open(path, "rb") as file:
        return Recipe.of(given, (find_labels(file) or {}).get(RESOLVED))


def _not_found(path: str) -> SpecError:
    if os.path.isdir(path):
        return SpecError(f"{quoted(path, 200)} is a folder, not a spec")
    hint = suggestion(word(path), presets())
    hint = hint if hint.startswith("did") else "`gpufractal presets` and gf.presets() list the presets"
    return SpecError(f"no file or preset is named {quoted(path, 200)}; {hint}")


def read_file(file: BinaryIO, name: str) -> tuple[dict[str, Any], bool]:
    """The spec's table, and whether it is another program's location. Only the ending of `name` matters."""
    labels = find_labels(file)
    if labels and GIVEN not in labels:
        return _in_picture(labels[FOREIGN]), True
    text = labels[GIVEN] if labels else decode(file.read(MAX_BYTES + 1))
    if name.lower().endswith(".kfr"):
        return kalles.read(text), True
    if is_palette_file(name):
        return {"coloring": {"palette": read_palette_file(name, text)}}, False
    try:
        table = read_table(text)
    except SpecError:
        refuse_unread_format(name)
        raise
    if name.lower().endswith(".f3.toml") or fraktaler.is_location(table):
        return fraktaler.read(table), True
    return (rust.read(table), True) if rust.is_location(table) else (table, False)


def _in_picture(text: str) -> dict[str, Any]:
    if kalles.settings_in(text):
        return kalles.read(text)
    try:
        table = read_table(decode(text.encode()))
    except SpecError:
        table = {}
    if not fraktaler.is_location(table):
        raise SpecError("it carries no gpufractal spec, and its comment is no location")
    return fraktaler.read(table)
