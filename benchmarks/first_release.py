"""Small pictures and deep views beside the first release. New processes take turns."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.deep import VIEWS
from benchmarks.results import Row, against, not_measured, require
from benchmarks.run import Run

_COMMIT = "ad9c7de"
_ROOT = Path(__file__).parents[1]
_PEERS = Path(__file__).parent / "peers"
_SMALL = {
    "Mandelbrot": {"kind": "mandelbrot"},
    "Julia": {"kind": "julia", "c": "-0.8+0.156i"},
    "Newton": {"kind": "newton"},
}
_SPEEDS = {"mini-e32": ">= 8", "e113": ">= 1.5", "e1086": ">= 2.5", "dragon": ">= 2.5"}
_MEMORIES = {"dragon": "<= 0.25"}


def _unpack(folder: Path) -> bool:
    archive = folder / "release.tar"
    try:
        subprocess.run(["git", "archive", "-o", archive, _COMMIT], cwd=_ROOT, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="data")
    return True


def _best_of(rounds: int, runner: str, spec: dict[str, Any], folder: Path) -> tuple[list[float], list[float], float]:
    """The least of each number that the runner prints, in the old and the new; and how much of their results agrees."""
    (folder / "spec.json").write_text(json.dumps(spec))

    def printed(source: Path, result: str) -> list[float]:
        words = [sys.executable, *map(str, (_PEERS / runner, folder / "spec.json", folder / result))]
        done = subprocess.run(words, capture_output=True, text=True, env={**os.environ, "PYTHONPATH": str(source)})
        require(done.returncode == 0, f"{source} failed: {done.stderr[-300:]}")
        return list(map(float, done.stdout.split()))

    old, new = np.min([(printed(folder, "old.npy"), printed(_ROOT, "new.npy")) for _ in range(rounds)], axis=0).tolist()
    return old, new, float(np.mean(np.load(folder / "old.npy") == np.load(folder / "new.npy")))


def _small_picture(name: str, folder: Path, run: Run) -> Row:
    spec = {"size": (64, 64), "max_iter": 200, "view": {"center": "-0.3+0.1i", "width": 3}, "fractal": _SMALL[name]}
    (old_seconds,), (seconds,), same = _best_of(run.pick(3, 1, 1), "run_small_render.py", spec, folder)
    require(same > 0.9, f"the releases disagree on a small {name} picture")
    return against(">= 5", f"a warm 64x64 {name} picture: speed against {_COMMIT}", old_seconds / seconds)


def _one_view(view: dict[str, Any], folder: Path, run: Run) -> Iterator[Row]:
    name, window = view["name"], {"center": (view["re"], view["im"]), "width": view["width"]}
    spec = {"size": run.pick((640, 360), (160, 90), (16, 9)), "max_iter": view["max_iter"], "view": window}
    (old_seconds, old_memory), (seconds, memory), same = _best_of(run.pick(3, 2, 1), "run_release.py", spec, folder)
    require(same > 0.9, f"the releases disagree on {name}")
    yield {"view": name, f"{_COMMIT} s": old_seconds, "s": seconds, f"{_COMMIT} MiB": old_memory, "MiB": memory}
    yield against(_SPEEDS[name], f"{name}: speed against {_COMMIT}", old_seconds / seconds)
    if name in _MEMORIES:
        yield against(_MEMORIES[name], f"{name}: memory against {_COMMIT}", memory / old_memory)


def measure(run: Run) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        if reason := run.why_not("cpu") or ("" if _unpack(Path(folder)) else f"git cannot give the commit {_COMMIT}"):
            yield not_measured({"view": "all"}, reason)
            return
        yield from (_small_picture(name, Path(folder), run) for name in _SMALL)
        for view in run.pick(VIEWS, VIEWS[1:2], []):
            yield from _one_view(view, Path(folder), run)
