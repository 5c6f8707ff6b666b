"""The explorer's routes. They are private to its page, and change with it."""

import math
import re
import threading
from typing import Any

import flask
from werkzeug.exceptions import HTTPException

from gpufractal.api.render import image_of
from gpufractal.colour.scheme import scheme_for
from gpufractal.control import Cancelled, StopFlag, stopped_by
from gpufractal.engine.compose import resolve_and_compose
from gpufractal.engine.device import Device
from gpufractal.engine.resolve import even_samples
from gpufractal.errors import Error, SpecError
from gpufractal.explorer.navigate import julia_at, moved, poster_command
from gpufractal.families.catalogue import family_of
from gpufractal.formula.named import NAMED
from gpufractal.spec.changes import with_changes
from gpufractal.spec.model import Spec
from gpufractal.spec.named_files import named_files
from gpufractal.spec.palettes import LOOPS
from gpufractal.spec.presets import presets
from gpufractal.spec.section import with_decided
from gpufractal.spec.sections import COLORINGS
from gpufractal.spec.styles import STYLES

MAX_REQUEST_BYTES = 1 << 20
MAX_SAMPLES = 1 << 26
_LOOPBACK = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?")  # a tunnel may change the port
_POLICY = "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'; form-action 'none'; base-uri 'none'"
_PALETTES = (*LOOPS, "inferno", "magma", "viridis", "twilight", "turbo", "cubehelix", "gray")


class _LatestOnly:
    """Each part of each open page has one job at a time: a new one stops the last."""

    def __init__(self) -> None:
        self._flags: dict[str, StopFlag] = {}
        self._lock = threading.Lock()

    def begin(self, channel: str) -> StopFlag:
        with self._lock:
            if channel in self._flags:
                self._flags.pop(channel).value = 1
            if len(self._flags) >= 64:
                self._flags.pop(next(iter(self._flags))).value = 1
            flag = self._flags[channel] = StopFlag()
            return flag


def _body() -> dict[str, Any]:
    try:
        body = flask.request.get_json()
    except RecursionError:
        body = None
    if not isinstance(body, dict):
        raise SpecError("the request is not a JSON object")
    return body


def _spec(body: dict[str, Any]) -> Spec:
    """Built from the table alone. `load` would read files that a request names."""
    table, changes = body.get("spec"), body.get("changes", {})
    if not (isinstance(table, dict) and isinstance(changes, dict)):
        raise SpecError("expected a table of keys and values", "spec")
    spec = Spec(**with_changes(table, changes))
    for key in named_files(spec):
        raise SpecError("the explorer reads no files; name this one on the command line", key)
    return spec


def _numbers(body: dict[str, Any], *names: str) -> list[float]:
    values: list[Any] = [body.get(name, 1 if name == "scale" else 0) for name in names]
    if not all(isinstance(value, int | float) and abs(value) < 1e100 and math.isfinite(value) for value in values):
        raise SpecError("expected finite numbers", ", ".join(names))
    return values


def _guard() -> None:
    request = flask.request
    host = request.headers.get("Host", "").lower()
    if not _LOOPBACK.fullmatch(host):
        flask.abort(403, "the explorer answers only to localhost")
    if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}":
        flask.abort(403, "the explorer answers only its own page")


def make_app(start: Spec, device: Device) -> flask.Flask:
    app, jobs = flask.Flask(__name__), _LatestOnly()
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    app.before_request(_guard)

    @app.after_request
    def restrict(response: flask.Response) -> flask.Response:
        response.headers.update(
            {"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}
        )
        return response

    @app.errorhandler(Error)
    @app.errorhandler(HTTPException)
    def explain(error: Exception) -> tuple[dict[str, Any], int]:
        if isinstance(error, HTTPException):
            return {"error": error.description}, error.code or 500
        return {"error": str(error)}, 409 if isinstance(error, Cancelled) else 400

    @app.get("/")
    def page() -> flask.Response:
        return app.send_static_file("index.html")

    @app.get("/start")
    def choices() -> dict[str, Any]:
        return {
            "spec": start.to_dict(),
            "device": device.name,
            "formulas": list(NAMED),
            "styles": STYLES,
            "colorings": COLORINGS,
            "palettes": _PALETTES,
            "presets": [[name, preset.table] for name, preset in presets().items()],
        }

    @app.post("/view")
    def view() -> dict[str, Any]:
        body = _body()
        spec = _spec(body)
        spec = julia_at(spec, *_numbers(body, "right", "up")) if body.get("julia") else spec
        spec = moved(spec, *([0, 0, 1] if body.get("julia") else _numbers(body, "right", "up", "scale")))
        family = family_of(spec.fractal)
        scheme_for(spec, family)  # a colouring that does not fit is refused before the page adopts it
        return {
            "spec": spec.to_dict(),
            "toml": spec.to_toml(),
            "command": poster_command(spec),
            "hasJuliaSets": family.is_parameter_plane,
        }

    @app.post("/picture")
    def picture() -> flask.Response:
        body = _body()
        spec = with_decided(_spec(body), bleed=None)
        if spec.size[0] * spec.size[1] * even_samples(spec) ** 2 > MAX_SAMPLES:
            raise SpecError(f"the explorer draws at most {MAX_SAMPLES} samples; use the poster command", "size")
        if body.get("julia"):
            spec = julia_at(spec, *_numbers(body, "right", "up")).replace(max_iter=2000)
        with stopped_by(jobs.begin(str(body.get("channel"))[:64])):
            image = image_of(spec, device, resolve_and_compose(spec, device))
        return flask.Response(
            image._repr_png_(),
            mimetype="image/png",
            headers={"X-Details": f"{image.precision}, {image.max_iter} iterations"},
        )

    return app
