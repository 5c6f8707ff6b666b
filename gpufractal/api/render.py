"""Pictures and fields in memory."""

import collections
import contextlib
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
from gpufractal.spec.extent import Edges, extent_of
from gpufractal.spec.keywords import as_changes
from gpufractal.spec.load import SpecLike, load, load_recipe
from gpufractal.spec.model import Spec
from gpufractal.spec.section import Section, with_decided


class Fields(dict[str, Any]):
    """Arrays by name. `device`, `precision` and `max_iter` say what was used.

    `spec` is the spec as it was given, and `resolved` has the decisions that were made for it. Both are None for
    the result of `evaluate`, which is no picture.
    """

    device: str
    precision: str
    max_iter: int
    spec: Spec | None = None
    resolved: Spec | None = None

    @property
    def extent(self) -> Edges:
        """The left, right, bottom and top edges in the plane, for matplotlib's `imshow`."""
        if self.resolved is None:
            raise AttributeError("values at chosen points have no extent; `compute` gives fields that have one")
        return extent_of(with_decided(self.resolved, bleed=None, landscape=None))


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


def resolve(spec: SpecLike, device: str = "auto", *, progress: ProgressCallback | None = None, **changes: Any) -> Spec:
    """Make every automatic decision, and return a spec that has the answers written in.

    The decisions are the framing, the starting point, `max_iter` and the ranges of the colours. The new spec draws
    the same pixels, and keeps its colours when its size or view is changed. A saved picture gives the decisions that
    it was drawn with. The answer is the same on every device.

    Args:
        spec: A Spec, or anything that `load` accepts.
        device: "auto", "cuda", "cuda:N", "cpu" or "numpy".
        progress: Called with a `Progress` now and then.
        changes: Keywords that act as in `Spec.replace`.
    """
    start, chosen = load_recipe(spec, as_changes(changes)).resolved, open_device(device)
    with reporting_to(progress):
        return resolve_picture(start, chosen).spec


@overload
def render(
    spec: SpecLike = ...,
    device: str = ...,
    *,
    on_device: Literal[False] = ...,
    progress: ProgressCallback | None = ...,
    **changes: Any,
) -> Image: ...
@overload
def render(
    spec: SpecLike = ..., device: str = ..., *, on_device: bool, progress: ProgressCallback | None = ..., **changes: Any
) -> Any: ...
def render(
    spec: SpecLike = "mandelbrot",
    device: str = "auto",
    *,
    on_device: bool = False,
    progress: ProgressCallback | None = None,
    **changes: Any,
) -> Image | Any:
    """Draw a picture in memory, and return it as an `Image`.

    Args:
        spec: A Spec, or anything that `load` accepts.
        device: "cuda", "cuda:N", "cpu" or "numpy". "auto" takes the first of these that works.
        on_device: True leaves the pixels on the card, as a CuPy array that is laid out like `np.asarray(image)`.
        progress: Called with a `Progress` now and then.
        changes: Keywords that act as in `Spec.replace`, such as `size=(800, 600)` or `palette="ember"`.
    """
    given, start = load_recipe(spec, as_changes(changes))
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
    """Yield an image for each spec, in order, just as `render` would draw it. A GPU draws many small ones at once.

    `specs` may be endless, and is read ahead by about a second's work. A bad spec raises its error when its turn comes.
    """
    if isinstance(specs, str | Mapping | Section) or not isinstance(specs, Iterable):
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
    **changes: Any,
) -> Fields:
    """Compute fields at the centres of the pixels, and return a dict of (height, width) arrays.

    Args:
        spec: A Spec, or anything that `load` accepts.
        fields: Their names, such as "smooth" or "distance". The manual's page on the API lists them.
        device: "auto", "cuda", "cuda:N", "cpu" or "numpy".
        on_device: True leaves them on the card, as CuPy arrays.
        progress: Called with a `Progress` now and then.
        changes: Keywords that act as in `Spec.replace`.
    """
    spec = load(spec, **changes)
    wanted, chosen = checked_fields(fields, family_of(spec.fractal)), open_device(device)
    outputs: contextlib.AbstractContextManager[Mapping[str, Any] | None] = contextlib.nullcontext()
    if on_device:
        chosen = one_card(chosen)
        outputs = arrays_for_caller(chosen, {field.name: (spec.size[::-1], field.dtype) for field in wanted})
    else:
        require_room_for_fields(spec.size, wanted)
    with reporting_to(progress), outputs as out:
        resolution = resolve_fields(spec, chosen, wanted)
        result = fields_of(resolution, wanted, out)
    result.spec, result.resolved = spec, resolution.spec
    return result


def evaluate(
    spec: SpecLike,
    points: ArrayLike,
    fields: str | Iterable[str] = ("escaped", "iterations"),
    device: str = "auto",
    **changes: Any,
) -> Fields:
    """Compute fields at any points of the plane, in float64, and return a dict of arrays.

    Args:
        spec: A Spec, or anything that `load` accepts.
        points: Complex numbers, in an array of any shape. The results have that shape.
        fields: Their names, as for `compute`.
        device: "auto", "cuda", "cuda:N", "cpu" or "numpy".
        changes: Keywords that act as in `Spec.replace`.
    """
    spec = load(spec, **changes)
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
