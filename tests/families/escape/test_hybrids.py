"""Formulas that take turns."""

import numpy as np
import pytest

import gpufractal as gf
from tests.support.parity import assert_matches_oracle

SHIP_IN_TURN = ["z^2 + c", "burning-ship"]
THREE = ["z^2 + c", "z^3 + c", "z^2 + 0.9 c"]


def test_the_step_from_z_n_uses_entry_n_mod_length(device):
    spec = gf.Spec(size=(40, 30), max_iter=40, fractal={"formula": THREE}, view={"center": -0.2, "width": 3})
    c = -0.2 + 3 / 40 * (np.arange(40) - 19.5 + 1j * (14.5 - np.arange(30)[:, None]))
    z, counts = np.zeros_like(c), np.full(c.shape, 40)
    with np.errstate(all="ignore"):
        for n in range(40):
            z = [z**2 + c, z**3 + c, z**2 + 0.9 * c][n % 3]
            counts[(counts == 40) & (abs(z) > 256)] = n + 1
    assert len(np.unique(counts)) > 15
    assert np.array_equal(gf.compute(spec.replace(precision="float64"), "iterations", device)["iterations"], counts)


@pytest.mark.parametrize(
    ("fractal", "names"),
    [
        ({"formula": SHIP_IN_TURN, "bailout": 4}, ["smooth", "distance_px", "stripe", "curvature", "period"]),
        ({"formula": THREE}, ["smooth", "multiplier", "cycle_period", "settle_steps"]),
        ({"formula": THREE, "c": "-0.5+0.4i"}, ["distance_px"]),
    ],
)
def test_fields_match_the_oracle(fractal, names, kernel_device):
    spec = gf.Spec(size=(36, 24), max_iter=301, fractal=fractal, precision="float64")
    found = assert_matches_oracle(spec, ["iterations", *names], kernel_device)
    for name in {"period", "cycle_period"} & set(names):
        assert found[name].any() and not (found[name] % len(fractal["formula"])).any()


def test_the_multiplier_is_that_of_a_whole_round():
    """A round of z^2 + c and then z/2 has a fixed point where z = (z^2 + c) / 2, at which its derivative is z."""
    spec = gf.Spec(max_iter=201, fractal={"formula": ["z^2 + c", "z/2"]})
    found = gf.evaluate(spec, [0.36], ["multiplier", "cycle_period"], "cpu")
    assert (found["multiplier"][0], found["cycle_period"][0]) == (pytest.approx(0.2), 2)


def test_a_list_of_one_formula_is_that_formula():
    alone, listed = (gf.Spec(size=(24, 16), fractal={"formula": each}) for each in ("z^2 + c", ["mandelbrot"] * 2))
    assert np.array_equal(gf.render(alone, "cpu"), gf.render(listed, "cpu"))


def test_a_hybrid_survives_a_file_and_changes(cli):
    lines = 'fractal.formula=["multibrot", "z^2 + k c"]'
    status, text, _ = cli("spec", "mandelbrot", "--set", lines, "--set", "fractal.params.k=0.5")
    assert status == 0
    with open("hybrid.toml", "w") as file:
        file.write(text)
    spec = gf.load("hybrid.toml")
    assert (spec.fractal.formula, dict(spec.fractal.params)) == (("multibrot", "z^2 + k c"), {"d": 3, "k": 0.5})
    assert dict(spec.replace({"fractal.formula": ["z^2 + c", "z^2 + k"]}).fractal.params) == {"k": 0.5}


@pytest.mark.parametrize(
    ("fractal", "message"),
    [
        ({"formula": []}, "from 1 to 256 formulas"),
        ({"formula": ["z^2 + c", 3]}, "expected text"),
        ({"formula": ["z^2 + c", "c"]}, "'c' does not depend on z"),
        ({"formula": ["z^2", "z^3"]}, "does not depend on c"),
        ({"kind": "newton", "formula": ["z^3 - 1", "z^2 - 1"]}, "expected text"),
    ],
)
def test_bad_hybrids_are_named(fractal, message):
    with pytest.raises(gf.SpecError, match=message):
        gf.Spec(fractal=fractal)


def test_a_hybrid_is_not_proved():
    with pytest.raises(gf.SpecError, match="fractal"):
        gf.certify({"size": (8, 8), "fractal": {"formula": ["z^2 + c", "z^3 + c"]}}, "cpu")
