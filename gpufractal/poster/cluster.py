"""Renders and encodes a file's pieces on a Dask cluster."""

import contextlib
import itertools
import os
import pickle
import warnings
from collections.abc import Generator, Iterable, Iterator
from typing import Any

from gpufractal.colour.picture import Picture
from gpufractal.engine.device import open_device
from gpufractal.errors import DeviceError, Error, import_extra
from gpufractal.files.layout import Layout, Piece
from gpufractal.poster.pieces import painted, piece_of
from gpufractal.tiles.rectangle import Tile
from gpufractal.tiles.schedule import in_order, on_own_thread

_IN_FLIGHT_PER_THREAD = 3
_CONNECT_SECONDS = 10
_turns = itertools.count()


@contextlib.contextmanager
def connected(client: Any) -> Iterator[Any]:
    """A Dask client as it is, or a new one for a scheduler's address."""
    if not isinstance(client, str):
        yield client
        return
    distributed = import_extra("distributed", "dask", "Rendering on a cluster")
    try:
        opened = distributed.Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise DeviceError(
            f"no Dask scheduler answers at {client} ({error}); start one with `dask scheduler`"
        ) from error
    with opened:
        yield opened


def _piece(job: tuple[Picture, Layout], device: str, tile: Tile) -> Piece:
    picture, layout = job
    workers = open_device(device).workers
    worker = workers[next(_turns) % len(workers)]
    return piece_of(layout, on_own_thread(lambda: painted(worker, picture, tile)))


def cluster_pieces(
    client: Any, device: str, picture: Picture, layout: Layout, tiles: Iterable[Tile]
) -> Generator[Piece, None, None]:
    try:
        if not client.nthreads():
            client.wait_for_workers(1, timeout=60)
        # A task and not scattered data, so that the scheduler can restore it when its holders die.
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # a deep reference makes a large graph
            job = client.submit(
                pickle.loads, pickle.dumps((picture, layout)), key=f"gpufractal-plan-{os.urandom(8).hex()}"
            )
        order = itertools.count(0, -1)  # earlier tiles first, as they are written in order

        def submit(tile: Tile) -> Any:
            return client.submit(_piece, job, device, tile, pure=False, priority=next(order))

        window = _IN_FLIGHT_PER_THREAD * max(1, sum(client.nthreads().values()))
        yield from in_order(submit, lambda future: future.result(), tiles, window)
    except Error:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {(str(error).splitlines() or [''])[0][:200]}"
        raise DeviceError(
            f"the cluster failed ({cause}); check that its workers have this gpufractal, then run again to resume"
        ) from error
