"""Fields saved to a file, and pictures made from them without iterating again."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve

from gpufractal.api.poster import write_file
from gpufractal.api.render import Fields, checked_image_of, compute, fields_of
from gpufractal.colour.picture import Picture, StoredFields
from gpufractal.colour.scheme import coloured_by_escape, scheme_for
from gpufractal.control import ProgressCallback, reporting_to
from gpufractal.engine.compose import Composition
from gpufractal.engine.device import open_device
from gpufractal.engine.framing import frame_of
from gpufractal.engine.resolve import resolve_for_recolouring, resolve_picture
from gpufractal.engine.run import require_room_for_fields
from gpufractal.errors import SpecError, blaming
from gpufractal.families.catalogue import checked_fields, family_of
from gpufractal.files.image import Image
from gpufractal.files.output import PathLike, checked_target, require_disk
from gpufractal.files.saved_fields import SavedFields, checked_arrays, read_fields, write_fields
from gpufractal.plan.field import Needs
from gpufractal.spec.keywords import as_changes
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
    **changes: Any,
) -> None:
    """Compute fields at the centres of the pixels, and write them to a file.

    Args:
        spec: A Spec, or anything that `load` accepts.
        path: A .npz file, which numpy and `recolor` read. Or an .exr file, which gets the picture too, and the
            channels that zoom tools read.
        fields: Their names. By default the usual ones, and those that the spec's colouring needs.
        device: "auto", "cuda", "cuda:N", "cpu" or "numpy".
        progress: Called with a `Progress` now and then.
        changes: Keywords that act as in `Spec.replace`.
    """
    target = checked_target(path, [".npz", ".exr"])
    spec = _at_pixel_centres(load(spec, **changes))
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


def _at_pixel_centres(spec: Spec) -> Spec:
    return evolve(spec, samples=1, jitter=False, bleed=None, landscape=None)


def recolor(
    path: PathLike | Fields, changes: Mapping[str, Any] | None = None, device: str = "auto", **keywords: Any
) -> Image:
    """Colour fields that were computed earlier, without iterating again.

    Args:
        path: A .npz file from `save_fields`, or the result of `compute`. If that result lacks a field that its
            own spec's colouring reads, the field is computed once and added to it.
        changes: Changes to the colouring by dotted key, as in `{"coloring.cycles": 2}`.
        device: "auto", "cuda", "cuda:N", "cpu" or "numpy".
        keywords: More changes, which act as in `Spec.replace`, such as `palette="viridis"` or `light=True`.
    """
    if not isinstance(changes, Mapping | None):
        raise SpecError("expected a dict of dotted keys; for a palette, write palette=...", "changes")
    saved = read_fields(path) if isinstance(path, str | os.PathLike) else _as_saved(path, device)
    spec = load_changed(saved.recipe.given, {**(changes or {}), **as_changes(keywords)})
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
        if isinstance(path, Fields):
            raise SpecError(f"this colouring needs {', '.join(missing)}; compute the fields {list(names)}", key)
        how = f"--style {spec.style}" if spec.style else "--fields"
        raise SpecError(f"this colouring needs {', '.join(missing)}, which the file lacks; compute it with {how}", key)
    chosen = open_device(device)
    resolution = resolve_picture(_with_stored_decisions(drawn, saved), chosen, saved.survey or None)
    frame, stored = frame_of(resolution.spec), StoredFields({name: saved.fields[name] for name in names})
    picture = Picture(frame, scheme_for(resolution.spec, resolution.job.family).shading(frame), stored)
    return checked_image_of(spec, chosen, Composition(picture, saved.precision, saved.max_iter, resolution.spec))


def _as_saved(result: Fields, device: str) -> SavedFields:
    if not (isinstance(result, Fields) and result.spec and result.resolved):
        raise SpecError("expected the name of a .npz file, or the result of `compute`", "fields")
    recipe = Recipe(_at_pixel_centres(result.spec), _at_pixel_centres(result.resolved))
    with contextlib.suppress(SpecError):  # the changes may be what mends its colouring
        own = scheme_for(recipe.given, family_of(recipe.given.fractal)).fields
        if missing := [name for name in own if name not in result]:
            result.update(compute(recipe.resolved, missing, device))
    on_host = {name: values.get() if hasattr(values, "get") else values for name, values in result.items()}
    with blaming("fields"):
        return SavedFields(recipe, result.max_iter, result.precision, checked_arrays(on_host, recipe.given), {})


def _with_stored_decisions(changed: Spec, saved: SavedFields) -> Spec:
    """Those for colour hold only while the changes leave alone the keys that they were made from."""
    (given, resolved), coloring = saved.recipe, changed.coloring
    same_layers = (changed.style, changed.layers) == (given.style, given.layers)
    if same_layers and all(getattr(coloring, key) == getattr(given.coloring, key) for key in _DECIDED_COLORING):
        coloring = evolve(coloring, **{key: getattr(resolved.coloring, key) for key in _DECIDED_COLORING})
    return evolve(changed, max_iter=saved.max_iter, fractal=resolved.fractal, view=resolved.view, coloring=coloring)
