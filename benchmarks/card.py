"""What only a card has: the gain from sums of float32, and from drawing small pictures together."""

import functools
from collections.abc import Iterator

import numpy as np

import gpufractal as gf
from benchmarks import hardware
from benchmarks.card_clock import kernel_seconds
from benchmarks.results import Row, against, figure, not_measured, race, require
from benchmarks.run import CARD, Run

_VIEWS: dict[str, dict[str, object]] = {
    "seahorse": {"max_iter": 64_000},
    "newton": {"max_iter": 100},
    "burning-ship": {"max_iter": 1000, "view.center": "-1.7622-0.0283i", "view.width": "1e-4"},
}
_SHARES = (0.1, 0.3)  # at which the counts' distributions are compared, since chaotic pixels agree with nothing


def _against_float64(run: Run) -> Iterator[Row]:
    for preset, keys in _VIEWS.items():
        spec = gf.resolve(gf.load(preset).replace(keys, size=run.pick((1920, 1080), (320, 180), (16, 9))))
        specs = (spec, spec.replace(precision="float64"))
        auto, float64 = (gf.compute(each, "iterations", CARD) for each in specs)
        require(
            np.allclose(
                np.quantile(auto["iterations"], _SHARES), np.quantile(float64["iterations"], _SHARES), rtol=0.02
            ),
            f"{auto.precision} and float64 disagree on {preset}",
        )
        quick, slow = (kernel_seconds(functools.partial(gf.render, each, CARD)) for each in specs)
        measure, gain = f"`{preset}` on `{CARD}`: kernels in {auto.precision} against float64", slow / quick
        yield against(">= 3", measure, gain) if hardware.backend_of(CARD).slow_float64 else figure(measure, gain)


def _many_small_pictures(run: Run) -> Row:
    count, side = run.pick((256, 64), (64, 64), (8, 16))
    circle = 0.7885 * np.exp(2j * np.pi * np.arange(count) / count)
    view = gf.View(center=0, width=3.2)
    specs = [gf.Spec(size=(side, side), max_iter=200, fractal=gf.Julia(c=complex(c)), view=view) for c in circle]
    runs = {
        "together": lambda: list(gf.render_many(specs, CARD)),
        "apart": lambda: [gf.render(spec, CARD) for spec in specs],
    }
    require(np.array_equal(np.array(runs["together"]()), np.array(runs["apart"]())), "`render_many` changed a picture")
    timings = race(runs, run.pick(9, 3, 1))
    measure = f"{count} Julia sets of {side}x{side} on `{CARD}`: `render_many` against `render`"
    return against(">= 1.5", measure, timings["apart"].seconds / timings["together"].seconds)


def measure(run: Run) -> Iterator[Row]:
    if reason := run.why_not(CARD):
        yield not_measured({"device": CARD}, reason)
        return
    yield from _against_float64(run)
    yield _many_small_pictures(run)
