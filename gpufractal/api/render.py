"""Pictures and fields in memory."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import ArrayLike

from gpufractal.control import ProgressCallback, reporting_to
from gpufractal.engine.blank import flat_colour, warn_if_flat
from gpufractal.engine.compose import Composition, resolve_and_compose
from gpufractal.engine.device import Device, open_device
from gpufractal.engine.framing import frame_of
from gpufractal.engine.resolve import Resolution, resolve_fields, resolve_picture
from gpufractal.engine.run import compute_fields, render_pixels, require_room_for_fields
from gpufractal.errors import DeviceError, OutputError, SpecError
from gpufractal.families.catalogue import checked_fields, family_of
from gpufractal.files.image import Image
from gpufractal.machine import require_memory
from gpufractal.plan.field import Field
from gpufractal.spec.load import SpecLike, load, load_recipe
from gpufractal.spec.model import Spec


class Fields(dict[str, Any]):
    """Arrays by name. `device`, `precision` and `max_iter` say what was used."""

    device: str
    precision: str
    max_iter: int


def image_of(spec: Spec, device: Device, composed: Composition) -> Image:
    pixels = render_pixels(device, composed.picture)
    return Image(pixels, spec, device.name, composed.precision, composed.max_iter, composed.resolved)


def checked_image_of(spec: Spec, device: Device, composed: Composition) -> Image:
    """With a warning if it is blank."""
    image = image_of(spec, device, composed)
    warn_if_flat([flat_colour(np.asarray(image))], composed.resolved, device)
    return image


def fields_of(
    resolution: Resolution, fields: tuple[Field, ...], allocate: Any = np.empty, points: np.ndarray | None = None
) -> Fields:
    job = resolution.job
    found: dict[str, Any] = {}
    plans = job.plans(frame_of(job.spec), fields, resolution.max_iter, points)
    for plan in plans:
        found |= compute_fields(job.device, plan, allocate)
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


def render(spec: SpecLike, device: str = "auto", *, progress: ProgressCallback | None = None) -> Image:
    """Draw a spec on "cuda", "cuda:N", "cpu" or "numpy"; "auto" takes the first of these that works."""
    given, start = load_recipe(spec)
    width, height = given.size
    require_memory(3 * width * height, f"a picture of {width}x{height}", "stream it to .png or .tif with render_file")
    chosen = open_device(device)
    with reporting_to(progress):
        return checked_image_of(given, chosen, resolve_and_compose(start, chosen))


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
    allocate = np.empty
    if on_device:
        if not chosen.is_card:
            raise DeviceError(f'on_device needs a card, and the device is {chosen.name}; use device="cuda"')
        chosen = replace(chosen, backends=chosen.backends[:1])
        allocate = _allocator(chosen)
    else:
        require_room_for_fields(spec.size, wanted)
    with reporting_to(progress):
        return fields_of(resolve_fields(spec, chosen, wanted), wanted, allocate)


def _allocator(device: Device) -> Any:
    (backend,) = device.backends

    def allocate(shape: tuple[int, int], dtype: str) -> Any:
        try:
            with backend.working():
                return backend.empty(shape, dtype)
        except MemoryError as error:
            raise OutputError(
                f"the fields do not fit on {backend.name}; lower the size, or leave out on_device"
            ) from error

    return allocate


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
