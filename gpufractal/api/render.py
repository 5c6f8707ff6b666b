"""Pictures and fields in memory."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpufractal.colour.picture import Picture
from gpufractal.control import ProgressCallback, reporting_to
from gpufractal.engine.compose import plan_picture
from gpufractal.engine.device import Device, open_device
from gpufractal.engine.run import compute_fields, render_pixels, require_room_for_fields
from gpufractal.engine.survey import planner_for, settled_plan
from gpufractal.errors import DeviceError, OutputError, SpecError
from gpufractal.files.image import Image
from gpufractal.machine import require_memory
from gpufractal.plan.catalogue import checked_fields
from gpufractal.plan.plan import frame_for
from gpufractal.spec.load import SpecLike, load


class Fields(dict[str, Any]):
    """Arrays by name. `device`, `precision` and `max_iter` say what was used."""

    device: str
    precision: str
    max_iter: int


def image_of(device: Device, picture: Picture) -> Image:
    plan = picture.plan
    return Image(render_pixels(device, picture), plan.spec, device.name, str(plan.arithmetic), plan.max_iter)


def render(spec: SpecLike, device: str = "auto", *, progress: ProgressCallback | None = None) -> Image:
    """Draw a spec on "cuda", "cuda:N", "cpu" or "numpy"; "auto" takes the first of these that works."""
    spec = load(spec)
    width, height = spec.size
    require_memory(3 * width * height, f"a picture of {width}x{height}", "stream it to .png or .tif with render_file")
    chosen = open_device(device)
    with reporting_to(progress):
        return image_of(chosen, plan_picture(chosen, spec))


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
    names, chosen = checked_fields(fields, spec.fractal), open_device(device)
    allocate = np.empty
    if on_device:
        if not chosen.name.startswith("cuda"):
            raise DeviceError(f'on_device needs a card, and the device is {chosen.name}; use device="cuda"')
        chosen = replace(chosen, backends=chosen.backends[:1])
        allocate = _allocator(chosen)
    else:
        require_room_for_fields(spec.size, names)
    with reporting_to(progress):
        plan = settled_plan(chosen, planner_for(chosen, spec), frame_for(spec), names)
        result = Fields(compute_fields(chosen, plan, allocate))
    result.device, result.precision, result.max_iter = chosen.name, str(plan.arithmetic), plan.max_iter
    return result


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
    names, chosen = checked_fields(fields, spec.fractal), open_device(device)
    if area_only := {"hits", "word", "pixel_verdict"} & set(names):
        raise SpecError(f"{min(area_only)} belongs to a pixel, not to a point; use compute", "fields")
    try:
        samples = np.array(points, np.complex128, order="C")
    except (TypeError, ValueError, OverflowError):
        raise SpecError("expected an array of complex numbers", "points") from None
    if not np.isfinite(samples).all():
        raise SpecError("every point must be finite", "points")
    # The view still gives the size of a pixel, and the place to judge an automatic limit.
    planner, frame = planner_for(chosen, spec.replace(precision="exact")), frame_for(spec)
    limit = spec.max_iter if isinstance(spec.max_iter, int) else settled_plan(chosen, planner, frame, names).max_iter
    plan = planner.plan_for_points(frame, names, limit, samples.ravel())
    result = Fields({name: values.reshape(samples.shape) for name, values in compute_fields(chosen, plan).items()})
    result.device, result.precision, result.max_iter = chosen.name, str(plan.arithmetic), limit
    return result
