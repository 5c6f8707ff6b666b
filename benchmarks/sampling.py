"""`samples = "auto"` beside 4 x 4 samples: its error against 12 x 12, and its time."""

import functools
import statistics
from collections.abc import Iterator

import numpy as np

import gpufractal as gf
from benchmarks.results import Row, against_on_host, figure, not_measured, race
from benchmarks.run import DEVICES, Run

_PLAIN = (
    "mandelbrot",
    "julia",
    "newton",
    "spiral",
    "elephants",
    "burning-ship",
    "tricorn",
    "dendrite",
    "stalks",
    "lace",
)
_PRESETS = (*_PLAIN, "silk", "flame", "waves", "jewels", "rings", "enamel")
_SAMPLES = ("auto", 4)


def _error_ratio(spec: gf.Spec, device: str, true_samples: int) -> float:
    """Of the root mean squares, in 8-bit levels."""
    adaptive, even, truth = (
        np.asarray(gf.render(spec.replace(samples=samples), device), float) for samples in (*_SAMPLES, true_samples)
    )
    return float(np.linalg.norm(adaptive - truth) / np.linalg.norm(even - truth))


def _views(device: str, run: Run) -> Iterator[Row]:
    judged, timed = run.pick(((640, 360), (1920, 1080)), ((96, 54), (320, 180)), ((16, 9), (16, 9)))
    errors, times = [], []
    for name in run.pick(_PRESETS, _PRESETS[::5], _PRESETS[:1]):
        spec = gf.resolve(name)
        errors.append(_error_ratio(spec.replace(size=judged), device, true_samples=run.pick(12, 12, 6)))
        draws = {
            str(each): functools.partial(gf.render, spec.replace(size=timed, samples=each), device) for each in _SAMPLES
        }
        adaptive, even = (timing.seconds for timing in race(draws, run.pick(3, 1, 1)).values())
        times.append(adaptive / even)
        yield {
            "preset": name,
            "device": device,
            "4x4 s": even,
            "time, auto / 4x4": times[-1],
            "error, auto / 4x4": errors[-1],
        }
    measure = f'`samples = "auto"` on `{device}`, against 4x4'
    yield against_on_host(device, "<= 1.1", f"{measure}: error, at worst", max(errors))
    yield against_on_host(device, "<= 0.5", f"{measure}: time, median", statistics.median(times))
    yield figure(f"{measure}: time, at worst", max(times))


def measure(run: Run) -> Iterator[Row]:
    for device in DEVICES:
        if reason := run.why_not(device):
            yield not_measured({"preset": "all", "device": device}, reason)
        else:
            yield from _views(device, run)
