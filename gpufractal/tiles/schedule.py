"""Hands out work to threads as they come free, and returns results in order."""

import collections
import contextvars
import itertools
import queue
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from gpufractal.control import awaited, check_stop, stop_flag, stopped_by

Item = TypeVar("Item")
Result = TypeVar("Result")
Pending = TypeVar("Pending")
Worker = TypeVar("Worker")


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
    flag = stop_flag()

    def run(item: Item) -> Result:
        worker = idle.get()
        try:
            with stopped_by(flag):
                check_stop()
                return task(worker, item)
        finally:
            idle.put(worker)

    def submit(item: Item) -> Future[Result]:
        return pool.submit(contextvars.copy_context().run, run, item)

    with ThreadPoolExecutor(len(workers), "gpufractal") as pool:
        try:
            yield from in_order(submit, awaited, items, ahead * len(workers))
        except BaseException:
            flag.value = 1
            pool.shutdown(cancel_futures=True)
            raise
