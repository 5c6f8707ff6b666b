"""Fields saved to a file, and pictures made from them without iterating again."""

from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve

from gpufractal.api.poster import write_file
from gpufractal.api.render import checked_image_of, fields_of
from gpufractal.colour.picture import Picture, StoredFields
from gpufractal.colour.scheme import coloured_by_escape, scheme_for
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
from gpufractal.plan.field import Needs
from gpufractal.spec.load import SpecLike, load, load_changed
from gpufractal.spec.model import Spec
from gpufractal.spec.recipe import Recipe

_RECOLOURABLE = ("coloring", "light", "style", "layers", "dpi", "bits", "color_space")
_DECIDED_COLORING = ("kind", "inside", "scale", "ranges", "field_ranges")
_FOR_OTHER_STYLES = ("normal", "stripe", "field_lines", "triangle", "curvature")  # those that skip as many steps


def save_fields(
    spec: SpecLike,
    path: PathLike,
    fields: str | Iterable[str] | None = None,
    device: str = "auto",
    *,
    progress: ProgressCallback | None = None,
) -> None:
    """Write fields at the pixel centres to a .npz file: by default the usual ones, and those the colouring needs.

    An .exr file gets the picture too, and the channels that zoom tools read. `recolor` takes only .npz.
    """
    target = checked_target(path, [".npz", ".exr"])
    spec = evolve(load(spec), samples=1, jitter=False, bleed=None, landscape=None)
    chosen, family = open_device(device), family_of(spec.fractal)
    if fields is None:
        fields = [*(field.name for field in family.fields if field.usual), *scheme_for(spec, family).fields]
        fields += _FOR_OTHER_STYLES if spec.style and family.has_trait("escape") else ()
    wanted = checked_fields(fields, family)
    if target.suffix.lower() == ".exr":
        if proved := [field.name for field in wanted if Needs.PROOF in field.needs]:
            raise SpecError(f"an .exr file cannot hold {proved[0]}; write .npz", "fields")
        write_file(Recipe(spec, spec), target, device, progress, fields=[field.name for field in wanted])
        return
    require_disk(target, require_room_for_fields(spec.size, wanted))
    with reporting_to(progress):
        resolution = resolve_for_recolouring(spec, chosen, wanted)
        found, recipe = fields_of(resolution, wanted), Recipe(spec, resolution.spec)
        write_fields(target, SavedFields(recipe, found.max_iter, found.precision, found, resolution.survey))


def recolor(path: PathLike, changes: Mapping[str, Any] | None = None, device: str = "auto") -> Image:
    """A picture from saved fields. `changes` has dotted keys, as in `{"coloring.palette": "viridis"}`."""
    saved = read_fields(path)
    spec = load_changed(saved.recipe.given, changes or {})
    for key, value in spec:
        if key not in _RECOLOURABLE and value != getattr(saved.recipe.given, key):
            if spec.style and value == getattr(evolve(saved.recipe.given, style=spec.style), key):
                raise SpecError(f"it changes the {key}, so compute the fields with this style", "style")
            raise SpecError(
                f"changing it needs a new render; saved fields allow changes to {', '.join(_RECOLOURABLE)}",
                key,
            )
    family = family_of(spec.fractal)
    drawn = spec if set(scheme_for(spec, family).fields) <= saved.fields.keys() else coloured_by_escape(spec, family)
    names = scheme_for(drawn, family).fields
    if missing := [name for name in names if name not in saved.fields]:
        key = "style" if spec.style else "layers" if spec.layers else "coloring"
        how = f"--style {spec.style}" if spec.style else "--fields"
        raise SpecError(f"this colouring needs {', '.join(missing)}, which the file lacks; compute it with {how}", key)
    chosen = open_device(device)
    resolution = resolve_picture(_with_stored_decisions(drawn, saved), chosen, saved.survey or None)
    frame, stored = frame_of(resolution.spec), StoredFields({name: saved.fields[name] for name in names})
    picture = Picture(frame, scheme_for(resolution.spec, resolution.job.family).shading(frame), stored)
    return checked_image_of(spec, chosen, Composition(picture, saved.precision, saved.max_iter, resolution.spec))


def _with_stored_decisions(changed: Spec, saved: SavedFields) -> Spec:
    """Those for colour hold only while the changes leave alone the keys that they were made from."""
    (given, resolved), coloring = saved.recipe, changed.coloring
    same_layers = (changed.style, changed.layers) == (given.style, given.layers)
    if same_layers and all(getattr(coloring, key) == getattr(given.coloring, key) for key in _DECIDED_COLORING):
        coloring = evolve(coloring, **{key: getattr(resolved.coloring, key) for key in _DECIDED_COLORING})
    return evolve(changed, max_iter=saved.max_iter, fractal=resolved.fractal, view=resolved.view, coloring=coloring)
