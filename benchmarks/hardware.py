"""What is here to be measured, and how fast it can multiply."""

import functools
import platform
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

import gpufractal as gf
from benchmarks.card_clock import kernel_seconds
from benchmarks.results import race
from gpufractal.devices.backend import Backend
from gpufractal.devices.compiler import load_library
from gpufractal.devices.source import Variant, assemble
from gpufractal.devices.structs import struct
from gpufractal.engine.device import open_exactly
from gpufractal.tiles.schedule import on_threads

_PEAK = str(Path(__file__).with_name("peak"))
_FMAS_PER_SAMPLE = 10 << 14  # as in peak.cu


def why_absent(device: str) -> str:
    try:
        open_exactly(device)
    except gf.DeviceError as error:
        return str(error).partition(";")[0]
    return ""


@functools.cache
def why_not(device: str) -> str:
    """Empty if the device can be timed."""
    if (reason := why_absent(device)) or device == "cpu":
        return reason
    # Only the real CuPy has this module. A stand-in's times say nothing about any card.
    is_simulated = "cupy_backends" not in sys.modules or "simul" in backend_of(device).description.lower()
    return "the card is simulated" if is_simulated else ""


def backend_of(device: str) -> Backend:
    return open_exactly(device).backends[0]


@functools.cache
def vector_bits() -> int:
    """Of the host's kernels, as its compiler builds them."""
    source = assemble(Variant(_PEAK, vectors=1)) + 'extern "C" int vector_bytes() { return VECTOR_BYTES; }\n'
    return 8 * int(load_library(source).vector_bytes())


def describe() -> dict[str, str]:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return {
        "processor": model[1] if model else platform.processor(),
        **{device: why_not(device) or backend_of(device).description for device in ("cpu", "cuda:0")},
        **({} if why_not("cpu") else {"vectors": f"{vector_bits()} bits"}),
        "software": f"gpufractal {gf.__version__}, Python {platform.python_version()}, numpy {np.__version__}",
    }


def seconds_on(device: str, works: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The best time of each: on the host from call to return, and on a card in its kernels."""
    if device == "cpu":
        return {name: timing.seconds for name, timing in race(works, rounds).items()}
    return {name: kernel_seconds(work) for name, work in works.items()}


def fma_work(device: str, real: str, rehearsal: bool = False) -> tuple[Callable[[], object], int]:
    """A warm call that keeps all of the device at its peak, and the fused multiply-adds that it makes."""
    backend, variant = backend_of(device), Variant(_PEAK, real, vectors=1)
    samples = 1 << 10 if device == "cpu" else 1 if rehearsal else 1 << 18

    def spin(*_: object) -> None:
        with backend.working():
            flag = backend.empty((1,), np.int32)
            backend.launch(variant, "peak", struct(variant, "PeakArguments", sink=backend.address(flag)), samples, 1)

    spin()
    if device != "cpu":
        return spin, samples * _FMAS_PER_SAMPLE
    turns = 8 * backend.threads
    return lambda: list(on_threads(spin, range(turns), range(backend.threads))), turns * samples * _FMAS_PER_SAMPLE


@functools.cache
def fma_peak(device: str, real: str, rehearsal: bool = False) -> float:
    """Fused multiply-adds a second."""
    work, fmas = fma_work(device, real, rehearsal)
    return fmas / seconds_on(device, {"peak": work}, 7)["peak"]
