"""The routes that need no token. They hold nothing between requests, and write no file."""

from typing import Any

import flask

from gpufractal.api.render import image_of
from gpufractal.colour.palette import sampled
from gpufractal.control import stopped_by
from gpufractal.engine.compose import resolve_and_compose
from gpufractal.engine.device import Device
from gpufractal.explorer.access import OPEN_ROUTES, Access
from gpufractal.explorer.menus import menus_for
from gpufractal.explorer.navigate import julia_at, moved
from gpufractal.explorer.posters import poster_command
from gpufractal.explorer.requests import LatestOnly, for_a_screen, json_body, numbers_in, spec_in
from gpufractal.families.catalogue import family_of
from gpufractal.files.image import Image
from gpufractal.formula.named import NAMED
from gpufractal.spec.changes import REFIT, WHOLE_VIEW
from gpufractal.spec.colors import written
from gpufractal.spec.model import Spec
from gpufractal.spec.palettes import OFFERED
from gpufractal.spec.presets import presets
from gpufractal.spec.section import with_decided
from gpufractal.spec.sections import COLORINGS
from gpufractal.spec.styles import STYLES

_SWATCH_COLORS = 17
_INSET_MAX_ITER = 2000


def png_response(image: Image) -> flask.Response:
    details = f"{image.precision}, {image.max_iter} iterations"
    return flask.Response(image._repr_png_(), mimetype="image/png", headers={"X-Details": details})


def open_routes(start: Spec, device: Device, access: Access) -> flask.Blueprint:
    routes, drawings = flask.Blueprint(OPEN_ROUTES, __name__), LatestOnly()

    @routes.get("/start")
    def choices() -> dict[str, Any]:
        return {
            "spec": start.to_dict(),
            "device": device.name,
            "formulas": list(NAMED),
            "styles": STYLES,
            "colorings": COLORINGS,
            "palettes": OFFERED,
            "swatches": [[written(color) for color in sampled(name, _SWATCH_COLORS).tolist()] for name in OFFERED],
            "presets": [[name, preset.table] for name, preset in presets().items()],
            "presetGroups": {name: preset.group for name, preset in presets().items()},
            "hasToken": access.has_token(),
            "refit": REFIT,
            "wholeView": WHOLE_VIEW,
        }

    @routes.post("/view")
    def view() -> dict[str, Any]:
        body = json_body()
        spec = spec_in(body)
        spec = julia_at(spec, *numbers_in(body, "right", "up")) if body.get("julia") else spec
        spec = moved(spec, *([0, 0, 1] if body.get("julia") else numbers_in(body, "right", "up", "scale")))
        return {
            "spec": spec.to_dict(),
            "toml": spec.to_toml(),
            "command": poster_command(spec),
            "hasJuliaSets": family_of(spec.fractal).is_parameter_plane,
            "menus": menus_for(spec),  # which refuses a colouring that does not fit, before the page adopts it
        }

    @routes.post("/picture")
    def picture() -> flask.Response:
        body = json_body()
        spec = for_a_screen(with_decided(spec_in(body), bleed=None))
        if body.get("julia"):
            spec = julia_at(spec, *numbers_in(body, "right", "up")).replace(max_iter=_INSET_MAX_ITER)
        with stopped_by(drawings.begin(body)):
            return png_response(image_of(spec, device, resolve_and_compose(spec, device)))

    return routes
