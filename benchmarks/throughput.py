"""The scenes on every device and precision, beside the peers."""

import functools
import importlib
from collections.abc import Callable, Iterator

import numpy as np

import gpufractal as gf
from benchmarks import hardware
from benchmarks.card_clock import kernel_seconds
from benchmarks.results import Row, against, figure, not_measured, race, require
from benchmarks.run import CARD, DEVICES, Run
from benchmarks.scenes import SCENES, Scene

Contestants = dict[str, Callable[[], np.ndarray]]
_HOST, _RIVALS = "cpu float64", ("numba", "taichi")
_LEAST_AGREEMENT = 0.99


def _ours(spec: gf.Spec, scene: Scene, device: str) -> np.ndarray:
    return np.asarray(gf.compute(spec, scene.field, device)[scene.field])


def _close(scene: Scene, found: np.ndarray, answer: np.ndarray) -> np.ndarray:
    relative, absolute = (0, 0.1) if scene.field == "smooth" else (1e-3, 0)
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
    named_types = ("float64", "float32") if scene.suits_float32 else ("float64",)
    for device in DEVICES:
        if reason := run.why_not(device):
            absent[device] = reason
            continue
        for precision in (*named_types, *(() if device == "cpu" else ("auto",))):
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
        if peer == "cupy" and "float32" in named_types:
            found["cupy float32"] = functools.partial(module.field, scene, "float32")
    return found


def _kernel_seconds(name: str, work: Callable[[], object]) -> float | None:
    if name.startswith("cupy"):
        return kernel_seconds(work, importlib.import_module("benchmarks.peers.with_cupy"))
    return kernel_seconds(work) if name.startswith(CARD) else None


def _one_scene(scene: Scene, run: Run) -> Iterator[Row]:
    absent: dict[str, str] = {}
    contestants, (answer, stable) = _contestants(scene, run, absent), _stable_answer(scene)
    agreement = {name: float(_close(scene, work(), answer)[stable].mean()) for name, work in contestants.items()}
    for name, share in agreement.items():
        require(share >= _LEAST_AGREEMENT, f"{name} on {scene.name} agrees at {share:.1%} of stable pixels")
    timings = race(contestants, run.pick(30, 2, 1))
    for name, timing in timings.items():
        row: Row = {"scene": scene.name, "contestant": name, "ms": 1e3 * timing.seconds}
        if (on_card := _kernel_seconds(name, contestants[name])) is not None:
            row["kernel ms"] = 1e3 * on_card
        row |= {"spread %": 100 * timing.spread, "Mpixel/s": scene.pixels / timing.seconds / 1e6}
        yield {**row, "% right": 100 * agreement[name]}
    yield from (not_measured({"scene": scene.name, "contestant": name}, reason) for name, reason in absent.items())
    if (rivals := [name for name in _RIVALS if name in timings]) and _HOST in timings:
        lead = min(timings[name].seconds for name in rivals) / timings[_HOST].seconds
        what = f"{scene.name}: `cpu` against {'the faster of ' * (len(rivals) > 1)}{' and '.join(rivals)}"
        target = (hardware.vector_bits() == 512 and scene.target_with_avx512) or scene.target
        yield against(f">= {target}", what, lead) if target else figure(what, lead)


def measure(run: Run) -> Iterator[Row]:
    for scene in SCENES.values():
        yield from _one_scene(scene.shrunk(run.pick(1, 6, 40)), run)
