"""Reads what the page sends. No request names a file."""

import math
import threading
from collections.abc import Mapping
from typing import Any

import flask

from gpufractal.control import StopFlag
from gpufractal.engine.resolve import even_samples
from gpufractal.errors import SpecError
from gpufractal.spec.changes import with_changes
from gpufractal.spec.model import Spec
from gpufractal.spec.named_files import named_files
from gpufractal.spec.section import read_section

MAX_SAMPLES = 1 << 26
_MOST_CHANNELS = 64

Body = dict[str, Any]


def json_body() -> Body:
    try:
        body = flask.request.get_json()
    except RecursionError:
        body = None
    if not isinstance(body, dict):
        raise SpecError("the request is not a JSON object")
    return body


def spec_in(body: Mapping[str, Any]) -> Spec:
    """Built from the table alone. `load` would read files that a request names."""
    table, changes = body.get("spec"), body.get("changes", {})
    if not (isinstance(table, dict) and isinstance(changes, dict)):
        raise SpecError("expected a table of keys and values", "spec")
    spec = read_section(Spec, with_changes(table, changes))
    for key in named_files(spec):
        raise SpecError("the explorer reads no files; name this one on the command line", key)
    return spec


def numbers_in(body: Body, *names: str) -> list[float]:
    values: list[Any] = [body.get(name, 1 if name == "scale" else 0) for name in names]
    if not all(isinstance(value, int | float) and abs(value) < 1e100 and math.isfinite(value) for value in values):
        raise SpecError("expected finite numbers", ", ".join(names))
    return values


def for_a_screen(spec: Spec) -> Spec:
    if spec.size[0] * spec.size[1] * even_samples(spec) ** 2 > MAX_SAMPLES:
        raise SpecError(f"the explorer draws at most {MAX_SAMPLES} samples; use the poster command", "size")
    return spec


class LatestOnly:
    """Each part of each open page has one drawing at a time: a new one stops the last."""

    def __init__(self) -> None:
        self._flags: dict[str, StopFlag] = {}
        self._lock = threading.Lock()

    def begin(self, body: Body) -> StopFlag:
        channel = str(body.get("channel"))[:64]
        with self._lock:
            if channel in self._flags:
                self._flags.pop(channel).value = 1
            if len(self._flags) >= _MOST_CHANNELS:
                self._flags.pop(next(iter(self._flags))).value = 1
            flag = self._flags[channel] = StopFlag()
            return flag
