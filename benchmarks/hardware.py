"""What is here to be measured, and how fast it can multiply."""

import functools
import platform
import re
import sys
from pathlib import Path

import numpy as np

import gpufractal as gf
from benchmarks.results import race
from gpufractal.devices.backend import Backend
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.engine.device import open_exactly
from gpufractal.tiles.schedule import on_threads

_FMAS_PER_SAMPLE = 10 << 14  # as in peak.cu


@functools.cache
def why_not(device: str) -> str:
    """Empty if the device can be timed."""
    try:
        backend = backend_of(device)
    except gf.DeviceError as error:
        return str(error).partition(";")[0]
    # Only the real CuPy has this module. A stand-in's times say nothing about any card.
    if device != "cpu" and ("cupy_backends" not in sys.modules or "simul" in backend.description.lower()):
        return "the card is simulated"
    return ""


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
def fma_peak(device: str, real: str) -> float:
    """Fused multiply-adds a second, on all of the device."""
    backend, variant = backend_of(device), Variant(str(Path(__file__).with_name("peak")), real, vectors=1)
    samples, turns = (1 << 10, 8 * backend.threads) if device == "cpu" else (1 << 17, 8)

    def spin(*_: object) -> None:
        with backend.working():
            flag = backend.empty((1,), np.int32)
            backend.launch(variant, "peak", struct(variant, "PeakArguments", sink=backend.address(flag)), samples, 1)

    spin()
    timing = race({"peak": lambda: list(on_threads(spin, range(turns), range(backend.threads)))}, 7)["peak"]
    return turns * samples * _FMAS_PER_SAMPLE / timing.seconds
