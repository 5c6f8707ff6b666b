"""Orbits that converge, and the defaults that people get for the classics."""

from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import gpufractal as gf
from gpufractal.formula.named import NAMED

NOVA, MAGNET = "z - (z^3-1)/(3z^2) + c", "((z^2+c-1)/(2z+c-2))^2"
SETTLING = ["escaped", "settled", "settle_steps"]


@pytest.mark.parametrize("multiplier", [0.5, -0.9, 0.7j])
def test_the_steps_to_converge_are_the_sum_that_defines_them(multiplier, device):
    """Near 0, the derivative after n steps is the multiplier to the n."""
    spec = gf.Spec(max_iter=1000, fractal=gf.Julia(formula="c z / (1 + z^2)", c=multiplier))
    derivatives = abs(multiplier) ** np.arange(1000)
    found = gf.evaluate(spec, 1e-5, SETTLING, device)
    assert (found["settled"], found["escaped"]) == (True, False)
    assert found["settle_steps"] == pytest.approx((derivatives / (derivatives + 0.01)).sum(), abs=1e-3)


def test_they_have_no_bands(device):
    spec = gf.Spec(max_iter=500, fractal=gf.Mandelbrot(formula=NOVA))
    steps = gf.evaluate(spec, np.linspace(-0.27, -0.05, 4000) + 0.01j, "settle_steps", device)["settle_steps"]
    assert np.ptp(steps) > 5
    assert np.abs(np.diff(steps, 2)).max() < 0.01


def test_every_orbit_reaches_the_nine_cycle(device):
    spec = gf.Spec(size=(48, 32), fractal=gf.Julia(formula="z^-2 + c", c="0.5+0.6i"), view=gf.View(center=0, width=6))
    found = gf.compute(spec.replace(max_iter=6000), [*SETTLING, "period"], device)
    assert not found["escaped"].any()
    assert found["settled"].all()
    assert (found["period"] == 9).all()


def test_a_cycle_through_infinity_is_reached(device):
    spec = gf.Spec(max_iter=200, fractal=gf.Julia(formula="z^-2 + c", c=0))
    assert gf.evaluate(spec, [0, 0.5, 3j, 1], "settled", device)["settled"].tolist() == [True, True, True, False]


def test_an_orbit_that_lingers_by_a_repelling_cycle_has_not_converged(device):
    """It passes the critical point, so its derivative is tiny, and lands beside the fixed point 2."""
    spec = gf.Spec(max_iter=200, fractal=gf.Julia(c=-2))
    found = gf.evaluate(spec, [1e-20 + 1e-20j, 0], SETTLING, device)
    assert found["escaped"].tolist() == found["settled"].tolist() == [True, False]


def commonest_share(image):
    return np.unique(np.asarray(image).reshape(-1, 3), axis=0, return_counts=True)[1].max() / np.prod(image.spec.size)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("formula", [NOVA, MAGNET, "magnet-2", "c tan(z)", "z^-2 + c", "mcmullen"])
def test_convergent_maps_draw_with_no_further_keys(formula):
    assert commonest_share(gf.render({"size": (96, 64), "fractal": {"formula": formula}}, "cpu")) < 0.1


@pytest.mark.parametrize("name", NAMED)
def test_every_named_formula_starts_at_a_known_point(name, recwarn):
    assert gf.resolve({"max_iter": 9, "fractal": {"formula": name}, "coloring": {"kind": "solid"}}).fractal.z0
    assert not recwarn


@pytest.mark.parametrize(
    ("formula", "center", "width"),
    [("z^2 / 100 + c", -75, 250), ("1000 z^2 + c", -0.00075, 0.0025), ("z^3 + c / z^3", 0, 0.6), (MAGNET, 1.3, 4.5)],
)
def test_a_set_of_any_size_is_framed(formula, center, width):
    spec = {"size": (9, 9), "max_iter": 9, "fractal": {"formula": formula}, "coloring": {"kind": "solid"}}
    view = gf.resolve(spec).view
    assert complex(view.center) == pytest.approx(center, abs=width / 5)
    assert width < view.width < 2 * width


def test_a_named_inside_keeps_the_orbits_that_converge():
    spec = gf.Spec(size=(9, 9), max_iter=50, fractal=gf.Mandelbrot(formula=MAGNET))
    assert gf.resolve(spec).coloring.kind == "convergence"
    assert gf.resolve(spec.replace({"coloring.inside": "solid"})).coloring.kind == "smooth"


def test_fields_saved_without_the_steps_to_converge_are_still_recoloured():
    spec = gf.Spec(size=(48, 32), max_iter=200, fractal=gf.Julia(formula="blaschke"))
    gf.save_fields(spec, "old.npz", ["escaped", "attractor", "attractor_steps"], "cpu")
    assert np.array_equal(gf.recolor("old.npz"), gf.render(spec.replace({"coloring.kind": "attractor"}), "cpu"))


@pytest.mark.parametrize(
    ("formula", "c"),
    [
        ("z^2 + c", "-0.75+0.003i"),
        ("z^2 + c", "0.250005"),
        ("z^2 + c", "0.250000001"),
        ("z^3 + c", "0.384902"),
        ("lambda", "1+0.003i"),
        ("exp", "0.36788"),
    ],
)
def test_the_automatic_limit_follows_the_critical_orbit_through_dust(formula, c):
    """Each critical orbit escapes after more than a thousand steps, so the set has no inside."""
    spec = gf.Spec(size=(24, 16), fractal=gf.Julia(formula=formula, c=c))
    assert gf.compute(spec, "escaped", "cpu")["escaped"].mean() > 0.99


@pytest.mark.parametrize("c", [-1, 0.25, -2])
def test_a_critical_orbit_that_stays_does_not_raise_it(c):
    assert gf.resolve(gf.Spec(fractal=gf.Julia(c=c))).max_iter <= 4000


def test_terrain_rises_from_the_steps_to_converge():
    gf.export_relief({"size": (40, 30), "fractal": {"formula": NOVA}}, "heights.png", "cpu")
    assert len(np.unique(PIL.Image.open("heights.png"))) > 300


def test_a_zoom_film_keeps_their_colours():
    spec = gf.load("nova").replace(size=(48, 32), samples=1, max_iter=300)
    gf.animate(spec, "%d.png", "cpu", seconds=1, fps=12, start_width=2)
    last = np.asarray(PIL.Image.open(max(Path().glob("*.png"), key=lambda path: int(path.stem))), int)
    assert np.median(np.abs(last - np.asarray(gf.render(spec, "cpu")))) < 16
