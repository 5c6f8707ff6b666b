"""Which devices there are, and whether each agrees with the oracle."""

import platform
from collections.abc import Iterator

import numpy as np

import gpufractal as gf
from gpufractal.devices.cards import card_count, card_is_present
from gpufractal.engine.device import open_exactly

_SIZE = (48, 32)
_CHECKS = {
    "escape time": (gf.Spec(size=_SIZE, max_iter=200, view={"center": "-0.6+0.1i", "width": 3}), "iterations"),
    "Newton": (gf.Spec(size=_SIZE, max_iter=40, fractal="newton"), "root"),
}
_LEAST_AGREEMENT = 0.99


def _disagreements(device: str) -> Iterator[str]:
    for name, (spec, field) in _CHECKS.items():
        found, expected = (gf.compute(spec, field, chosen)[field] for chosen in (device, "numpy"))
        if (share := np.mean(found == expected)) < _LEAST_AGREEMENT:
            yield f"{name} agrees at only {share:.0%} of pixels"
    found, expected = (np.asarray(gf.render(_CHECKS["escape time"][0], chosen), int) for chosen in (device, "numpy"))
    if (share := np.mean(np.abs(found - expected) <= 2)) < _LEAST_AGREEMENT:
        yield f"colour agrees at only {share:.0%} of pixels"


def _not_opened(name: str, error: gf.DeviceError, is_present: bool) -> tuple[bool, str]:
    return not is_present, f"{name:7} {'UNUSABLE' if is_present else 'missing':8} {error}"


def examine() -> Iterator[tuple[bool, str]]:
    """A line for each device, and whether all is well. A missing device is no fault; an unusable or wrong one is."""
    versions = f"gpufractal {gf.__version__}, Python {platform.python_version()}, numpy {np.__version__}"
    yield True, f"{versions}, {platform.system()} {platform.machine()}"
    try:
        cards = [f"cuda:{index}" for index in range(card_count())]
    except gf.DeviceError as error:
        cards = []
        yield _not_opened("cuda", error, card_is_present())
    for name in [*cards, "cpu"]:
        try:
            (backend,) = open_exactly(name).backends
        except gf.DeviceError as error:
            yield _not_opened(name, error, is_present=name in cards)
            continue
        try:
            faults = list(_disagreements(name))
        except gf.Error as error:
            faults = [str(error)]
        verdict = "; ".join(faults) or "agrees with the oracle"
        yield not faults, f"{name:7} {'FAULTY' if faults else 'ok':8} {backend.description}: {verdict}"
    yield True, "numpy   ok       the oracle"
