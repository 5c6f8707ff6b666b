"""The routes that always need the token. They keep fields in memory, start long jobs and write files."""

import json
import shutil
import tempfile
from pathlib import Path
from typing import Any

import flask
import numpy as np

from gpufractal.api.minibrot import find_minibrot
from gpufractal.api.poster import render_file
from gpufractal.api.render import image_of
from gpufractal.colour.palette import PALETTE_STEPS, as_bytes
from gpufractal.colour.shading import Shading
from gpufractal.control import ProgressCallback, stopped_by
from gpufractal.engine.device import Device
from gpufractal.errors import SpecError, blaming, quoted, suggestion
from gpufractal.explorer.dropped import opened
from gpufractal.explorer.jobs import BackgroundJob, Jobs
from gpufractal.explorer.open_routes import png_response
from gpufractal.explorer.posters import poster_of
from gpufractal.explorer.requests import Body, LatestOnly, for_a_screen, json_body, spec_in
from gpufractal.explorer.store import FieldStore
from gpufractal.spec.colors import written
from gpufractal.spec.model import Spec
from gpufractal.spec.paper import read_size
from gpufractal.spec.preview import shrunk

MAX_UPLOAD_BYTES = 256 << 20
_FORMATS = ("png", "tif", "jpg")
_GRADIENT_STOPS = 9
_MOST_PASSES = 2
_NO_CONTENT = 204


def _resized(body: Body) -> Spec:
    """A `size` beside the spec gives the same picture with other pixels."""
    spec = spec_in(body)
    if "size" not in body:
        return spec
    with blaming("size"):
        size = read_size(body["size"])
    return shrunk(spec, size, body.get("samples", spec.samples), thinner_lines=True)


def _main_colours(shading: Shading) -> list[str]:
    """Those of its first coat that has several, from which the gradient editor starts."""
    for coat in shading.coats:
        if coat.style == "ramp":
            rows = coat.colors[np.linspace(0, PALETTE_STEPS, _GRADIENT_STOPS).astype(int)]
        else:
            rows = coat.colors[1 : 1 + _GRADIENT_STOPS]
        if len(rows) > 1:
            return [written(color) for color in as_bytes(rows).tolist()]
    return []


def drawing_routes(device: Device) -> flask.Blueprint:
    routes, drawings, store = flask.Blueprint("drawing", __name__), LatestOnly(), FieldStore(device)

    @routes.post("/draw")
    def draw() -> flask.Response:
        body = json_body()
        spec = for_a_screen(_resized(body))
        with stopped_by(drawings.begin(body)):
            if (composed := store.compose(spec, bool(body.get("onlyIfStored")))) is None:
                return flask.Response(status=_NO_CONTENT)
            response = png_response(image_of(spec, device, composed))
        decided = composed.resolved.coloring.to_dict()
        response.headers["X-Ranges"] = json.dumps({key: decided[key] for key in decided if key.endswith("ranges")})
        response.headers["X-Colours"] = json.dumps(_main_colours(composed.picture.shading))
        return response

    @routes.post("/prepare")
    def prepare() -> flask.Response:
        """`passes` has the `size` and `samples` of each."""
        body = json_body()
        passes = body.get("passes", [{}])
        if not (isinstance(passes, list) and all(isinstance(each, dict) for each in passes)):
            raise SpecError("expected a list of tables", "passes")
        store.prepare_styles([for_a_screen(_resized(body | each)) for each in passes[:_MOST_PASSES]])
        return flask.Response(status=_NO_CONTENT)

    return routes


def file_routes(device: Device, jobs: Jobs) -> flask.Blueprint:
    routes = flask.Blueprint("files", __name__)

    def job_named(name: str) -> BackgroundJob:
        return jobs.find(name) or flask.abort(404, "that job is no longer kept")

    @routes.post("/open")
    def open_upload() -> dict[str, Any]:
        """The body is the file itself. Its `name` only tells the format."""
        flask.request.max_content_length = MAX_UPLOAD_BYTES
        with tempfile.TemporaryFile() as file:
            shutil.copyfileobj(flask.request.stream, file)
            file.seek(0)
            return opened(file, flask.request.args.get("name", ""))

    @routes.post("/sheet")
    def sheet() -> dict[str, Any]:
        body = json_body()
        keys = {key: body.get(key) or None for key in ("dpi", "bits", "bleed")}
        poster = poster_of(spec_in(body), str(body.get("paper")), str(body.get("orientation", "")), keys)
        return {"spec": poster.spec.to_dict(), "share": poster.share, "command": poster.command}

    @routes.post("/jobs/picture")
    def start_picture() -> dict[str, Any]:
        body = json_body()
        spec, ending = _resized(body), body.get("format", "png")
        if ending not in _FORMATS:
            raise SpecError(f"{quoted(ending)} is not known; {suggestion(str(ending), _FORMATS)}", "format")
        name = f"{spec.fractal.kind}-{spec.size[0]}x{spec.size[1]}.{ending}"

        def work(folder: Path, progress: ProgressCallback) -> Path:
            return render_file(spec, folder / name, device.name, progress=progress).path

        return jobs.start(work).describe()

    @routes.post("/jobs/minibrot")
    def start_search() -> dict[str, Any]:
        spec = spec_in(json_body())

        def work(_: Path, progress: ProgressCallback) -> dict[str, Any]:
            found = find_minibrot(spec, progress=progress)
            return {"spec": found.spec.to_dict(), "period": found.period, "size": f"{found.size:.3g}"}

        return jobs.start(work).describe()

    @routes.get("/jobs/<name>")
    def watch(name: str) -> dict[str, Any]:
        return job_named(name).describe()

    @routes.delete("/jobs/<name>")
    def cancel(name: str) -> dict[str, Any]:
        job = job_named(name)
        job.discard()
        return job.describe()

    @routes.get("/jobs/<name>/file")
    def download(name: str) -> flask.Response:
        path = job_named(name).result
        if not (isinstance(path, Path) and path.is_file()):
            flask.abort(404, "that job has no file")
        return flask.send_file(path, as_attachment=True)

    return routes
