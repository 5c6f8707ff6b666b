"""Workers turn tiles of any size into fields or pixels."""

from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from gpufractal.colour.paint import COLOUR, paint
from gpufractal.colour.picture import Picture
from gpufractal.devices.backend import Array, Backend
from gpufractal.errors import DeviceError
from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile

_FEWEST_SAMPLES = 1024


class Worker(Protocol):
    @property
    def tile_samples(self) -> int:
        """The size of tile that suits it."""

    def prepare_to_paint(self) -> None: ...

    def measure(self, plan: Plan, tile: Tile, out: Mapping[str, Array]) -> None: ...

    def paint(self, picture: Picture, tile: Tile, out: np.ndarray) -> None: ...


class KernelWorker:
    def __init__(self, backend: Backend) -> None:
        self.backend = backend

    @property
    def tile_samples(self) -> int:
        return self.backend.tile_samples

    def prepare_to_paint(self) -> None:
        with self.backend.working():
            self.backend.prepare(COLOUR)

    def measure(self, plan: Plan, tile: Tile, out: Mapping[str, Array]) -> None:
        def fill(part: Tile) -> None:
            targets = {name: array[part.within(tile)] for name, array in out.items()}
            staged = {name: self.backend.staging(target) for name, target in targets.items()}
            plan.measure(self.backend, part, staged)
            for name, target in targets.items():
                self.backend.deliver(staged[name], target)

        self._in_parts(tile, 1, plan.work, fill, plan.memory_advice)

    def paint(self, picture: Picture, tile: Tile, out: np.ndarray) -> None:
        def fill(part: Tile) -> None:
            target = out[part.within(tile)]
            staged = self.backend.staging(target)
            paint(self.backend, picture, part, staged)
            self.backend.deliver(staged, target)

        self._in_parts(tile, picture.frame.samples**2, picture.cost, fill, picture.memory_advice)

    def _in_parts(
        self, tile: Tile, samples_per_cell: int, cost: int, fill: Callable[[Tile], None], advice: str
    ) -> None:
        """Split the tile to suit the backend, and split it further whenever memory runs out."""
        backend, pending = self.backend, [tile]
        with backend.working():
            while pending:
                part = pending.pop()
                most = max(1, backend.samples_allowed(cost) // samples_per_cell)
                if part.area > most:
                    pending += part.split(most)
                    continue
                try:
                    fill(part)
                except MemoryError as error:
                    if part.area * samples_per_cell <= _FEWEST_SAMPLES:
                        raise DeviceError(f"{backend.name} is out of memory even for a tiny tile; {advice}") from error
                    backend.tile_samples = min(backend.tile_samples, part.area * samples_per_cell // 2)
                    pending.append(part)
