"""Fields saved to a file, and pictures made from them without iterating again."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from gpufractal.api.render import image_of
from gpufractal.colour.picture import Picture
from gpufractal.colour.shading import fields_for, make_shading
from gpufractal.control import ProgressCallback, reporting_to
from gpufractal.engine.compose import colour_survey
from gpufractal.engine.device import open_device
from gpufractal.engine.run import compute_fields, require_room_for_fields
from gpufractal.engine.survey import planner_for, settled_plan
from gpufractal.errors import SpecError
from gpufractal.files.image import Image
from gpufractal.files.output import PathLike, checked_target, require_disk
from gpufractal.files.saved_fields import SavedFields, read_fields, write_fields
from gpufractal.plan.catalogue import OFFERED, checked_fields
from gpufractal.plan.plan import Planner, frame_for
from gpufractal.spec.load import SpecLike, load, load_changed

_USUAL = ("escaped", "iterations", "smooth", "distance_px", "root", "hits", "word")
_RECOLOURABLE = {"coloring", "light", "dpi"}


def save_fields(
    spec: SpecLike,
    path: PathLike,
    fields: str | Iterable[str] | None = None,
    device: str = "auto",
    *,
    progress: ProgressCallback | None = None,
) -> None:
    """Write fields at the pixel centres to a .npz file: by default the usual ones, and those the colouring needs."""
    spec, target, chosen = (
        load(spec).replace(samples=1, landscape=None),
        checked_target(path, [".npz"]),
        open_device(device),
    )
    if fields is None:
        fields = [*(name for name in _USUAL if name in OFFERED[spec.fractal.kind]), *fields_for(spec)]
    names = checked_fields(fields, spec.fractal)
    require_disk(target, require_room_for_fields(spec.size, names))
    with reporting_to(progress):
        plan = settled_plan(chosen, planner_for(chosen, spec), frame_for(spec), names)
        write_fields(
            target, SavedFields(spec, plan.max_iter, compute_fields(chosen, plan), colour_survey(chosen, plan))
        )


def recolor(path: PathLike, changes: Mapping[str, Any] | None = None, device: str = "auto") -> Image:
    """A picture from saved fields. `changes` has dotted keys, as in `{"coloring.palette": "viridis"}`."""
    saved = read_fields(path)
    spec = load_changed(saved.spec, changes or {})
    for key, value in spec:
        if key not in _RECOLOURABLE and value != getattr(saved.spec, key):
            raise SpecError(
                "changing it needs a new render; saved fields allow changes to coloring, light and dpi", key
            )
    names = fields_for(spec)
    if missing := [name for name in names if name not in saved.fields]:
        raise SpecError(
            f"this colouring needs {', '.join(missing)}, which the file lacks; compute it with --fields", "coloring"
        )
    plan = Planner(spec, for_oracle=True).plan(frame_for(spec), names, saved.max_iter)
    return image_of(
        open_device(device), Picture(replace(plan, dynamics=None), make_shading(plan, saved.survey), saved=saved.fields)
    )
