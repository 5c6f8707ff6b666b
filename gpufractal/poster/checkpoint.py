"""What a poster's checkpoint keeps, so that the rest of it matches the part already drawn."""

from dataclasses import replace

from gpufractal.colour.scheme import coloured_by_escape
from gpufractal.colour.shading import Coat
from gpufractal.engine.compose import Composition, compose, preparing_to_paint, resolve_and_compose
from gpufractal.engine.device import Device
from gpufractal.engine.resolve import resolve_picture
from gpufractal.families.catalogue import family_of
from gpufractal.files.journal import Job, Journal
from gpufractal.plan.arithmetic import Arithmetic
from gpufractal.spec.model import Spec
from gpufractal.spec.recipe import Recipe


def begin_or_resume(
    journal: Journal, recipe: Recipe, device: Device, restart: bool, raw: list[str] | None
) -> tuple[Composition, Job]:
    """The picture to draw, and the job for the journal. An interrupted run's decisions win over new ones."""
    job = journal.earlier_job(lambda job: _recipe_of(job).given == recipe.given and job.get("fields") == raw, restart)
    if job is not None:
        return _as_begun(job, device), job
    composed = resolve_and_compose(recipe.resolved, device, raw)
    return composed, {
        "spec": recipe.given.to_dict(),
        "resolved": composed.resolved.to_dict(),
        "precision": composed.precision,
        **({} if raw is None else {"fields": raw}),
    }


def _recipe_of(job: Job) -> Recipe:
    given = Spec(**job["spec"])
    if "resolved" in job:
        return Recipe(given, Spec(**job["resolved"]))
    return Recipe(given, coloured_by_escape(given.replace(max_iter=job["max_iter"]), family_of(given.fractal)))


def _as_begun(job: Job, device: Device) -> Composition:
    with preparing_to_paint(device):
        resolution = resolve_picture(_recipe_of(job).resolved, device)
        # Kernels can work in any number type on any device, and a change would show as a seam.
        same_type = replace(resolution.job, arithmetic=Arithmetic.named(job["precision"]) if device.backends else None)
        composed = compose(replace(resolution, job=same_type), job.get("fields"))
    return composed if "resolved" in job else _with_stored_transfers(composed, job["tones"])


def _with_stored_transfers(composed: Composition, stored: list[list[float]]) -> Composition:
    """A checkpoint with no resolved spec has the numbers of the outside's and the inside's transfer functions."""

    def restored(coat: Coat, low: float, rate: float, gain: float, offset: float) -> Coat:
        return coat._replace(transfer=replace(coat.transfer, low=low, rate=rate, gain=gain, offset=offset))

    shading = composed.picture.shading
    coats = tuple(restored(coat, *numbers) for coat, numbers in zip(shading.coats, stored, strict=False))
    shading = replace(shading, coats=coats)
    return composed._replace(picture=replace(composed.picture, shading=shading))
