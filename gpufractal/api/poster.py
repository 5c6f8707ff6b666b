"""Pictures of any size, written to a file."""

import functools
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from gpufractal.api.render import checked_image_of, render
from gpufractal.colour.picture import Picture
from gpufractal.colour.pixel_format import PLAIN_PIXELS, PixelFormat
from gpufractal.control import ProgressCallback, reporting_to
from gpufractal.engine.blank import warn_if_flat
from gpufractal.engine.compose import compose, preparing_to_paint, resolve_and_compose
from gpufractal.engine.device import Device, open_device
from gpufractal.engine.resolve import resolve_picture
from gpufractal.errors import DeviceError, OutputError, SpecError
from gpufractal.families.catalogue import family_of
from gpufractal.files import exr
from gpufractal.files.image import LAYOUTS, Image
from gpufractal.files.journal import journal_for
from gpufractal.files.layout import Layout, Sheet
from gpufractal.files.output import (
    PICTURE_FORMATS,
    PathLike,
    checked_target,
    free_disk,
    picture_format,
    require_disk,
    writing,
)
from gpufractal.files.png import PngLayout
from gpufractal.machine import require_memory
from gpufractal.poster.checkpoint import begin_or_resume
from gpufractal.poster.cluster import cluster_pieces, connected
from gpufractal.poster.estimate import estimate
from gpufractal.poster.pieces import local_pieces
from gpufractal.poster.stream import PieceMaker, draft_of, stream
from gpufractal.spec.embedded import labels_of
from gpufractal.spec.keywords import as_changes
from gpufractal.spec.load import SpecLike, load_recipe
from gpufractal.spec.model import size_with_bleed
from gpufractal.spec.preview import shrunk
from gpufractal.spec.recipe import Recipe

_PREVIEW_SAMPLES = 3  # so that it looks like the poster seen from afar


class Written(NamedTuple):
    """What `render_file` wrote, and how."""

    path: Path
    device: str
    precision: str
    max_iter: int


class Preview(NamedTuple):
    """A small picture, with the full one's time on this device and size as PNG, each within about a factor of two."""

    image: Image
    seconds: float
    bytes: int


def render_file(
    spec: SpecLike,
    path: PathLike,
    device: str = "auto",
    *,
    progress: ProgressCallback | None = None,
    client: Any = None,
    restart: bool = False,
    **changes: Any,
) -> Written:
    """Draw a spec into a file, which appears only when it is whole.

    PNG, TIFF and EXR are streamed in flat memory, and an interrupted call resumes when it is made again,
    on any device. The result has the `path`, and the `device`, `precision` and `max_iter` that were used.

    Args:
        spec: A Spec, or anything that `load` accepts.
        path: A name that ends in .png, .tif, .exr, .jpg, .webp or .bmp.
        device: "auto", "cuda", "cuda:N", "cpu" or "numpy".
        progress: Called with a `Progress` now and then.
        client: A Dask client, or a scheduler's address. Its workers then render on their own `device`.
        restart: True discards the work of an interrupted call.
        changes: Keywords that act as in `Spec.replace`.
    """
    recipe = load_recipe(spec, as_changes(changes))
    return write_file(recipe, checked_target(path, PICTURE_FORMATS), device, progress, client, restart)


def write_file(
    recipe: Recipe,
    target: Path,
    device: str,
    progress: ProgressCallback | None,
    client: Any = None,
    restart: bool = False,
    fields: Iterable[str] = (),
) -> Written:
    """An EXR file gets these `fields` beside its usual ones."""
    name, raw = picture_format(target, size_with_bleed(recipe.given)), None
    if name == "EXR":
        exr.require_library()
        offered = family_of(recipe.given.fractal).offered
        raw = [each for each in dict.fromkeys([*exr.ZOOM_FIELDS, *fields]) if each in offered]
    elif name not in LAYOUTS:
        return _render_in_memory(recipe, target, name, device, progress, client)
    chosen = open_device(device) if client is None else _planning_device(device)
    drawn_on = chosen.name if client is None else device
    advice = "; mend that, and the same command resumes"
    with writing(target, advice), journal_for(target) as journal, connected(client) as cluster, reporting_to(progress):
        composed, job = begin_or_resume(journal, recipe, chosen, restart, raw)
        # From the job's own text, so that a resumed draft keeps the header that it was begun with.
        about = Sheet.of(recipe.given), labels_of(job["spec"], job.get("resolved")), drawn_on
        picture = composed.picture
        layout = (
            LAYOUTS[name](*about)
            if raw is None
            else exr.ExrLayout(*about, composed.max_iter, picture.record_type, target)
        )
        _require_disk(target, chosen, picture, layout)
        journal.begin(job)
        pieces: PieceMaker = functools.partial(local_pieces, chosen, picture, layout)
        if cluster is not None:
            pieces = functools.partial(cluster_pieces, cluster, device, picture, layout)
        warn_if_flat(stream(target, layout, journal, pieces), composed.resolved, chosen)
    return Written(target, drawn_on, composed.precision, composed.max_iter)


def _planning_device(name: str) -> Device:
    """The machine that plans need not have a card like its workers'. Its plan then suits any card."""
    try:
        return open_device(name)
    except DeviceError:
        if not name.lower().startswith("cuda"):
            raise
        return open_device("cpu")


def _render_in_memory(
    recipe: Recipe, target: Path, name: str, device: str, progress: ProgressCallback | None, client: Any
) -> Written:
    if client is not None:
        raise OutputError(f"a cluster writes .png, .tif or .exr, not {name}")
    width, height = size_with_bleed(recipe.given)
    area = width * height
    per_pixel = 12 if PixelFormat.of(recipe.given) == PLAIN_PIXELS else 100  # which may be converted, in floats
    require_memory(per_pixel * area, f"a {name} of {width}x{height}", "write .png or .tif, which are streamed")
    require_disk(target, 3 * area if name == "BMP" else area / 300)
    image = render(recipe, device, progress=progress)
    image.save(target)
    return Written(target, image.device, image.precision, image.max_iter)


def _require_disk(target: Path, device: Device, picture: Picture, layout: Layout) -> None:
    """Refuse only when half the estimate will not fit."""
    width, height = picture.frame.size
    if free_disk(target) < picture.record_type.itemsize * width * height:
        written = draft_of(target).stat().st_size if draft_of(target).exists() else 0
        require_disk(target, estimate(device, picture, layout).bytes / 2 - written)


def preview(
    spec: SpecLike, device: str = "auto", *, side: int = 1200, progress: ProgressCallback | None = None, **changes: Any
) -> Preview:
    """Draw a poster small, with its framing and colours, and estimate what the full one will cost.

    The result has the small `image`, and the full picture's `seconds` and `bytes`.

    Args:
        spec: A Spec, or anything that `load` accepts.
        device: "auto", "cuda", "cuda:N", "cpu" or "numpy".
        side: The most pixels along either side of the small picture.
        progress: Called with a `Progress` now and then.
        changes: Keywords that act as in `Spec.replace`.
    """
    (spec, start), chosen = load_recipe(spec, as_changes(changes)), open_device(device)
    if side < 1:
        raise SpecError("it must be at least 1", "side")
    scale = min(1.0, side / max(spec.size))
    with reporting_to(progress), preparing_to_paint(chosen):
        poster = resolve_picture(start, chosen)
        cost = estimate(chosen, compose(poster).picture, PngLayout(Sheet.of(spec), {}, chosen.name))
        columns, rows = (max(1, round(length * scale)) for length in spec.size)
        small = shrunk(
            poster.spec, (columns, rows), spec.samples if scale == 1 else _PREVIEW_SAMPLES, thinner_lines=True
        )
        return Preview(checked_image_of(small, chosen, resolve_and_compose(small, chosen)), *cost)
