"""Where a render's time goes: compile, kernels, transfer and encode."""

import collections
import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import gpufractal as gf
from benchmarks import hardware
from benchmarks.machine_code import orbit_variant
from benchmarks.results import Row, against, not_measured, race, seconds_for
from benchmarks.scenes import SCENES


@contextlib.contextmanager
def _clock(device: str) -> Iterator[list[float]]:
    """Seconds on the device's own clock: CUDA events for a card."""
    elapsed: list[float] = []
    if device == "cpu":
        start = time.perf_counter()
        yield elapsed
        elapsed.append(time.perf_counter() - start)
        return
    import cupy

    begin = cupy.cuda.get_current_stream().record()
    yield elapsed
    end = cupy.cuda.get_current_stream().record()
    end.synchronize()
    elapsed.append(cupy.cuda.get_elapsed_time(begin, end) / 1e3)


def stage_times(spec: gf.Spec, device: str) -> dict[str, float]:
    """One render on one thread, so that the stages do not overlap."""
    backend = hardware.backend_of(device)
    launch, deliver = backend.launch, backend.deliver
    spent: dict[str, float] = collections.defaultdict(float)

    def timed(stage: str, work: Any, *arguments: Any) -> None:
        with _clock(device) as elapsed:
            work(*arguments)
        spent[stage] += elapsed[0]

    with (
        mock.patch.object(type(backend), "threads", 1),
        mock.patch.object(backend, "launch", lambda *a: timed("colour" if a[1] == "colour" else "iterate", launch, *a)),
        mock.patch.object(backend, "deliver", lambda *a: timed("transfer", deliver, *a)),
    ):
        spent["render"] = seconds_for(lambda: gf.render(spec, device))
    return spent


def _compile_seconds(spec: gf.Spec, field: str, device: str) -> float:
    backend = hardware.backend_of(device)
    variant = orbit_variant(spec, field, backend.slow_float64)
    unseen = variant._replace(formula=f"{variant.formula}// {os.urandom(8).hex()}\n")  # misses every cache
    with backend.working():
        return seconds_for(lambda: backend.prepare(unseen))


def _breakdown(device: str, quick: bool) -> Iterator[Row]:
    for scene in list(SCENES.values())[:4]:
        spec = (scene.shrunk(6) if quick else scene).spec.replace(
            {"coloring.kind": "distance" if "distance" in scene.fields else "auto"}
        )
        image = gf.render(spec, device)
        spent = min((stage_times(spec, device) for _ in range(1 if quick else 5)), key=lambda times: times["render"])
        spent["encode"] = race({"png": image._repr_png_}, 3)["png"].seconds
        spent["compile"] = _compile_seconds(spec, scene.fields[0], device)
        yield {
            "scene": scene.name,
            "device": device,
            **{
                f"{stage} ms": 1e3 * spent[stage]
                for stage in ("compile", "iterate", "colour", "transfer", "render", "encode")
            },
        }
        if scene.name == "seahorse" and device == "cpu":
            yield against("<= 0.25", "seahorse: colouring's share of `render`", spent["colour"] / spent["render"])


def _second_core(quick: bool) -> Row:
    scene = SCENES["seahorse"].shrunk(3 if quick else 1)

    def on(threads: int) -> None:
        with mock.patch.dict(os.environ, GPUFRACTAL_THREADS=str(threads)):
            gf.compute(scene.spec, scene.fields, "cpu")

    timings = race({"one": lambda: on(1), "two": lambda: on(2)}, 9)
    return against(">= 1.8", "seahorse: gain from the second core", timings["one"].seconds / timings["two"].seconds)


def _command_line() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        env = {**os.environ, "GPUFRACTAL_CACHE": folder, "PYTHONDONTWRITEBYTECODE": ""}
        words = [sys.executable, "-m", "gpufractal", "render", "mandelbrot", "-d", "cpu", "-o", f"{folder}/out.png"]

        def run(*more: str) -> None:
            subprocess.run([*words, *more], env=env, check=True)

        yield {"measure": "first 1080p render of all, with an empty cache, s", "result": seconds_for(run)}
        formulas = ("z^3 + z/2 + c", "z^5 + z^2/3 + c", "c z^2 (1 - z)")
        slowest = max(seconds_for(lambda text=text: run("-s", f"fractal.formula={text}")) for text in formulas)  # type: ignore[misc]
        yield against("<= 4", "first 1080p render of a new formula from the command line (slowest of 3), s", slowest)
        yield against(
            "<= 1", "cached 1080p render from the command line, PNG included, s", race({"run": run}, 9)["run"].seconds
        )
        endless = ["-s", "max_iter=2e9", "-s", "shortcuts=false", "-s", "coloring.kind=solid"]
        run(*endless[2:], "--size", "8x8")
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would pass on "ignore"
        with subprocess.Popen([*words, *endless], env=env, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and not Path(folder, "out.png.part").exists():
                time.sleep(0.05)
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            yield against("<= 1", "from Ctrl-C to exit, s", seconds_for(process.wait))


def measure(quick: bool) -> Iterator[Row]:
    for device in ("cuda:0", "cpu"):
        if reason := hardware.why_not(device):
            yield not_measured({"scene": "all", "device": device}, reason)
            continue
        yield from _breakdown(device, quick)
        for real in ("float64", "float32"):
            yield {
                "measure": f"`{device}` peak in {real}, billion FMA/s",
                "result": hardware.fma_peak(device, real) / 1e9,
            }
    if not hardware.why_not("cpu"):
        yield _second_core(quick)
        yield from _command_line()
