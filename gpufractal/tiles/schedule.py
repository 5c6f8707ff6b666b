"""Hands out work to threads as they come free, and returns results in order."""

import collections
import concurrent.futures
import contextlib
import contextvars
import itertools
import os
import queue
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from gpufractal.control import awaited, check_stop, stop_flag, stopped_by

Item = TypeVar("Item")
Result = TypeVar("Result")
Pending = TypeVar("Pending")
Worker = TypeVar("Worker")

_idle_pools: dict[int, list[ThreadPoolExecutor]] = {}
if hasattr(os, "register_at_fork"):  # a forked child has none of their threads
    os.register_at_fork(after_in_child=_idle_pools.clear)


def in_order(
    submit: Callable[[Item], Pending], wait: Callable[[Pending], Result], items: Iterable[Item], window: int
) -> Generator[Result, None, None]:
    """Keep at most `window` items in flight, so that memory stays flat."""
    submitted = map(submit, items)
    flying = collections.deque(itertools.islice(submitted, window))
    while flying:
        result = wait(flying.popleft())
        flying.extend(itertools.islice(submitted, 1))
        yield result


def on_threads(
    task: Callable[[Worker, Item], Result], items: Iterable[Item], workers: Sequence[Worker], ahead: int = 3
) -> Generator[Result, None, None]:
    """Run `task(worker, item)`, each worker on one item at a time.

    The calling thread only waits, so Ctrl-C reaches it at once; it then stops the kernels by flag.
    """
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)
    flag, flying = stop_flag(), set[Future[Result]]()

    def run(item: Item) -> Result:
        worker = idle.get()
        try:
            with stopped_by(flag):
                check_stop()
                return task(worker, item)
        finally:
            idle.put(worker)

    def submit(item: Item) -> Future[Result]:
        flying.add(future := pool.submit(contextvars.copy_context().run, run, item))
        return future

    def wait(future: Future[Result]) -> Result:
        result = awaited(future)
        flying.remove(future)
        return result

    with _borrowed_pool(len(workers)) as pool:
        try:
            yield from in_order(submit, wait, items, ahead * len(workers))
        except BaseException:
            flag.value = 1
            concurrent.futures.wait([future for future in flying if not future.cancel()])
            raise


def on_own_thread(work: Callable[[], Result]) -> Result:
    """For work that changes its thread's state."""
    with _borrowed_pool(1) as pool:
        return awaited(pool.submit(contextvars.copy_context().run, work))


@contextlib.contextmanager
def _borrowed_pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    """Starting threads takes longer than a card does to draw a picture, so they are kept."""
    idle = _idle_pools.setdefault(threads, [])
    try:
        pool = idle.pop()
    except IndexError:
        pool = ThreadPoolExecutor(threads, "gpufractal")
    try:
        yield pool
    finally:
        idle.append(pool)
