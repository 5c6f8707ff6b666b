"""Sums of two or three float32, which a card with slow float64 uses in its place."""

import numpy as np
import PIL.Image
import pytest

import gpufractal as gf
from gpufractal.devices.cuda import CudaBackend
from tests.conftest import stop_after
from tests.support.parity import assert_matches_oracle
from tests.support.scenes import COUNTS, DISTANCE, NEWTON, SEAHORSE, julia, newton

pytestmark = pytest.mark.cuda
BESIDE_A_ROOT = {"center": "-0.79370052598409973737585281963615", "width": "1e-6"}  # a preimage of the pole at 0
SCENES = {
    "turned": ({"view": {**SEAHORSE, "width": "1e-6", "rotation": 33}, "max_iter": 1200}, COUNTS),
    "ship": ({"fractal": {"formula": "burning-ship"}, "view": {"center": -2, "width": "1e-7"}}, DISTANCE),
    "seed-with-a-root": ({"fractal": {"formula": "z^3 - c z / 3 + 1"}, "view": {"center": 4, "width": 9}}, COUNTS),
    "overflowing": ({**julia("z^12 + z^11 / 7 + c", c="0.7+0.3i"), "max_iter": 60}, ["iterations", "escaped"]),
    "newton": ({**newton("z^3 - 1"), "view": BESIDE_A_ROOT, "max_iter": 200}, NEWTON),
    "at-root": (newton("z^3 - 2 z + 2", stop="root", method="halley"), ["root", "iterations"]),
}


@pytest.fixture(autouse=True)
def _on_a_consumer_card(monkeypatch):
    monkeypatch.setattr("gpufractal.engine.device.Device.slow_float64", property(lambda device: device.is_card))


@pytest.mark.parametrize("name", SCENES)
def test_pairs(name):
    keys, fields = SCENES[name]
    found = assert_matches_oracle(gf.load({"size": (53, 36), "max_iter": 200, **keys}), fields, "cuda")
    assert found.precision == "float32x2"


def test_triples_stand_in_for_pairs_of_float64():
    view = {"center": "1i", "width": "1e-14"}
    spec = gf.load({"size": (10, 6), "max_iter": 160, "fractal": {"formula": "z^2 + c + 0 zprev"}, "view": view})
    assert assert_matches_oracle(spec, COUNTS, "cuda").precision == "float32x3"


def test_newtons_method_comes_back_from_beyond_the_range_of_float32():
    """From 0.01, a step of z^8 - 1 lands at 1e13, whose eighth power overflows. Each step then takes off an eighth."""
    spec = gf.load({**newton("z^8 - 1"), "size": (16, 12), "max_iter": 900, "view": {"center": 0.01, "width": 0.008}})
    found = assert_matches_oracle(spec, NEWTON, "cuda")
    assert found.precision == "float32x2"
    assert found["escaped"].all()


def test_a_cycle_is_found_long_before_its_orbit_repeats(monkeypatch):
    """A bulb of period 858 with its neighbours. Their orbits take up to a million steps to repeat."""
    view = {"center": "-0.743643927+0.131825884i", "width": "2e-8"}
    spec, steps, launch = gf.Spec(size=(24, 16), max_iter=10**6, view=view), [], CudaBackend.launch
    expected = gf.compute(spec.replace(precision="float64"), "escaped", "cpu")["escaped"]

    def counted(self, variant, entry, arguments, columns, rows):
        if entry == "escape":
            steps.append(columns * rows * arguments.pass_.budget)
        launch(self, variant, entry, arguments, columns, rows)

    monkeypatch.setattr(CudaBackend, "launch", counted)
    found = gf.compute(spec, "escaped", "cuda")
    assert found.precision == "float32x2"
    assert (found["escaped"] != expected).mean() < 0.01  # a few orbits are chaotic for as long
    assert 0.1 < expected.mean() < 0.9
    assert sum(steps) < 60_000 * (~expected).sum()


@pytest.mark.parametrize("period", [2, 3])
def test_no_cycle_is_found_in_the_gap_between_two_bulbs(period):
    """Beside the root of a bulb on the cardioid, the count is about pi over a multiple of the distance to it."""
    multiplier = np.exp(2j * np.pi / period)
    root, tangent = multiplier / 2 - multiplier**2 / 4, 1j * multiplier * (1 - multiplier)
    view = gf.View(center=complex(root), width=4e-3 / period**3, rotation=float(np.angle(tangent, deg=True)))
    spec = gf.Spec(size=(16, 1), max_iter=10**6, view=view)
    found, expected = gf.compute(spec, device="cuda"), gf.compute(spec.replace(precision="float64"), device="cpu")
    assert found.precision == "float32x2"
    in_the_gap = (expected["iterations"] > 4000) & (expected["iterations"] < 100_000)  # longer orbits are chaotic
    assert in_the_gap.sum() >= 2
    assert found["iterations"][in_the_gap] == pytest.approx(expected["iterations"][in_the_gap], abs=2 * period)


def test_a_poster_goes_on_in_the_type_that_it_was_begun_in():
    spec = gf.Spec(
        size=(300, 500),
        max_iter=300,
        fractal=gf.Mandelbrot(formula="burning-ship"),
        view=gf.View(center=-2, width=0.01),
    )
    with pytest.raises(KeyboardInterrupt):
        gf.render_file(spec, "ship.png", "cuda", progress=stop_after("render", 1))
    assert gf.render_file(spec, "ship.png", "cpu").precision == "float32x2"
    assert np.array_equal(np.asarray(PIL.Image.open("ship.png")), gf.render(spec, "cuda"))


def test_halleys_method_is_left_to_float64_where_a_power_would_underflow():
    keys = newton("z^16 - 1", method="halley")
    spec = gf.load({**keys, "size": (16, 12), "max_iter": 400, "view": {"center": 0, "width": 0.01}})
    assert assert_matches_oracle(spec, ["root", "iterations", "escaped"], "cuda")["escaped"].all()
