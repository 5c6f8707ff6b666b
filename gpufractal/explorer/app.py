"""The explorer's server: its page, its routes and what guards them."""

import mimetypes
from typing import Any

import flask
from werkzeug.exceptions import HTTPException

from gpufractal.control import Cancelled
from gpufractal.engine.device import Device
from gpufractal.errors import Error, SpecError
from gpufractal.explorer.access import Access
from gpufractal.explorer.jobs import Jobs
from gpufractal.explorer.open_routes import open_routes
from gpufractal.explorer.token_routes import drawing_routes, file_routes
from gpufractal.plan.precision import TooNarrowError
from gpufractal.spec.model import Spec

MAX_REQUEST_BYTES = 1 << 20
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'; "
    "form-action 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _explain(error: Exception) -> tuple[dict[str, Any], int]:
    if isinstance(error, HTTPException):
        return {"error": error.description}, error.code or 500
    about = {"error": str(error)}
    if isinstance(error, SpecError):
        about["key"] = error.key
    if isinstance(error, TooNarrowError):
        about["narrowest"] = f"{error.narrowest:.5e}"
    return about, 409 if isinstance(error, Cancelled) else 400


def make_app(start: Spec, device: Device, access: Access | None = None, jobs: Jobs | None = None) -> flask.Flask:
    mimetypes.add_type("text/javascript", ".js")  # Windows's registry may call it plain text, which no browser runs
    app, guard = flask.Flask(__name__), access or Access()
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    app.before_request(guard.guard)
    for kind in (Error, HTTPException):
        app.register_error_handler(kind, _explain)
    for routes in (open_routes(start, device, guard), drawing_routes(device), file_routes(device, jobs or Jobs())):
        app.register_blueprint(routes)

    @app.after_request
    def restrict(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        return response

    @app.get("/")
    def page() -> flask.Response:
        return guard.with_cookie(app.send_static_file("index.html"))

    return app
