"""Pictures and fields in memory."""

import collections
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, overload

import numpy as np
from attrs import evolve
from numpy.typing import ArrayLike

from gpufractal.control import ProgressCallback, reporting_to
from gpufractal.engine.batch import render_each
from gpufractal.engine.blank import flat_colour, warn_if_flat
from gpufractal.engine.compose import Composition, resolve_and_compose
from gpufractal.engine.device import Device, open_device
from gpufractal.engine.framing import frame_of
from gpufractal.engine.on_card import arrays_for_caller, one_card
from gpufractal.engine.resolve import Resolution, resolve_fields, resolve_picture
from gpufractal.engine.run import compute_fields, render_pixels, require_room_for_fields, require_room_for_picture
from gpufractal.errors import SpecError
from gpufractal.families.catalogue import checked_fields, family_of
from gpufractal.files.image import Image
from gpufractal.plan.field import Field
from gpufractal.spec.load import SpecLike, load, load_recipe
from gpufractal.spec.model import Spec


class Fields(dict[str, Any]):
    """Arrays by name. `device`, `precision` and `max_iter` say what was used."""

    device: str
    precision: str
    max_iter: int


def image_of(spec: Spec, device: Device, composed: Composition) -> Image:
    return _image(render_pixels(device, composed.picture), spec, device, composed)


def checked_image_of(spec: Spec, device: Device, composed: Composition) -> Image:
    """With a warning if it is blank."""
    return _checked_image(render_pixels(device, composed.picture), spec, device, composed)


def _image(pixels: np.ndarray, spec: Spec, device: Device, composed: Composition) -> Image:
    return Image(pixels, spec, device.name, composed.precision, composed.max_iter, composed.resolved)


def _checked_image(pixels: np.ndarray, spec: Spec, device: Device, composed: Composition) -> Image:
    warn_if_flat([flat_colour(pixels)], composed.resolved, device)
    return _image(pixels, spec, device, composed)


def fields_of(
    resolution: Resolution,
    fields: tuple[Field, ...],
    out: Mapping[str, Any] | None = None,
    points: np.ndarray | None = None,
) -> Fields:
    job = resolution.job
    found: dict[str, Any] = {}
    plans = job.plans(frame_of(job.spec), fields, resolution.max_iter, points)
    for plan in plans:
        found |= compute_fields(job.device, plan, out=out)
    result = Fields({field.name: found[field.name] for field in fields})
    result.device, result.precision, result.max_iter = job.device.name, job.precision_of(plans[0]), resolution.max_iter
    return result


def resolve(spec: SpecLike, device: str = "auto", *, progress: ProgressCallback | None = None) -> Spec:
    """The spec with every automatic decision written in: framing, starting point, `max_iter` and colour ranges.

    It draws the same pixels without a survey, and keeps its colours when its size or view is changed.
    A saved picture gives the decisions that it was drawn with. The answer does not depend on `device`,
    which only does the work that the host cannot.
    """
    start, chosen = load_recipe(spec).resolved, open_device(device)
    with reporting_to(progress):
        return resolve_picture(start, chosen).spec


@overload
def render(
    spec: SpecLike, device: str = ..., *, on_device: Literal[False] = ..., progress: ProgressCallback | None = ...
) -> Image: ...
@overload
def render(spec: SpecLike, device: str = ..., *, on_device: bool, progress: ProgressCallback | None = ...) -> Any: ...
def render(
    spec: SpecLike, device: str = "auto", *, on_device: bool = False, progress: ProgressCallback | None = None
) -> Any:
    """Draw a spec on "cuda", "cuda:N", "cpu" or "numpy"; "auto" takes the first of these that works.

    With `on_device`, the pixels stay on the card as a CuPy array, laid out as `np.asarray(image)` is.
    """
    given, start = load_recipe(spec)
    if on_device:
        card = one_card(open_device(device))
        with reporting_to(progress):
            picture = resolve_and_compose(start, card).picture
            pixels = picture.shading.pixels
            layout = ((*picture.frame.size[::-1], pixels.channels), pixels.dtype.name)
            with arrays_for_caller(card, {"pixels": layout}) as out:
                return render_pixels(card, picture, out=out["pixels"])
    require_room_for_picture(given)
    chosen = open_device(device)
    with reporting_to(progress):
        return checked_image_of(given, chosen, resolve_and_compose(start, chosen))


def render_many(specs: Iterable[SpecLike], device: str = "auto") -> Iterator[Image]:
    """An image for each spec, in order, as `render` would give it. A card draws many small ones in each launch.

    `specs` is read ahead by up to a second's worth. A bad spec raises its error in its own turn.
    """
    if isinstance(specs, str | Mapping | Spec) or not isinstance(specs, Iterable):
        raise SpecError(f"expected a list of specs, not {type(specs).__name__}; `render` draws one", "specs")
    return _images(specs, open_device(device))


def _images(specs: Iterable[SpecLike], device: Device) -> Iterator[Image]:
    given: collections.deque[Spec] = collections.deque()

    def starts() -> Iterator[Spec]:
        for recipe in map(load_recipe, specs):
            require_room_for_picture(recipe.given)
            given.append(recipe.given)
            yield recipe.resolved

    for composed, pixels in render_each(device, starts()):
        yield _checked_image(pixels, given.popleft(), device, composed)


def compute(
    spec: SpecLike,
    fields: str | Iterable[str] = ("escaped", "iterations"),
    device: str = "auto",
    *,
    on_device: bool = False,
    progress: ProgressCallback | None = None,
) -> Fields:
    """Each named field at the pixel centres, as a (height, width) array.

    With `on_device`, they stay on the card as CuPy arrays.
    """
    spec = load(spec)
    wanted, chosen = checked_fields(fields, family_of(spec.fractal)), open_device(device)
    if on_device:
        card, layouts = one_card(chosen), {field.name: (spec.size[::-1], field.dtype) for field in wanted}
        with reporting_to(progress), arrays_for_caller(card, layouts) as out:
            return fields_of(resolve_fields(spec, card, wanted), wanted, out)
    require_room_for_fields(spec.size, wanted)
    with reporting_to(progress):
        return fields_of(resolve_fields(spec, chosen, wanted), wanted)


def evaluate(
    spec: SpecLike, points: ArrayLike, fields: str | Iterable[str] = ("escaped", "iterations"), device: str = "auto"
) -> Fields:
    """Each named field at any complex points, in float64. The arrays have the shape of `points`."""
    spec = load(spec)
    wanted, chosen = checked_fields(fields, family_of(spec.fractal)), open_device(device)
    if area_only := [field.name for field in wanted if field.of_area]:
        raise SpecError(f"{min(area_only)} belongs to a pixel, not to a point; use compute", "fields")
    try:
        samples = np.array(points, np.complex128, order="C")
    except (TypeError, ValueError, OverflowError):
        raise SpecError("expected an array of complex numbers", "points") from None
    if not np.isfinite(samples).all():
        raise SpecError("every point must be finite", "points")
    # The view still gives the size of a pixel, and the place to judge an automatic limit.
    resolution = resolve_fields(evolve(spec, precision="auto"), chosen, wanted)
    result = fields_of(resolution, wanted, points=samples.ravel())
    result.update({name: values.reshape(samples.shape) for name, values in result.items()})
    return result
