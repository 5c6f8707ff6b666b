"""Deep views at 640x360, beside fractalshades: reference, table and pixels, warm.

fractalshades needs an environment of its own; name its Python in FRACTALSHADES_PYTHON.
"""

import contextlib
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import gpufractal as gf
from benchmarks.card_clock import kernel_seconds
from benchmarks.results import Row, Timing, against, not_measured, race, require, timing_of
from benchmarks.run import CARD, DEVICES, Run
from gpufractal.deep import cache

VIEWS = json.loads((Path(__file__).parent / "data/deep-views.json").read_text())
_SHARES = (0.1, 0.3, 0.5)
_RUNNER = Path(__file__).parent / "peers/run_fractalshades.py"


def _fractalshades_once(python: str, job: dict[str, Any], counts: np.ndarray, timeout: float | None) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        words = [python, str(_RUNNER), json.dumps(job), f"{folder}/counts.npy"]
        done = subprocess.run(words, capture_output=True, text=True, timeout=timeout)
        require(done.returncode == 0, f"fractalshades failed: {done.stderr[-300:]}")
        theirs = np.load(f"{folder}/counts.npy")
    # Its pixel grid differs by a fraction of a pixel, so the distributions are compared.
    agrees = np.allclose(np.quantile(theirs, _SHARES), np.quantile(counts, _SHARES), rtol=0.02)
    require(agrees, f"fractalshades differs on {job['name']}")
    return list(json.loads(done.stdout))


def _fractalshades(python: str, view: dict[str, Any], spec: gf.Spec, counts: np.ndarray) -> Timing:
    """Its best over the settings that change its speed: without and with its search for a nucleus."""
    assert spec.view.width is not None
    interior = bool(np.mean(counts == spec.max_iter) > 0.01)
    job = {**view, "size": spec.size, "digits": 10 - spec.view.width.adjusted(), "repeats": 2, "interior": interior}
    start = time.perf_counter()
    timings = [_fractalshades_once(python, {**job, "no_newton": True}, counts, None)]
    with contextlib.suppress(subprocess.TimeoutExpired):  # the search has lost by then
        patience = 1.5 * (time.perf_counter() - start)
        timings.append(_fractalshades_once(python, {**job, "no_newton": False}, counts, patience))
    return timing_of(min(timings, key=min))


def spec_of(view: dict[str, Any], size: tuple[int, int]) -> gf.Spec:
    window = gf.View(center=(view["re"], view["im"]), width=view["width"])
    return gf.Spec(size=size, max_iter=view["max_iter"], view=window)


def afresh(draw: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
    """A call that cannot use the reference of the one before."""

    def work() -> Any:
        cache.forget()
        return draw(*arguments)

    return work


def measure(run: Run) -> Iterator[Row]:
    python = None if run.rehearsal else os.environ.get("FRACTALSHADES_PYTHON")
    devices = [device for device in DEVICES if not run.why_not(device)]
    for view in run.pick(VIEWS, VIEWS[1:2], VIEWS[1:2]):
        spec = spec_of(view, run.pick((640, 360), (160, 90), (16, 9)))
        runs = {
            f"{device} {precision}": afresh(gf.compute, spec.replace(precision=precision), "iterations", device)
            for device in devices
            for precision in ("auto", "exact")
        }
        counts = {name: work()["iterations"] for name, work in runs.items()}
        exact = counts[f"{devices[-1]} exact"]
        agreement = {name: float(np.mean(found == exact)) for name, found in counts.items()}
        require(min(agreement.values()) > 0.9, f"the settings disagree on {view['name']}: {agreement}")
        timings = race(runs, run.pick(3, 3, 1))
        if python:
            timings["fractalshades"] = _fractalshades(python, view, spec, exact)
        for name, timing in timings.items():
            row: Row = {"view": view["name"], "contestant": name, "s": timing.seconds}
            if name.startswith(CARD):
                row["kernel s"] = kernel_seconds(runs[name])
            yield {
                **row,
                "spread %": 100 * timing.spread,
                "Mpixel/s": exact.size / timing.seconds / 1e6,
                "% as exact": 100 * agreement[name] if name in agreement else None,
            }
        if python and "cpu" in devices:
            yield against(
                ">= 3",
                f"{view['name']}: `cpu` against fractalshades",
                timings["fractalshades"].seconds / timings["cpu auto"].seconds,
            )
    if not python:
        yield not_measured({"view": "all", "contestant": "fractalshades"}, "FRACTALSHADES_PYTHON is not set")
    if reason := run.why_not(CARD):
        yield not_measured({"view": "all", "contestant": CARD}, reason)
