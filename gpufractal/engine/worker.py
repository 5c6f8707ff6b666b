"""Workers turn tiles of any size into fields or pixels."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

from gpufractal.colour.arguments import SIMPLE
from gpufractal.colour.paint import paint
from gpufractal.colour.picture import Picture
from gpufractal.devices.backend import Array, Backend
from gpufractal.errors import DeviceError
from gpufractal.plan.plan import Plan
from gpufractal.plan.symmetry import Symmetry
from gpufractal.tiles.rectangle import Tile

Arrays = Mapping[str, Array]
Produce = Callable[[Tile, Arrays], None]  # fills contiguous arrays of the backend's

_FEWEST_SAMPLES = 1024


class Worker(Protocol):
    """`out` holds just the tile. With a symmetry it holds the whole picture, and the tile's image is filled in too."""

    @property
    def tile_samples(self) -> int:
        """The size of tile that suits it."""

    @property
    def may_run_here(self) -> bool:
        """Whether it can work on this thread and leave it as it was."""

    def prepare_to_paint(self) -> None: ...

    def measure(self, plan: Plan, tile: Tile, out: Arrays, symmetry: Symmetry | None = None) -> None: ...

    def paint(self, picture: Picture, tile: Tile, out: Array, symmetry: Symmetry | None = None) -> None: ...


def cut(arrays: Arrays, part: Tile, whole: Tile) -> Arrays:
    return arrays if part == whole else {name: array[part.within(whole)] for name, array in arrays.items()}


class _Task(NamedTuple):
    """Gathers a tile on the backend, from as many launches as that takes, so that it is waited for only once."""

    backend: Backend
    produce: Produce
    samples_per_cell: int
    cost: int

    def fill(self, tile: Tile, out: Arrays) -> None:
        backend = self.backend
        staged = {name: backend.staging(array) for name, array in out.items()}
        most = max(1, backend.samples_allowed(self.cost) // self.samples_per_cell)
        if len(parts := list(tile.split(most))) == 1:
            self.produce(tile, staged)
        else:
            for part in parts:
                with backend.scratch():
                    self.fill(part, cut(staged, part, tile))
        backend.deliver(*((staged[name], array) for name, array in out.items()))

    def fill_with_image(self, tile: Tile, whole: Arrays, symmetry: Symmetry) -> None:
        """For a tile of the upper half. The copy is made on the backend, where it is far quicker than on a host."""
        backend, first = self.backend, next(iter(whole.values()))
        picture = Tile(0, 0, first.shape[1], len(first))
        image = symmetry.image_of(tile, picture)
        if backend.holds(first):
            self.fill(tile, cut(whole, tile, picture))
            symmetry.copy(cut(whole, tile, picture), cut(whole, image, picture), backend.upload)
            return
        both = tile._replace(rows=tile.rows + image.rows)
        below = image._replace(left=tile.left, top=tile.top + tile.rows)
        staged = {name: backend.empty((*both.shape, *array.shape[2:]), array.dtype) for name, array in whole.items()}
        upper, lower = cut(staged, tile, both), cut(staged, below, both)
        self.fill(tile, upper)
        symmetry.copy(upper, lower, backend.upload)
        places = [(staged, both)] if image == below else [(upper, tile), (lower, image)]
        backend.deliver(*((arrays[name], whole[name][at.within(picture)]) for arrays, at in places for name in whole))


class KernelWorker:
    """One is made for each job, so a shortage of memory shrinks only that job's tiles."""

    def __init__(self, backend: Backend) -> None:
        self.backend, self.tile_samples = backend, backend.tile_samples

    @property
    def may_run_here(self) -> bool:
        return self.backend.is_current

    def prepare_to_paint(self) -> None:
        with self.backend.working():
            self.backend.prepare(SIMPLE)

    def measure(self, plan: Plan, tile: Tile, out: Arrays, symmetry: Symmetry | None = None) -> None:
        def produce(part: Tile, arrays: Arrays) -> None:
            plan.measure(self.backend, part, arrays)

        self._fill(_Task(self.backend, produce, 1, plan.work), tile, out, symmetry, plan.memory_advice)

    def paint(self, picture: Picture, tile: Tile, out: Array, symmetry: Symmetry | None = None) -> None:
        def produce(part: Tile, arrays: Arrays) -> None:
            paint(self.backend, picture, part, arrays["pixels"])

        task = _Task(self.backend, produce, picture.frame.samples_at_once, picture.cost)
        self._fill(task, tile, {"pixels": out}, symmetry, picture.memory_advice)

    def _fill(self, task: _Task, tile: Tile, out: Arrays, symmetry: Symmetry | None, advice: str) -> None:
        """Split the tile to suit the backend, and split it further whenever memory runs out."""
        pending = [tile]
        while pending:
            area = pending.pop()
            if area.area > (most := max(1, self.tile_samples // task.samples_per_cell)):
                pending += area.split(most)
                continue
            try:
                with self.backend.working():
                    if symmetry:
                        task.fill_with_image(area, out, symmetry)
                    else:
                        task.fill(area, cut(out, area, tile))
            except MemoryError as error:
                pending.append(area)
                if area.area * task.samples_per_cell <= _FEWEST_SAMPLES:
                    raise DeviceError(f"{self.backend.name} is out of memory even for a tiny tile; {advice}") from error
                self.tile_samples = area.area * task.samples_per_cell // 2
