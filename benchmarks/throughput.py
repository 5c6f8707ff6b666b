"""The scenes on every device and precision, beside the peers."""

import functools
import importlib
from collections.abc import Callable, Iterator

import numpy as np

import gpufractal as gf
from benchmarks import hardware
from benchmarks.card_clock import kernel_seconds
from benchmarks.results import Row, against, not_measured, race, require
from benchmarks.run import CARD, DEVICES, Run
from benchmarks.scenes import SCENES, Scene

Contestants = dict[str, Callable[[], np.ndarray]]
_FMAS_PER_STEP = {"smooth": 3, "distance": 6, "trap": 5, "root": 12}
_LEAST_AGREEMENT = 0.99


def _ours(spec: gf.Spec, scene: Scene, device: str) -> np.ndarray:
    return np.asarray(gf.compute(spec, scene.fields, device)[scene.fields[0]])


def _close(scene: Scene, found: np.ndarray, answer: np.ndarray) -> np.ndarray:
    relative, absolute = (0, 0.1) if scene.fields[0] == "smooth" else (1e-3, 0)
    return np.asarray(np.isclose(found, answer, rtol=relative, atol=absolute))


def _stable_answer(scene: Scene) -> tuple[np.ndarray, np.ndarray]:
    """The oracle's field, and where a nudge of a thousandth of a pixel leaves it alone."""
    spec, view = scene.spec, scene.spec.view
    assert view.center is not None and view.width is not None
    nudge = float(view.width) / spec.size[0] * 1e-3
    answer, device = _ours(spec, scene, "numpy"), "numpy" if hardware.why_not("cpu") else "cpu"
    moved = (spec.replace({"view.center": complex(view.center) + nudge * way}) for way in (1, -1, 1j, -1j))
    return answer, np.all([_close(scene, _ours(each, scene, device), answer) for each in moved], axis=0)


def _contestants(scene: Scene, run: Run, absent: dict[str, str]) -> Contestants:
    found: Contestants = {}
    for device in DEVICES:
        if reason := run.why_not(device):
            absent[device] = reason
            continue
        for precision in ("float64", "float32") if device == "cpu" else ("float64", "float32", "auto"):
            found[f"{device} {precision}"] = functools.partial(
                _ours, scene.spec.replace(precision=precision), scene, device
            )
        found[f"{device} float64, no shortcuts"] = functools.partial(
            _ours, scene.spec.replace(precision="float64", shortcuts=False), scene, device
        )
    for peer in ("cupy",) if run.rehearsal else ("numba", "taichi", "numpy", "cupy"):
        try:
            if peer == "cupy" and (reason := run.why_not(CARD)):
                raise ImportError(reason)
            module = importlib.import_module(f"benchmarks.peers.with_{peer}")
        except ImportError as error:
            absent[peer] = str(error)
            continue
        found[peer] = functools.partial(module.field, scene)
        if peer == "cupy" and scene.name != "seahorse":  # float32 cannot resolve that one
            found["cupy float32"] = functools.partial(module.field, scene, "float32")
    return found


def _iterations_done(scene: Scene, name: str) -> float | None:
    """Skipped iterations are not throughput.

    In `seahorse` shortcuts can skip only orbits that never escape, so those are left out. Elsewhere
    they also skip mirror images, and there is no figure.
    """
    found = _counts(scene.spec)
    if not name.startswith(("cpu", "cuda")) or "no shortcuts" in name:
        return float(found["iterations"].sum())
    return (
        float(found["iterations"][found["escaped"]].sum()) if scene.name == "seahorse" and "auto" not in name else None
    )


@functools.lru_cache(maxsize=1)
def _counts(spec: gf.Spec) -> dict[str, np.ndarray]:
    return gf.compute(spec.replace(precision="float64"), ["iterations", "escaped"])


def _kernel_seconds(name: str, work: Callable[[], object]) -> float | None:
    if name.startswith("cupy"):
        return kernel_seconds(work, importlib.import_module("benchmarks.peers.with_cupy"))
    return kernel_seconds(work) if name.startswith(CARD) else None


def _one_scene(scene: Scene, run: Run) -> Iterator[Row]:
    absent: dict[str, str] = {}
    contestants, (answer, stable) = _contestants(scene, run, absent), _stable_answer(scene)
    agreement = {}
    for name, work in list(contestants.items()):
        try:
            agreement[name] = float(_close(scene, work(), answer)[stable].mean())
        except gf.SpecError:
            absent[name] = "too fine for this type"
            del contestants[name]
            continue
        require(
            agreement[name] >= _LEAST_AGREEMENT,
            f"{name} on {scene.name} agrees at {agreement[name]:.1%} of stable pixels",
        )
    timings = race(contestants, run.pick(9, 2, 1))
    for name, timing in timings.items():
        on_card, iterations = _kernel_seconds(name, contestants[name]), _iterations_done(scene, name)
        rate = iterations and iterations / (on_card or timing.seconds)
        row: Row = {"scene": scene.name, "contestant": name, "ms": 1e3 * timing.seconds}
        if on_card is not None:
            row["kernel ms"] = 1e3 * on_card
        row |= {
            "spread %": 100 * timing.spread,
            "Mpixel/s": scene.pixels / timing.seconds / 1e6,
            "Giter/s": rate and rate / 1e9,
        }
        device, *precision = name.replace(",", "").split()
        if rate and device in DEVICES and precision[0] != "auto":
            peak = hardware.fma_peak(device, precision[0], run.rehearsal)
            row["% of FMA peak"] = 100 * rate * _FMAS_PER_STEP[scene.fields[0]] / peak
        yield {**row, "% right": 100 * agreement[name]}
    yield from (not_measured({"scene": scene.name, "contestant": name}, reason) for name, reason in absent.items())
    rivals = [timings[name].seconds for name in ("numba", "taichi") if name in timings]
    if scene.target and rivals and "cpu float64" in timings:
        yield against(
            f">= {scene.target}",
            f"{scene.name}: `cpu` against the faster of numba and taichi",
            min(rivals) / timings["cpu float64"].seconds,
        )


def measure(run: Run) -> Iterator[Row]:
    for scene in SCENES.values():
        yield from _one_scene(scene.shrunk(run.pick(1, 6, 40)), run)
