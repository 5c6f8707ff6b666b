"""From a device's name to its workers."""

import functools
import os
import re
import threading
from dataclasses import dataclass

from gpufractal.devices.backend import Backend
from gpufractal.devices.cards import NoCardWantedError, card_count
from gpufractal.devices.cpu import CpuBackend
from gpufractal.devices.cuda import CudaBackend
from gpufractal.engine.worker import KernelWorker, Worker
from gpufractal.errors import DeviceError, quoted, suggestion, warn
from gpufractal.tiles.schedule import on_own_thread

_opening = threading.RLock()


@dataclass(frozen=True)
class Device:
    name: str
    backends: tuple[Backend, ...] = ()  # none for the oracle

    @property
    def is_card(self) -> bool:
        return self.name.startswith("cuda")

    @property
    def slow_float64(self) -> bool:
        return any(backend.slow_float64 for backend in self.backends)

    @property
    def workers(self) -> list[Worker]:
        """One for each thread, dealt round the backends."""
        if not self.backends:
            from gpufractal.oracle.twin import OracleWorker

            return [OracleWorker()]
        turns = range(max(backend.threads for backend in self.backends))
        return [KernelWorker(backend) for _ in turns for backend in self.backends]


@functools.cache
def _card(index: int) -> Backend:
    return on_own_thread(lambda: CudaBackend(index))


@functools.cache
def _working_cards(count: int) -> tuple[Backend, ...]:
    cards, failures = [], {}
    for index in range(count):
        try:
            cards.append(_card(index))
        except DeviceError as error:
            failures[index] = error
    if not cards:
        raise failures[0]
    for index, failure in failures.items():
        warn(f"not using cuda:{index}: {failure}")
    return tuple(cards)


@functools.cache
def _host() -> Backend:
    return CpuBackend()


def open_exactly(name: str) -> Device:
    """The named device or an error, never another device."""
    with _opening:
        if name in ("cpu", "numpy"):
            return Device(name, (_host(),) if name == "cpu" else ())
        if not (chosen := re.fullmatch(r"cuda(?::(\d{1,4}))?", name)):
            hint = (
                "did you mean 'cuda'?"
                if name == "gpu"
                else suggestion(name, ["auto", "cuda", "cuda:0", "cpu", "numpy"])
            )
            raise DeviceError(f"device: {quoted(name)} is not known; {hint}")
        cards = range(card_count())
        if chosen[1] and int(chosen[1]) not in cards:
            raise DeviceError(f"there is no {name}; this machine has {', '.join(f'cuda:{card}' for card in cards)}")
        return Device(name, (_card(int(chosen[1])),) if chosen[1] else _working_cards(len(cards)))


@functools.cache
def _with_fallback(name: str) -> Device:
    """Cached, so that each warning is given once."""
    if name == "cpu":
        try:
            return open_exactly("cpu")
        except DeviceError as error:
            warn(f"using numpy, which is many times slower: {error}")
            return Device("numpy")
    try:
        return open_exactly("cuda")
    except DeviceError as error:
        if not isinstance(error, NoCardWantedError):
            warn(f"not using the GPU: {error}")
        return _with_fallback("cpu")


if hasattr(os, "register_at_fork"):  # a forked child cannot use its parent's cards
    os.register_at_fork(after_in_child=_with_fallback.cache_clear)


def open_device(name: str) -> Device:
    name = str(name).strip().lower()
    with _opening:
        return _with_fallback(name) if name in ("auto", "cpu") else open_exactly(name)


def surveying_device(fallback: Device) -> Device:
    """Surveys run on the host whatever draws the picture, so that every device gets the same decisions.

    Only a machine with no compiler uses the device itself.
    """
    try:
        return open_exactly("cpu")
    except DeviceError:
        return fallback
