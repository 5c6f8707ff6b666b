"""The files that a spec names. What they hold is put into the spec, so that a saved picture needs no other file."""

import contextlib
import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from gpufractal.errors import SpecError
from gpufractal.spec.model import Spec
from gpufractal.spec.palette_files import is_palette_file, read_palette_file, split_entry
from gpufractal.spec.pictures import embedded_picture, is_picture_file
from gpufractal.spec.text import MAX_BYTES, decode

_PICTURE = "trap.picture"


def named_files(spec: Spec) -> dict[str, str]:
    """By dotted key."""
    palettes = {"coloring.palette": spec.coloring.palette}
    palettes |= {f"layers.{number}.palette": layer.palette for number, layer in enumerate(spec.layers or ())}
    named = {key: str(name) for key, name in palettes.items() if is_palette_file(name)}
    return named | {_PICTURE: str(spec.trap.picture)} if is_picture_file(spec.trap.picture) else named


def with_files_read(spec: Spec, folder: Path, typed: Collection[str] = ()) -> Spec:
    """Names are within the spec's `folder`, but those under the keys in `typed` are within the current one."""
    found: dict[str, Any] = {}
    for key, name in named_files(spec).items():
        was_typed = any(f"{key}.".startswith(f"{changed}.") for changed in typed)
        path = (Path() if was_typed else folder) / os.path.expanduser(split_entry(name)[0])
        shown = re.sub(r"\.(\d+)", r"[\1]", key)
        with naming(f"{shown}: {path}"), path.open("rb") as file:
            if key == _PICTURE:
                found[key] = embedded_picture(file)
            else:
                found[key] = read_palette_file(name, decode(file.read(MAX_BYTES + 1)))
    return spec.replace(found) if found else spec


@contextlib.contextmanager
def naming(path: str | Path) -> Iterator[None]:
    try:
        yield
    except SpecError as error:
        raise SpecError(str(error), str(path)) from None
    except OSError as error:
        raise SpecError(f"cannot read it: {error.strerror or error}", str(path)) from None
