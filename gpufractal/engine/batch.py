"""Many small pictures at once. A card surveys or draws them all in a few launches, and sends them back in one copy."""

import collections
import contextlib
import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from gpufractal.colour.paint import paint_batch
from gpufractal.devices.backend import Backend
from gpufractal.engine.compose import Composition, compose, resolve_and_compose
from gpufractal.engine.device import Device
from gpufractal.engine.resolve import Resolver
from gpufractal.engine.run import render_pixels
from gpufractal.plan.frame import Frame
from gpufractal.plan.plan import Plan
from gpufractal.spec.model import Spec
from gpufractal.tiles.schedule import on_threads

Item = TypeVar("Item")
Result = TypeVar("Result")

_LARGEST_BATCHED = 1 << 19  # samples. A larger picture fills a card by itself
_FEWEST_DRAWN, _FEWEST_SURVEYED = 2, 8  # in a batch. The host surveys fewer sooner than a card could
# What is read before any of it is drawn, so that memory stays flat and results keep coming.
_MOST_SAMPLES, _MOST_PICTURES, _MOST_SECONDS = 1 << 23, 512, 1.0


class _Entry(NamedTuple, Generic[Item]):
    item: Item
    samples: int  # in its picture
    plan: Plan | None  # if it may share its launches
    key: Hashable  # with those that have the same


def _entry(item: Item, picture: Frame, plan: object, colours: Hashable = None) -> _Entry[Item]:
    samples = picture.sample_count
    if not isinstance(plan, Plan) or samples > _LARGEST_BATCHED or plan.frame.adaptive:
        return _Entry(item, samples, None, None)
    return _Entry(item, samples, plan, (plan.frame.size, plan.frame.samples, plan.fields, plan.batch_key, colours))


def render_each(
    device: Device, specs: Iterable[Spec], stage: str = "render"
) -> Iterator[tuple[Composition, np.ndarray]]:
    """Each one's plan and pixels, in order. If one cannot be planned, those before it are still given."""
    if not device.is_card:
        for composed in (resolve_and_compose(spec, device) for spec in specs):
            yield composed, render_pixels(device, composed.picture, stage)
        return
    entries = (
        _entry(each, each.picture.frame, each.picture.source, each.picture.batch_key)
        for each in _composed(device, specs)
    )
    for group in _read_ahead(entries):
        for entry, pixels in zip(group, _in_batches(device, group, _paint, _FEWEST_DRAWN), strict=True):
            yield entry.item, render_pixels(device, entry.item.picture, stage) if pixels is None else pixels


def _composed(device: Device, specs: Iterable[Spec]) -> Iterator[Composition]:
    resolvers = (Resolver(spec, device) for spec in specs)
    for group in _read_ahead(_entry(each, each.frame, each.survey_for_any_device()) for each in resolvers):
        for entry, found in zip(group, _in_batches(device, group, _measure, _FEWEST_SURVEYED), strict=True):
            yield compose(entry.item.resolution(first_look=found))


def _read_ahead(entries: Iterator[_Entry[Item]]) -> Iterator[list[_Entry[Item]]]:
    """A few at a time. An error comes after those that were read before it."""
    group: list[_Entry[Item]] = []
    try:
        for entry in entries:
            if not group:
                samples, due = 0, time.monotonic() + _MOST_SECONDS
            group.append(entry)
            samples += entry.samples
            if samples >= _MOST_SAMPLES or len(group) >= _MOST_PICTURES or time.monotonic() > due:
                yield group
                group = []
    except Exception:
        yield group
        raise
    yield group


def _in_batches(
    device: Device,
    group: Sequence[_Entry[Item]],
    work: Callable[[Backend, list[Item], list[Plan]], Sequence[Result]],
    fewest: int,
) -> list[Result | None]:
    """None for each that is in no batch, or in one that ran out of memory: alone, it can be split to fit."""
    results: list[Result | None] = [None] * len(group)

    def run(backend: Backend, batch: list[tuple[int, Plan]]) -> None:
        with contextlib.suppress(MemoryError), backend.working():
            found = work(backend, [group[number].item for number, _ in batch], [plan for _, plan in batch])
            for (number, _), result in zip(batch, found, strict=True):
                results[number] = result

    batches = [batch for batch in _batches(device.backends[0], group) if len(batch) >= fewest]
    collections.deque(on_threads(run, batches, device.backends), maxlen=0)
    return results


def _batches(backend: Backend, group: Sequence[_Entry[Item]]) -> Iterator[list[tuple[int, Plan]]]:
    """Plans with their places in the group, as many to a batch as a launch can take."""
    alike: dict[Hashable, list[tuple[int, Plan]]] = collections.defaultdict(list)
    for number, entry in enumerate(group):
        if entry.plan is not None:
            alike[entry.key].append((number, entry.plan))
    for members in alike.values():
        most = max(1, backend.samples_allowed(max(plan.work for _, plan in members)) // members[0][1].whole.area)
        yield from (members[first : first + most] for first in range(0, len(members), most))


def _measure(backend: Backend, _: object, plans: list[Plan]) -> list[dict[str, np.ndarray]]:
    found = {field.name: np.empty((len(plans), *plans[0].whole.shape), field.dtype) for field in plans[0].fields}
    staged = {name: backend.staging(array) for name, array in found.items()}
    plans[0].measure_batch(backend, plans, staged)
    backend.deliver(*((staged[name], array) for name, array in found.items()))
    return [{name: array[place] for name, array in found.items()} for place in range(len(plans))]


def _paint(backend: Backend, batch: list[Composition], plans: list[Plan]) -> list[np.ndarray]:
    pixels = batch[0].picture.shading.pixels.empty((len(plans), *plans[0].frame.size[::-1]))
    staged = backend.staging(pixels)
    paint_batch(backend, [composed.picture for composed in batch], staged)
    backend.deliver((staged, pixels))
    return [each.copy() for each in pixels]  # or one that is kept would keep them all
