"""Files that are dropped on the page."""

import threading
import warnings
from typing import Any, BinaryIO

from gpufractal.engine.framing import framed
from gpufractal.explorer.requests import spec_in
from gpufractal.spec.embedded import RESOLVED, find_labels
from gpufractal.spec.load import read_file
from gpufractal.spec.palette_files import is_palette_file
from gpufractal.spec.recipe import Recipe
from gpufractal.spec.section import with_decided

_listening = threading.Lock()  # the process has one set of filters for warnings


def opened(file: BinaryIO, name: str) -> dict[str, Any]:
    """A `spec`, or for a palette the `changes` that apply it; and any `warnings`."""
    with _listening, warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        spec = spec_in({"spec": read_file(file, name)[0]})
        file.seek(0)
        resolved = Recipe.of(spec, (find_labels(file) or {}).get(RESOLVED)).resolved.coloring
    said = list(dict.fromkeys(str(warning.message) for warning in heard))
    if is_palette_file(name):
        return {"changes": {"coloring.palette": spec.coloring.palette}, "warnings": said}
    as_drawn = {key: getattr(resolved, key) for key in ("ranges", "field_ranges", "scale")}
    return {
        "spec": framed(with_decided(spec, coloring=with_decided(spec.coloring, **as_drawn))).to_dict(),
        "warnings": said,
    }
