"""Times fractalshades on one view. It runs in an environment of its own, so it imports nothing of ours.

    python run_fractalshades.py VIEW_JSON COUNTS_NPY

prints the seconds of each warm run: reference, table and pixels. It compiles its loops anew for every view, so no run
is warm of itself, and the time in numba's compiler is taken off.
"""

import contextlib
import json
import sys
import tempfile
import time
from typing import Any

import fractalshades as fs
import fractalshades.models
import numpy as np
from numba.core import event


def run(view: dict[str, Any], columns: int, max_iter: int) -> tuple[float, np.ndarray]:
    compiling = event.TimingListener()
    # A fresh folder, or it would reuse its stored orbit and tiles.
    with tempfile.TemporaryDirectory() as folder, event.install_listener("numba:compile", compiling):
        start = time.perf_counter()
        model = fractalshades.models.Perturbation_mandelbrot(folder)
        model.zoom(
            precision=view["digits"], x=view["re"], y=view["im"], dx=view["width"],
            nx=columns, xy_ratio=view["size"][0] / view["size"][1], theta_deg=0.0,
        )  # fmt: skip
        model.calc_std_div(
            calc_name="counts", subset=None, max_iter=max_iter, M_divergence=256.0, epsilon_stationnary=1e-3,
            BLA_eps=1e-6, interior_detect=view["interior"], calc_dzndc=False,
        )  # fmt: skip
        model.calc_raw("counts")
        seconds = time.perf_counter() - start - (compiling.duration if compiling.done else 0)
        counts = [model.reload_data(chunk, "counts")[-1].ravel() for chunk in model.chunk_slices()]
        return seconds, np.concatenate(counts)


def main() -> None:
    view = json.loads(sys.argv[1])
    fs.settings.enable_multithreading, fs.settings.verbosity, fs.settings.no_newton = True, 0, view["no_newton"]
    with contextlib.redirect_stdout(sys.stderr):
        run(view, 32, min(view["max_iter"], 20_000))  # compiles what it does keep
        runs = [run(view, view["size"][0], view["max_iter"]) for _ in range(view["repeats"])]
    np.save(sys.argv[2], runs[0][1])
    print(json.dumps([seconds for seconds, _ in runs]))


if __name__ == "__main__":
    main()
