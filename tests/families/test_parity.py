"""Every kernel against the oracle."""

import numpy as np
import pytest

import gpufractal as gf
from tests.support.parity import assert_matches_oracle
from tests.support.scenes import COUNTS, SCENES, SEAHORSE, julia


@pytest.mark.parametrize("name", SCENES)
def test_fields(name, kernel_device):
    keys, fields = SCENES[name]
    assert_matches_oracle(
        gf.load({"size": (53, 36), "max_iter": 200, "precision": "float64", **keys}), fields, kernel_device
    )


@pytest.mark.cuda
@pytest.mark.parametrize("keys", [{}, {"view": SEAHORSE, "max_iter": 1500}, julia("z^2 + c")])
def test_whatever_a_card_chooses(keys):
    assert_matches_oracle(gf.load({"size": (53, 36), "max_iter": 200, **keys}), COUNTS, "cuda")


@pytest.mark.cuda
@pytest.mark.parametrize("name", ["several-launches", "float32", "lambda", "ship", "newton"])
def test_card_and_host_agree_to_the_last_count(name):
    keys, fields = SCENES[name]
    spec = gf.load({"size": (101, 77), "max_iter": 500, "precision": "float64", **keys})
    on_card, on_host = (gf.compute(spec, fields, device)["iterations"] for device in ("cuda", "cpu"))
    assert np.array_equal(on_card, on_host)


@pytest.mark.cuda
@pytest.mark.parametrize("name", ["exp", "sin", "functions", "newton-sin"])
def test_card_and_host_agree_to_the_last_bit_of_any_function(name):
    keys, fields = SCENES[name]
    spec = gf.load({"size": (53, 36), "precision": "float64", **keys})
    on_card, on_host = (gf.compute(spec, fields, device)["smooth"] for device in ("cuda", "cpu"))
    assert np.array_equal(on_card, on_host)
