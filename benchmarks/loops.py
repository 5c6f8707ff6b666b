"""How near the loop of z^2 + c comes to the device's peak of fused multiply-adds.

A step counts as three of them. It also needs an addition, so where the same units add, 75% is the most.
"""

import functools
from collections.abc import Iterator
from unittest import mock

import numpy as np

import gpufractal as gf
from benchmarks import hardware
from benchmarks.results import Row, against_on_host, figure, not_measured, require
from benchmarks.run import DEVICES, Run
from benchmarks.scenes import SCENES
from gpufractal.families.escape.plan import EscapePlan

_FMAS_PER_STEP = 3
# The scene, whether it takes shortcuts, and the target. Most of `overview`'s orbits are too short to time a loop by.
_CASES = (("seahorse", True, ">= 60"), ("seahorse", False, ">= 35"), ("overview", False, None))


def _every_step(spec: gf.Spec, device: str) -> np.ndarray:
    """Skipped steps are not throughput, so no orbit is cut short for repeating. `seahorse` has no other to skip."""
    switches = EscapePlan.stepping_switches
    with mock.patch.object(EscapePlan, "stepping_switches", lambda plan: switches(plan) | {"FIND_REPEATS": False}):
        return np.asarray(gf.compute(spec, "smooth", device)["smooth"])


def _percent_of_peak(spec: gf.Spec, device: str, run: Run) -> float:
    work = functools.partial(_every_step, spec, device)
    spin, fmas = hardware.fma_work(device, "float64", run.rehearsal)
    usual = gf.compute(spec, ["smooth", "iterations"], device)
    require(bool((work() == usual["smooth"]).all()), "taking every step changed the counts")
    ours, peak = hardware.seconds_on(device, {"ours": work, "peak": spin}, run.pick(25, 2, 1)).values()
    return 100 * (_FMAS_PER_STEP * int(usual["iterations"].sum()) / ours) / (fmas / peak)


def measure(run: Run) -> Iterator[Row]:
    for device in DEVICES:
        if reason := run.why_not(device):
            yield not_measured({"device": device}, reason)
            continue
        for name, shortcuts, target in _CASES:
            spec = SCENES[name].shrunk(run.pick(1, 6, 40)).spec.replace(precision="float64", shortcuts=shortcuts)
            what = f"{name} on `{device}`{'' if shortcuts else ', no shortcuts'}: % of the FMA peak"
            percent = _percent_of_peak(spec, device, run)
            yield against_on_host(device, target, what, percent) if target else figure(what, percent)
