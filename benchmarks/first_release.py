"""The deep views beside the first release, in CPU seconds and memory. New processes take turns."""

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
_RUNNER = Path(__file__).parent / "peers/run_release.py"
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


def _cost(source: Path, spec_file: Path, counts_file: Path) -> tuple[float, float]:
    words = [sys.executable, *map(str, (_RUNNER, spec_file, counts_file))]
    done = subprocess.run(words, capture_output=True, text=True, env={**os.environ, "PYTHONPATH": str(source)})
    require(done.returncode == 0, f"{source} failed: {done.stderr[-300:]}")
    seconds, memory = map(float, done.stdout.split())
    return seconds, memory


def _one_view(view: dict[str, Any], folder: Path, run: Run) -> Iterator[Row]:
    name, spec_file, sources = view["name"], folder / "view.json", {"old": folder, "new": _ROOT}
    window = {"center": (view["re"], view["im"]), "width": view["width"]}
    size = run.pick((640, 360), (160, 90), (16, 9))
    spec_file.write_text(json.dumps({"size": size, "max_iter": view["max_iter"], "view": window}))
    rounds = [
        [_cost(source, spec_file, folder / f"{key}.npy") for key, source in sources.items()]
        for _ in range(run.pick(5, 2, 1))
    ]
    same = float(np.mean(np.load(folder / "old.npy") == np.load(folder / "new.npy")))
    require(same > 0.9, f"the releases disagree on {name}")
    (old_seconds, old_memory), (seconds, memory) = np.min(rounds, axis=0).tolist()
    yield {"view": name, f"{_COMMIT} s": old_seconds, "s": seconds, f"{_COMMIT} MiB": old_memory, "MiB": memory}
    yield against(_SPEEDS[name], f"{name}: speed against {_COMMIT}", old_seconds / seconds)
    if name in _MEMORIES:
        yield against(_MEMORIES[name], f"{name}: memory against {_COMMIT}", memory / old_memory)


def measure(run: Run) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        if reason := run.why_not("cpu") or ("" if _unpack(Path(folder)) else f"git cannot give the commit {_COMMIT}"):
            yield not_measured({"view": "all"}, reason)
            return
        for view in run.pick(VIEWS, VIEWS[1:2], []):
            yield from _one_view(view, Path(folder), run)
