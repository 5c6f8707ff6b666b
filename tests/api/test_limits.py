"""Past a limit comes a quick refusal with the true cause. Below it, slow work shows progress and can be stopped."""

import threading

import numpy as np
import pytest

import gpufractal as gf
from gpufractal import control
from gpufractal.cli import progress as display
from gpufractal.devices.emit import MAX_CONSTANTS
from gpufractal.engine.device import open_device
from gpufractal.families.escape.cycles import LONGEST_PERIOD
from gpufractal.formula import degree, named, parse
from gpufractal.proof import certificate
from gpufractal.spec import fractals, model, numbers, palettes, paper
from tests.conftest import ROOT

SIXTY_POLES = "+".join(f"c/(z-{k})" for k in range(1, 61))


@pytest.mark.parametrize(
    "fractal",
    [
        gf.Mandelbrot(formula="(z^256)^256+z^2+c z+c"),
        gf.Newton(formula="(z^256)^256-1"),
        gf.Julia(formula="sin((z^40)^40) + c"),
        gf.Julia(formula="+".join(f"1/(z-{k})^100" for k in range(11))),
    ],
)
def test_the_total_degree_is_limited(fractal):
    with pytest.raises(gf.SpecError, match=r"fractal.formula: its total degree in z is \d+; the limit is 1024"):
        gf.render(gf.Spec(fractal=fractal))


def test_a_sum_of_sixty_poles_is_drawn():
    image = gf.render({"size": (24, 16), "fractal": {"kind": "julia", "formula": SIXTY_POLES}}, "cpu")
    assert len(np.unique(np.asarray(image).reshape(-1, 3), axis=0)) > 50


def test_every_limit_is_in_the_manuals_table():
    table = (ROOT / "docs/spec.md").read_text("utf-8").partition("## Limits")[2].replace(",000", "000")
    limits = [
        *(parse.MAX_LENGTH, parse.MAX_NESTING, named.MAX_EXPONENT, degree.MAX_TOTAL_DEGREE, MAX_CONSTANTS),
        *(fractals.MAX_PARAMS, fractals.MAX_ROOTS, fractals.MAX_HATA_DEPTH, model.MAX_ITER, model.MAX_SAMPLES),
        *(numbers.MAX_DIGITS, palettes.MAX_STOPS, paper.MAX_SIDE, certificate.MAX_DEGREE, LONGEST_PERIOD),
    ]
    assert [limit for limit in limits if f" {limit}" not in table] == []


@pytest.mark.cuda
def test_a_landscape_that_does_not_fit_names_its_grid(card, monkeypatch):
    for backend in open_device("cuda").backends:
        backend.free_spare_memory()
    monkeypatch.setattr(card, "memory", card.used + 1_000_000)
    with pytest.raises(gf.DeviceError, match=r"lower landscape\.grid"):
        gf.render({"size": (40, 30), "max_iter": 20, "landscape": {"grid": 600}}, "cuda:0")


def stopped_at_first(stage, spec):
    def progress(state):
        if state.stage == stage and state.done < state.total and (state.done or stage != "reference"):
            raise KeyboardInterrupt(state)

    with pytest.raises(KeyboardInterrupt) as stop:
        gf.render(spec, "cpu", progress=progress)
    return stop.value.args[0]


def test_the_deepest_view_gives_a_true_estimate_at_once():
    """The derivative at i grows by abs(4 + 4i) in two steps, and has 100,000 digits to gain."""
    state = stopped_at_first("reference", {"size": (48, 32), "view": {"center": "1i", "width": "1e-100000"}})
    assert state.done < 200
    assert state.total == pytest.approx(2 * 100_000 / np.log10(abs(4 + 4j)), rel=0.1)


@pytest.mark.parametrize(
    ("stage", "keys"),
    [
        ("render", {"coloring": {"kind": "solid"}, "shortcuts": False, "max_iter": 2 * 10**9}),
        ("roots", {"fractal": {"kind": "newton", "formula": "(z^32)^30 - z - 1"}}),
        ("cycles", {"fractal": {"c": 1, "formula": SIXTY_POLES}, "coloring": {"kind": "attractor"}}),
    ],
)
def test_slow_work_breaks_the_silence(stage, keys, monkeypatch):
    monkeypatch.setattr(control, "LONGEST_SILENCE", 0)
    assert stopped_at_first(stage, {"size": (4, 4), "view": {"center": 0, "width": 0.1}, **keys}).total >= 1


def test_a_log_gets_a_line_only_when_there_is_long_to_go(monkeypatch, capsys):
    clock = [0.0]
    monkeypatch.setattr(display.time, "monotonic", lambda: clock[0])
    for total, expected in ((20, ""), (6002, "gpufractal: reference 0%, about 50 min left\n")):
        with display.progress_bar() as progress:
            for done in range(10):
                clock[0] += 0.5
                progress(control.Progress("reference", done + 1, total))
        assert capsys.readouterr().err == expected


def test_progress_is_told_on_the_callers_thread(monkeypatch):
    """The oracle follows its reference orbit on a worker's."""
    monkeypatch.setattr(control, "LONGEST_SILENCE", 0)
    threads = set()
    spec = {"size": (4, 4), "max_iter": 77, "view": {"center": "1i", "width": "3e-21"}}
    gf.compute(spec, device="numpy", progress=lambda _: threads.add(threading.current_thread()))
    assert threads == {threading.current_thread()}
