"""Many small pictures at once. A card draws them all in a few launches, and sends them back in one copy."""

import collections
import itertools
import time
from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from gpufractal.colour.paint import paint_batch
from gpufractal.colour.picture import Picture
from gpufractal.devices.backend import Backend
from gpufractal.engine.device import Device
from gpufractal.engine.run import render_pixels
from gpufractal.plan.plan import Plan
from gpufractal.tiles.schedule import on_threads

_LARGEST_BATCHED = 1 << 19  # samples. A larger picture fills a card by itself
# What is planned before any of it is drawn, so that memory stays flat and results keep coming.
_MOST_SAMPLES, _MOST_PICTURES, _MOST_SECONDS = 1 << 23, 1024, 1.0


def render_each(device: Device, pictures: Iterable[Picture], stage: str = "render") -> Iterator[np.ndarray]:
    """The pixels of each, in order. If one cannot be planned, those before it are still given."""
    if not device.is_card:
        yield from (render_pixels(device, picture, stage) for picture in pictures)
        return
    pending = iter(pictures)
    while True:
        planned: list[tuple[Picture, Hashable]] = []
        try:
            planned.extend(_next_few(pending))
        except Exception:
            yield from _drawn(device, planned, stage)
            raise
        if not planned:
            return
        yield from _drawn(device, planned, stage)


def _next_few(pictures: Iterator[Picture]) -> Iterator[tuple[Picture, Hashable]]:
    """Each with a key that it shares with those that it can be drawn with, or None."""
    samples, due = 0, time.monotonic() + _MOST_SECONDS
    for picture in itertools.islice(pictures, _MOST_PICTURES):
        frame, plan = picture.frame, picture.source
        if isinstance(plan, Plan) and _samples(picture) <= _LARGEST_BATCHED:
            yield picture, (frame.size, frame.samples, plan.fields, plan.batch_key)
        else:
            yield picture, None
        samples += _samples(picture)
        if samples >= _MOST_SAMPLES or time.monotonic() > due:
            return


def _samples(picture: Picture) -> int:
    return picture.frame.columns * picture.frame.rows


def _drawn(device: Device, planned: Sequence[tuple[Picture, Hashable]], stage: str) -> Iterator[np.ndarray]:
    def draw(backend: Backend, numbers: list[int]) -> dict[int, np.ndarray]:
        return dict(zip(numbers, _drawn_together(backend, [planned[number][0] for number in numbers]), strict=False))

    batches = on_threads(draw, _batches(device, planned), device.backends)
    drawn = {number: pixels for batch in batches for number, pixels in batch.items()}
    for number, (picture, _) in enumerate(planned):
        yield drawn.pop(number) if number in drawn else render_pixels(device, picture, stage)


def _batches(device: Device, planned: Sequence[tuple[Picture, Hashable]]) -> Iterator[list[int]]:
    """The numbers of the pictures in each, which are as many as a launch can take."""
    alike: dict[Hashable, list[int]] = collections.defaultdict(list)
    for number, (_, key) in enumerate(planned):
        if key is not None:
            alike[key].append(number)
    for numbers in alike.values():
        pictures = [planned[number][0] for number in numbers]
        allowed = device.backends[0].samples_allowed(max(picture.cost for picture in pictures))
        most = max(1, allowed // _samples(pictures[0]))
        yield from (batch for first in range(0, len(numbers), most) if len(batch := numbers[first : first + most]) > 1)


def _drawn_together(backend: Backend, pictures: list[Picture]) -> list[np.ndarray]:
    """None of them if memory runs out, since one at a time they can be split to fit."""
    pixels = np.empty((len(pictures), *pictures[0].frame.size[::-1], 3), np.uint8)
    try:
        with backend.working():
            staged = backend.staging(pixels)
            paint_batch(backend, pictures, staged)
            backend.deliver((staged, pixels))
    except MemoryError:
        return []
    return [each.copy() for each in pixels]  # or one that is kept would keep them all
