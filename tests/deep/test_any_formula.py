"""Perturbation that is derived from a formula's tree, against probes and the oracle's direct iteration in MPFR."""

import functools

import numpy as np
import pytest

import gpufractal as gf
from tests.support.deep_views import FORMULA_PROBES, OWN_FORMULAS, assert_has_probes, spec_of
from tests.support.parity import assert_same_picture


@pytest.mark.parametrize("precision", ["auto", "exact"])
@pytest.mark.parametrize("name", FORMULA_PROBES)
def test_probes(name, precision, kernel_device):
    found = gf.compute(spec_of(FORMULA_PROBES[name], precision=precision), "iterations", kernel_device)
    assert found.precision == "float64 perturbation"
    assert_has_probes(found["iterations"], FORMULA_PROBES[name])


@functools.cache
def truth(spec, fields):
    return gf.compute(spec, fields, "numpy")


def assert_matches_direct_iteration(spec, fields, device):
    """One sample may differ, as it may be chaotic."""
    found, expected = gf.compute(spec, fields, device), truth(spec, fields)
    right = np.all([np.isclose(found[name], expected[name], rtol=1e-5, atol=1e-5) for name in fields], axis=0)
    assert (~right).sum() <= 1
    return found


def own(name, **keys):
    return gf.load(OWN_FORMULAS[name] | {"size": (6, 4)} | keys)


NEAR_MINIBROTS = ["mcmullen", "sine", "quartic", "magnet"]
ELSEWHERE = ["power-2.5", "exp", "pole", "cubic-julia", "hybrid-julia"]


@pytest.mark.parametrize(
    ("name", "device"),
    [
        *((name, "cpu") for name in NEAR_MINIBROTS + ELSEWHERE),
        *(pytest.param(name, "cuda", marks=pytest.mark.cuda) for name in ("mcmullen", "sine", "hybrid-julia")),
    ],
)
def test_own_views(name, device):
    fields = ("iterations",) if name == "exp" else ("iterations", "smooth", "distance_px")
    found = assert_matches_direct_iteration(own(name), fields, device)
    assert found.precision == "float64 perturbation"
    assert len(np.unique(found["iterations"])) > 2


@pytest.mark.parametrize("name", ["tan", "pole-at-zero"])
def test_orbits_that_converge_through_infinity(name):
    spec = gf.load(OWN_FORMULAS[name])
    assert assert_matches_direct_iteration(spec, ("settled", "settle_steps"), "cpu")["settled"].all()


@pytest.mark.parametrize("name", FORMULA_PROBES)
def test_the_period_inside_each_minibrot(name):
    view, known = FORMULA_PROBES[name], FORMULA_PROBES[name]["minibrot"]
    spec = spec_of(view | {"centre": known["nucleus"], "width": known["size"]}, size=(15, 15))
    periods = gf.compute(spec, "period", "cpu")["period"]
    assert periods[7, 7] == known["period"]
    assert not (periods % known["period"]).any()


def test_a_style(kernel_device):
    spec = gf.resolve(spec_of(FORMULA_PROBES["celtic"], size=(10, 6), max_iter=500, precision="exact", style="silk"))
    assert_same_picture(gf.render(spec, kernel_device), gf.render(spec, "numpy"))


def test_a_view_on_a_pole_falls_to_limbs_and_is_then_refused():
    assert assert_matches_direct_iteration(own("on-a-pole"), ("smooth",), "cpu").precision == "float64x4"
    with pytest.raises(gf.SpecError, match="wrong, as its orbits pass too near a pole"):
        gf.compute(own("on-a-pole").replace({"view.width": "1e-62"}), "smooth", "cpu")


def test_so_does_one_far_out_on_a_tail():
    """z_1 is about exp(-100), and z_2 as near to the fixed point 2 pi i, which it takes 50 steps to leave."""
    view = {"center": -100, "width": 20}
    spec = gf.Spec(size=(6, 1), max_iter=60, fractal={"formula": "2 pi i exp(z) + 0 c", "c": 0}, view=view)
    found = assert_matches_direct_iteration(spec, ("iterations",), "cpu")
    assert found["iterations"].min() > 45


@pytest.mark.parametrize(
    ("fractal", "reason"),
    [({"formula": "phoenix"}, "zprev cannot go deeper"), ("newton", "only Mandelbrot and Julia sets can go deeper")],
)
def test_limits_are_named(fractal, reason):
    with pytest.raises(gf.SpecError, match=rf"float64x4 .* down to a width of about \d\.\de-5\d; .*{reason}"):
        gf.render({"view": {"center": "1i", "width": "1e-70"}, "fractal": fractal}, "cpu")
