"""The fields behind the latest pictures, from which another colouring is drawn without iterating."""

import contextlib
import threading
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from gpufractal.colour.picture import Picture, StoredFields
from gpufractal.colour.scheme import scheme_for
from gpufractal.colour.styles import styles_for
from gpufractal.control import Cancelled, StopFlag, stopped_by
from gpufractal.engine.compose import Composition, compose, preparing_to_paint
from gpufractal.engine.device import Device
from gpufractal.engine.job import Fields, Job
from gpufractal.engine.resolve import flat_frame, resolve_picture
from gpufractal.engine.run import compute_fields
from gpufractal.engine.surveyor import Surveyor
from gpufractal.errors import SpecError
from gpufractal.families.catalogue import family_of
from gpufractal.machine import free_memory
from gpufractal.plan.frame import Frame
from gpufractal.spec.averages import Averages
from gpufractal.spec.model import Spec
from gpufractal.spec.section import with_decided

_MOST_BYTES, _SHARE_OF_FREE_MEMORY = 2 << 30, 1 / 4
_MOST_BATCHES = 32
_STYLE_WITH_A_TRAP = "rings"


def reads_trap(field: str) -> bool:
    return field.startswith(("trap", "hit_"))


@dataclass(frozen=True)
class _Need:
    """Some fields of one view."""

    job: Job
    frame: Frame
    fields: Fields

    @property
    def size(self) -> int:
        return self.frame.sample_count * sum(np.dtype(field.dtype).itemsize for field in self.fields)

    def keys(self) -> set[Hashable]:
        """Each field's name, with everything that its values depend on."""
        spec, request = self.job.spec, self.job.request(self.frame, self.fields, max_iter=0)
        place = (spec.fractal, self.frame, spec.max_iter, spec.precision, spec.shortcuts, spec.certify)
        return {
            (place, name, reads_trap(name) and request.trap, name in Averages._keys() and request.averages)
            for name in (field.name for field in self.fields)
        }


@dataclass(frozen=True, eq=False)
class _Batch:
    """Fields that were computed together, and so agree at every sample."""

    keys: set[Hashable]
    size: int
    arrays: dict[str, np.ndarray]
    survey: dict[str, np.ndarray]
    max_iter: int
    precision: str


def _computed(need: _Need) -> _Batch:
    max_iter, survey = Surveyor(need.job, need.frame, need.fields, keep_fields=True).findings()
    plans = need.job.plans(need.frame, need.fields, max_iter)
    arrays = {name: values for plan in plans for name, values in compute_fields(need.job.device, plan).items()}
    return _Batch(need.keys(), need.size, arrays, survey, max_iter, need.job.precision_of(plans[0]))


class FieldStore:
    def __init__(self, device: Device) -> None:
        self._device, self._lock = device, threading.Lock()
        self._batches: list[_Batch] = []  # the latest used comes last
        self._room = min(_MOST_BYTES, _SHARE_OF_FREE_MEMORY * free_memory())
        self._preparing: tuple[set[Hashable], StopFlag] = set(), StopFlag()

    def compose(self, spec: Spec, only_if_stored: bool = False) -> Composition | None:
        """The spec's picture, from fields that are computed now if they are not stored."""
        need = self._need_of(spec)
        batch = None if spec.landscape else self._find(need)
        if batch is None and only_if_stored:
            return None
        if batch is None:
            self._preparing[1].value = 1  # what is wanted now comes first
        with preparing_to_paint(self._device):
            if spec.landscape or need.size > self._room / 2:
                return compose(resolve_picture(spec, self._device))
            batch = batch or self._add(_computed(need))
        resolution = resolve_picture(with_decided(need.job.spec, max_iter=batch.max_iter), self._device, batch.survey)
        assert resolution.flat
        scheme, frame = resolution.flat
        stored = StoredFields({name: batch.arrays[name] for name in scheme.fields})
        return Composition(
            Picture(frame, scheme.shading(frame), stored), batch.precision, batch.max_iter, resolution.spec
        )

    def prepare_styles(self, passes: Iterable[Spec]) -> None:
        """Compute the fields of all the styles together, so that any of them can be shown at once."""
        if not self._device.backends:  # numpy would be at it for minutes
            return
        needs = [need for need in map(self._for_every_style, passes) if need and need.size <= self._room / 2]
        if not (needs := [need for need in needs if not self._find(need)]):
            return
        with self._lock:
            keys, stop = self._preparing
            if keys == needs[-1].keys() and not stop.value:  # it is under way
                return
            stop.value = 1
            _, stop = self._preparing = needs[-1].keys(), StopFlag()
        try:
            with stopped_by(stop), contextlib.suppress(Cancelled):
                for need in needs:
                    self._add(_computed(need))
        finally:
            stop.value = 1

    def _for_every_style(self, spec: Spec) -> _Need | None:
        needs = {}
        for style in () if spec.landscape else styles_for(family_of(spec.fractal)):
            with contextlib.suppress(SpecError):
                needs[style] = self._need_of(spec.replace(style=style))
        if not needs:
            return None
        fields = dict.fromkeys(field for need in needs.values() for field in need.fields)
        return replace(needs.get(_STYLE_WITH_A_TRAP) or needs.popitem()[1], fields=tuple(fields))

    def _need_of(self, spec: Spec) -> _Need:
        """With the field that a light would need."""
        job = Job.of(spec, self._device)
        scheme = scheme_for(job.spec, job.family)
        names: Iterable[str] = scheme.fields
        if scheme.outside.height in job.family.offered and not (scheme.layers or scheme.outside.proved):
            names = dict.fromkeys([*names, scheme.outside.height])
        return _Need(job, flat_frame(job.spec, scheme), job.fields(names))

    def _find(self, need: _Need) -> _Batch | None:
        keys = need.keys()
        with self._lock:
            batch = next((each for each in reversed(self._batches) if keys <= each.keys), None)
            if batch:
                self._batches.remove(batch)
                self._batches.append(batch)
            return batch

    def _add(self, batch: _Batch) -> _Batch:
        with self._lock:
            self._batches.append(batch)
            while len(self._batches) > _MOST_BATCHES or sum(each.size for each in self._batches) > self._room:
                del self._batches[0]
        return batch
