"""How long work is stopped and how it reports. Both follow the work into its threads."""

import contextlib
import ctypes
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import NamedTuple

from gpufractal.errors import Error


class Progress(NamedTuple):
    """What a `progress` callback is told."""

    stage: str  # "reference", "render", "pyramid", "keyframes", ...
    done: int
    total: int


ProgressCallback = Callable[[Progress], object]


class Cancelled(Error):
    """The work was abandoned because its stop flag was set."""


# A C int, so that the host kernels can poll it.
StopFlag = ctypes.c_int
_stop: ContextVar[StopFlag | None] = ContextVar("stop", default=None)
_callback: ContextVar[ProgressCallback | None] = ContextVar("callback", default=None)


def stop_flag() -> StopFlag:
    flag = _stop.get()
    return StopFlag() if flag is None else flag


def check_stop() -> None:
    if stop_flag().value:
        raise Cancelled("the render was cancelled")


def report(stage: str, done: int, total: int) -> None:
    check_stop()
    if callback := _callback.get():
        callback(Progress(stage, done, total))


@contextlib.contextmanager
def stopped_by(flag: StopFlag) -> Iterator[None]:
    token = _stop.set(flag)
    try:
        yield
    finally:
        _stop.reset(token)


@contextlib.contextmanager
def reporting_to(callback: ProgressCallback | None) -> Iterator[None]:
    token = _callback.set(callback)
    try:
        yield
    finally:
        _callback.reset(token)
