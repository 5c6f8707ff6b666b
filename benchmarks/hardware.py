"""What is here to be measured, and how fast it can multiply."""

import functools
import platform
import re
import sys
from pathlib import Path

import numpy as np

import gpufractal as gf
from benchmarks.card_clock import kernel_seconds
from benchmarks.results import race
from gpufractal.devices.backend import Backend
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.engine.device import open_exactly
from gpufractal.tiles.schedule import on_threads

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


def describe() -> dict[str, str]:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return {
        "processor": model[1] if model else platform.processor(),
        **{device: why_not(device) or backend_of(device).description for device in ("cpu", "cuda:0")},
        "software": f"gpufractal {gf.__version__}, Python {platform.python_version()}, numpy {np.__version__}",
    }


@functools.cache
def fma_peak(device: str, real: str, rehearsal: bool = False) -> float:
    """Fused multiply-adds a second, on all of the device."""
    backend, variant = backend_of(device), Variant(str(Path(__file__).with_name("peak")), real, vectors=1)
    samples = 1 << 10 if device == "cpu" else 1 if rehearsal else 1 << 18

    def spin(*_: object) -> None:
        with backend.working():
            flag = backend.empty((1,), np.int32)
            backend.launch(variant, "peak", struct(variant, "PeakArguments", sink=backend.address(flag)), samples, 1)

    spin()
    if device != "cpu":
        return samples * _FMAS_PER_SAMPLE / kernel_seconds(spin)
    turns = 8 * backend.threads
    timing = race({"peak": lambda: list(on_threads(spin, range(turns), range(backend.threads)))}, 7)["peak"]
    return turns * samples * _FMAS_PER_SAMPLE / timing.seconds
