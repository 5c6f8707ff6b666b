"""Adaptive sampling and jitter."""

import numpy as np
import pytest

import gpufractal as gf
from gpufractal.plan.orbit_plan import OrbitPlan

SMALL = gf.Spec(size=(160, 100), max_iter=200, precision="float64")


def error(spec, samples):
    found, truth = (np.asarray(gf.render(spec.replace(samples=each), "cpu"), float) for each in (samples, 12))
    return np.sqrt(np.mean((found - truth) ** 2))


@pytest.mark.parametrize(
    "keys",
    [{}, {"fractal": {"c": "-0.8+0.156i"}}, {"fractal": "newton"}, {"style": "silk"}, {"light": True}],
    ids=["mandelbrot", "julia", "newton", "silk", "lit"],
)
def test_auto_is_as_clean_as_four_by_four(keys):
    spec = SMALL.replace(keys)
    assert error(spec, "auto") < 1.15 * error(spec, 4) < 0.8 * error(spec, 2)


def test_auto_takes_few_samples_where_little_happens(monkeypatch):
    taken, measured_at = [], OrbitPlan.measured_at
    monkeypatch.setattr(
        OrbitPlan, "measured_at", lambda plan, backend, at: taken.append(at.size) or measured_at(plan, backend, at)
    )
    gf.render(SMALL.replace(samples="auto", size=(480, 300), shortcuts=False), "cpu")
    assert 0 < sum(taken) < 2 * 480 * 300


def test_auto_finds_a_hairline_between_two_rows_of_pixels(device):
    """The Julia set of c = -2 is the real axis from -2 to 2, and the line covers a quarter of each row beside it."""
    keys = {"fractal": {"c": -2}, "view": {"center": 0, "width": 2}, "coloring": {"kind": "line", "thickness": 0.5}}
    spec = SMALL.replace(keys, size=(16, 8))
    assert np.array_equal(gf.render(spec.replace(samples="auto"), device), gf.render(spec.replace(samples=4), device))
    assert np.asarray(gf.render(spec.replace(samples="auto"), device))[3:5].max() < 240


def test_auto_reaches_any_depth(kernel_device):
    spec = gf.Spec(size=(40, 24), max_iter=900, view={"center": "1i", "width": "1e-150"})
    found, even = (np.asarray(gf.render(spec.replace(samples=each), kernel_device), int) for each in ("auto", 4))
    assert np.abs(found - even).mean() < 0.5


@pytest.mark.parametrize("keys", [{"fractal": {"kind": "hata", "depth": 12}}, {"terrain": {"grid": 32}}])
def test_auto_is_four_by_four_where_samples_cannot_be_taken_anywhere(keys):
    spec = SMALL.replace(keys, size=(30, 20))
    assert np.array_equal(gf.render(spec.replace(samples="auto"), "cpu"), gf.render(spec.replace(samples=4), "cpu"))


@pytest.mark.filterwarnings("ignore:the picture is one flat colour")
def test_jitter_finds_the_share_of_an_edge_that_a_grid_misses():
    """A straight stretch of the unit circle covers a tenth of each pixel in the top row."""
    view = {"center": "0+0.99999996i", "width": "2e-4"}
    spec = SMALL.replace(size=(2000, 1), samples=2, fractal={"c": 0}, view=view, coloring={"kind": "solid"})
    even, jittered = (
        np.asarray(gf.render(spec.replace(jitter=on), "cpu"))[0, 500:1500, 0] / 255 for on in (False, True)
    )
    assert (even.max(), (jittered**2.2).mean()) == (0, pytest.approx(0.105, abs=0.02))


def test_fields_are_at_the_pixels_centres_whatever_the_sampling():
    spec = SMALL.replace(size=(20, 12))
    moved = spec.replace(samples="auto", jitter=True, dpi=300, bleed=3)
    assert np.array_equal(*(gf.compute(each, "smooth", "cpu")["smooth"] for each in (spec, moved)))
