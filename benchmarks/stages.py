"""Where a render's time goes: compile, plan, kernels, transfer and encode."""

import collections
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import gpufractal as gf
from benchmarks import hardware
from benchmarks.card_clock import CardClock
from benchmarks.results import Row, against, figure, not_measured, race, seconds_for
from benchmarks.run import DEVICES, Run
from benchmarks.scenes import SCENES
from gpufractal.devices.channel import Channel
from gpufractal.devices.cpu import CpuBackend
from gpufractal.devices.source import Variant
from gpufractal.engine.compose import resolve_and_compose
from gpufractal.engine.device import open_device
from gpufractal.engine.run import render_pixels
from gpufractal.plan.orbit_plan import OrbitPlan

_SCENES = ("overview", "seahorse", "distance", "newton")
_STAGES = ("compile", "plan", "iterate", "colour", "transfer", "render", "resolved render", "encode")


def _on_card(draw: Callable[[], object]) -> dict[str, float]:
    clock = CardClock()
    with clock.timing_kernels(), mock.patch.object(Channel, "download", clock.timed("transfer", Channel.download)):
        draw()
    return clock.seconds()


def _on_host(draw: Callable[[], object]) -> dict[str, float]:
    spent: dict[str, float] = collections.defaultdict(float)
    launch = CpuBackend.launch

    def timed(backend: CpuBackend, variant: Variant, entry: str, *rest: Any) -> None:
        spent[entry] += seconds_for(lambda: launch(backend, variant, entry, *rest))

    with mock.patch.object(CpuBackend, "launch", timed):
        draw()
    return spent


def stage_times(spec: gf.Spec, name: str) -> dict[str, float]:
    """On one thread, so that the stages do not overlap. Planning includes the survey and any trial."""
    device, resolved = open_device(name), gf.resolve(spec)
    picture = resolve_and_compose(spec, device).picture
    with mock.patch.object(CpuBackend, "threads", 1):
        spent = (_on_card if device.is_card else _on_host)(lambda: render_pixels(device, picture))
        return {
            "colour": spent.pop("colour"),
            "transfer": spent.pop("transfer", 0.0),
            "iterate": sum(spent.values()),
            "plan": seconds_for(lambda: resolve_and_compose(spec, device)),
            "render": seconds_for(lambda: gf.render(spec, name)),
            "resolved render": seconds_for(lambda: gf.render(resolved, name)),
        }


def _compile_seconds(spec: gf.Spec, name: str) -> float:
    device = open_device(name)
    plan = resolve_and_compose(spec, device).picture.source
    assert isinstance(plan, OrbitPlan)
    unseen = plan.variant._replace(formula=f"{plan.variant.formula}// {os.urandom(8).hex()}\n")  # misses every cache
    with device.backends[0].working():
        return seconds_for(lambda: device.backends[0].prepare(unseen))


def _breakdown(device: str, run: Run) -> Iterator[Row]:
    for scene in [SCENES[name] for name in _SCENES[: run.pick(4, 4, 1)]]:
        kind = "distance" if scene.field == "distance" else "auto"
        spec = scene.shrunk(run.pick(1, 6, 40)).spec.replace({"coloring.kind": kind})
        image = gf.render(spec, device)
        rounds = [stage_times(spec, device) for _ in range(run.pick(5, 1, 1))]
        spent = {stage: min(times[stage] for times in rounds) for stage in rounds[0]}
        spent["encode"] = race({"png": image._repr_png_}, 3)["png"].seconds
        spent["compile"] = _compile_seconds(spec, device)
        yield {"scene": scene.name, "device": device, **{f"{stage} ms": 1e3 * spent[stage] for stage in _STAGES}}
        if scene.name == "seahorse" and device == "cpu":
            yield against("<= 0.25", "seahorse: colouring's share of `render`", spent["colour"] / spent["render"])


def _second_core(quick: bool) -> Row:
    scene = SCENES["seahorse"].shrunk(3 if quick else 1)

    def on(threads: int) -> None:
        with mock.patch.dict(os.environ, GPUFRACTAL_THREADS=str(threads)):
            gf.compute(scene.spec, scene.field, "cpu")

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


def measure(run: Run) -> Iterator[Row]:
    for device in DEVICES:
        if reason := run.why_not(device):
            yield not_measured({"scene": "all", "device": device}, reason)
            continue
        yield from _breakdown(device, run)
        for real in ("float64", "float32"):
            peak = hardware.fma_peak(device, real, run.rehearsal)
            yield figure(f"`{device}` peak in {real}, billion FMA/s", peak / 1e9)
    if not run.why_not("cpu"):
        yield _second_core(run.quick)
        yield from _command_line()
