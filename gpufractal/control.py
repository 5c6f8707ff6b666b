"""How long work is stopped and how it reports. Both follow the work into its threads."""

import contextlib
import ctypes
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

from gpufractal.errors import Error


class Progress(NamedTuple):
    """What a `progress` callback is told: the work's `stage`, and that `done` of its `total` parts are finished."""

    stage: str  # "reference", "render", "pyramid", "keyframes", ...
    done: int
    total: int


Result = TypeVar("Result")
ProgressCallback = Callable[[Progress], object]


class Cancelled(Error):
    """The work was abandoned because its stop flag was set."""


LONGEST_SILENCE = 1.0  # seconds
_POLL_SECONDS = 0.25


class _Listener:
    def __init__(self, callback: ProgressCallback) -> None:
        self.callback, self.due = callback, time.monotonic() + LONGEST_SILENCE
        self.latest: Progress | None = None
        self.thread = threading.get_ident()  # the callback is called on no other
        self.failure: Exception | None = None
        self.compiling: set[object] = set()

    def is_due(self) -> bool:
        return threading.get_ident() == self.thread and not self.compiling and time.monotonic() > self.due

    def tell(self, progress: Progress) -> None:
        self.latest = progress
        try:
            self.callback(progress)
        except Exception as error:
            self.failure = error
            raise
        self.due = time.monotonic() + LONGEST_SILENCE


# A C int, so that the host kernels can poll it.
StopFlag = ctypes.c_int
_stop: ContextVar[StopFlag | None] = ContextVar("stop", default=None)
_listener: ContextVar[_Listener | None] = ContextVar("listener", default=None)


def stop_flag() -> StopFlag:
    flag = _stop.get()
    return StopFlag() if flag is None else flag


def check_stop() -> None:
    if stop_flag().value:
        raise Cancelled("the render was cancelled")


def report(stage: str, done: int, total: int) -> None:
    check_stop()
    if listener := _listener.get():
        listener.tell(Progress(stage, done, total))


def report_if_slow(stage: str, done: int, total: int) -> None:
    """For work that is usually too quick to mention."""
    if listener := _listener.get():
        listener.latest = Progress(stage, done, total)
    break_silence()


def break_silence() -> None:
    """Repeat the latest state, if nothing has been reported for a while."""
    check_stop()
    listener = _listener.get()
    if listener and listener.latest and listener.is_due():
        listener.tell(listener.latest)


def is_from_callback(error: BaseException) -> bool:
    listener = _listener.get()
    return listener is not None and listener.failure is error


def awaited(future: Future[Result]) -> Result:
    """Its result, with `break_silence` in the meantime."""
    while True:
        try:
            future.exception(_POLL_SECONDS)
        except TimeoutError:
            break_silence()
        else:
            return future.result()


def interruptibly(stage: str, work: Callable[[], Result]) -> Result:
    """For one long call of a library, which Ctrl-C could not otherwise cut short."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    report_if_slow(stage, 0, 1)
    return awaited(future)


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """A compiler's second or two says nothing of how slow the work is."""
    listener, ticket = _listener.get() or _Listener(lambda _: None), object()
    listener.compiling.add(ticket)
    try:
        yield
    finally:
        listener.due = time.monotonic() + LONGEST_SILENCE
        listener.compiling.remove(ticket)


@contextlib.contextmanager
def stopped_by(flag: StopFlag) -> Iterator[None]:
    token = _stop.set(flag)
    try:
        yield
    finally:
        _stop.reset(token)


@contextlib.contextmanager
def reporting_to(callback: ProgressCallback | None) -> Iterator[None]:
    token = _listener.set(_Listener(callback) if callback else None)
    try:
        yield
    finally:
        _listener.reset(token)
