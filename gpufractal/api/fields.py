"""Fields saved to a file, and pictures made from them without iterating again."""

from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve

from gpufractal.api.render import fields_of, image_of
from gpufractal.colour.picture import Picture, StoredFields
from gpufractal.colour.scheme import scheme_for
from gpufractal.control import ProgressCallback, reporting_to
from gpufractal.engine.compose import Composition
from gpufractal.engine.device import open_device
from gpufractal.engine.framing import frame_of
from gpufractal.engine.resolve import resolve_for_recolouring, resolve_picture
from gpufractal.engine.run import require_room_for_fields
from gpufractal.errors import SpecError
from gpufractal.families.catalogue import checked_fields, family_of
from gpufractal.files.image import Image
from gpufractal.files.output import PathLike, checked_target, require_disk
from gpufractal.files.saved_fields import SavedFields, read_fields, write_fields
from gpufractal.spec.load import SpecLike, load, load_changed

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
    spec, target = evolve(load(spec), samples=1, landscape=None), checked_target(path, [".npz"])
    chosen, family = open_device(device), family_of(spec.fractal)
    if fields is None:
        fields = [*(field.name for field in family.fields if field.usual), *scheme_for(spec, family).fields]
    wanted = checked_fields(fields, family)
    require_disk(target, require_room_for_fields(spec.size, wanted))
    with reporting_to(progress):
        resolution = resolve_for_recolouring(spec, chosen, wanted)
        write_fields(target, SavedFields(spec, resolution.max_iter, fields_of(resolution, wanted), resolution.survey))


def recolor(path: PathLike, changes: Mapping[str, Any] | None = None, device: str = "auto") -> Image:
    """A picture from saved fields. `changes` has dotted keys, as in `{"coloring.palette": "viridis"}`."""
    saved = read_fields(path)
    spec = load_changed(saved.spec, changes or {})
    for key, value in spec:
        if key not in _RECOLOURABLE and value != getattr(saved.spec, key):
            raise SpecError(
                "changing it needs a new render; saved fields allow changes to coloring, light and dpi", key
            )
    names = scheme_for(spec, family_of(spec.fractal)).fields
    if missing := [name for name in names if name not in saved.fields]:
        raise SpecError(
            f"this colouring needs {', '.join(missing)}, which the file lacks; compute it with --fields", "coloring"
        )
    chosen = open_device(device)
    resolution = resolve_picture(evolve(spec, max_iter=saved.max_iter), chosen, saved.survey or None)
    frame, stored = frame_of(resolution.spec), StoredFields({name: saved.fields[name] for name in names})
    picture = Picture(frame, scheme_for(resolution.spec, resolution.job.family).shading(frame), stored)
    return image_of(spec, chosen, Composition(picture, "float64", saved.max_iter, resolution.spec))
