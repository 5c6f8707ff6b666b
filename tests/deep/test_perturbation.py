"""Perturbation against direct iteration in high precision."""

import dataclasses
import functools
from decimal import Context, Decimal
from pathlib import Path

import gmpy2
import numpy as np
import pytest

import gpufractal as gf
from gpufractal.deep import cache
from gpufractal.deep.accuracy import Accuracy
from gpufractal.engine.compose import resolve_and_compose
from gpufractal.engine.device import open_device
from gpufractal.engine.run import compute_fields
from tests.support.deep_views import BENCHMARKS, OWN, PROBED, PUBLIC, assert_has_probes, spec_of
from tests.support.direct import direct_counts, ship
from tests.support.parity import assert_matches_oracle, tolerance_for

STEPS = {
    "z^2 + c": lambda z, c: z * z + c,
    "z^3 + c": lambda z, c: z * z * z + c,
    "z^6 + c": lambda z, c: z**6 + c,
    "burning-ship": ship,
}


@pytest.mark.parametrize("precision", ["auto", "exact"])
@pytest.mark.parametrize("name", PROBED)
def test_probes(name, precision, kernel_device):
    counts = gf.compute(spec_of(PROBED[name], precision=precision), "iterations", kernel_device)["iterations"]
    assert_has_probes(counts, PROBED[name])


@pytest.mark.parametrize("name", PUBLIC)
def test_public_locations(name):
    view = PUBLIC[name]
    window = gf.View(
        center=(view["re"], view["im"]), width=Context(prec=30).multiply(Decimal(view["radius"]), Decimal(65) / 32)
    )
    counts = gf.compute(
        gf.Spec(size=(65, 65), max_iter=view["max_iter"], fractal={"bailout": 2}, view=window), "iterations", "cpu"
    )["iterations"]
    found = [counts[int(32 - 32 * float(dy)), int(32 + 32 * float(dx))] for dx, dy, _ in view["probes"]]
    assert found == [count or view["max_iter"] for _, _, count in view["probes"]]


@functools.cache
def truth(name, nudge=0):
    spec = gf.load(OWN[name])
    return direct_counts(spec, STEPS[spec.fractal.formula], nudge)


@pytest.mark.parametrize("name", OWN)
def test_against_direct_iteration(name, device):
    for precision in ("exact",) if device == "numpy" else ("auto", "exact"):
        spec = gf.load(OWN[name]).replace(precision=precision)
        found = gf.compute(spec, "iterations", device)
        tolerance = tolerance_for(spec, found.precision)
        wrong = found["iterations"] != truth(name)
        assert "perturbation" in found.precision
        assert len(np.unique(truth(name))) > 2
        assert wrong.mean() <= tolerance.all_wrong
        if wrong.any():
            stable = np.all([truth(name, tolerance.nudge * way) == truth(name) for way in (1, -1, 1j, -1j)], axis=0)
            assert (wrong & stable).sum() <= tolerance.stable_wrong * stable.sum()


@pytest.mark.parametrize("name", ["cubic-e150", "julia-e40", "ship-e30"])
def test_distances_and_traps(name, kernel_device):
    spec = gf.load(OWN[name]).replace(precision="exact", trap={"center": 0.3})
    assert_matches_oracle(spec, ["iterations", "smooth", "distance_px"], kernel_device)
    if name == "julia-e40":
        assert_matches_oracle(spec, ["iterations", "trap"], kernel_device)


def test_the_distance_left_of_the_needle_at_1e_5000(kernel_device):
    """Near -2 the set is a straight spike, beyond whose tip the estimate is twice the distance."""
    spec = gf.Spec(size=(64, 1), max_iter=9000, view=gf.View(center=-2, width="1e-5000"))
    found = gf.compute(spec, ["distance_px", "escaped"], kernel_device)
    assert found["escaped"][0].tolist() == [True] * 32 + [False] * 32
    assert found["distance_px"][0, :32] == pytest.approx(2 * (31.5 - np.arange(32)), rel=1e-3)


def test_offsets_that_cross_the_edge_of_the_exponent_range():
    """Each of these pixels passes 2^-450, where offsets give up their separate exponent, at a different angle."""
    spec = gf.Spec(size=(96, 96), max_iter=1000, view=gf.View(center=1j, width="1e-150"), shortcuts=False)
    assert np.array_equal(*(gf.compute(spec, "iterations", device)["iterations"] for device in ("cpu", "numpy")))


def test_the_inside_of_a_deep_minibrot_is_recognised():
    """Without interior detection these two billion iterations would not end in a test's time."""
    spec = spec_of(BENCHMARKS["mini-e32"])
    plan = resolve_and_compose(spec.replace(coloring={"kind": "parity"}), open_device("cpu")).picture.source
    endless = compute_fields(open_device("cpu"), dataclasses.replace(plan, max_iter=2_000_000_000))["iterations"]
    exact = gf.compute(spec.replace(precision="exact"), "escaped", "cpu")["escaped"]
    assert np.array_equal(endless <= spec.max_iter, exact)
    assert 5 < (endless == 2_000_000_000).sum() < 30


@pytest.mark.parametrize("center", [0, -1, 0.1 + 0.2j])
@pytest.mark.parametrize("width", ["1e-40", "1e-300"])
def test_auto_gives_up_on_a_view_that_is_all_inside(center, width):
    assert not gf.compute(gf.Spec(size=(8, 8), view=gf.View(center=center, width=width)), "escaped", "cpu")[
        "escaped"
    ].any()


def test_auto_finds_enough_iterations():
    spec = spec_of(PROBED["nested-e134"])
    found = gf.compute(spec.replace(max_iter="auto"), "escaped", "cpu")
    assert (found["escaped"] == gf.compute(spec, "escaped", "cpu")["escaped"]).mean() > 0.995
    assert gf.compute({"size": "8x8"}, "escaped", "cpu").max_iter == 1000


@pytest.mark.cuda
def test_float32_is_tried_and_dropped_where_it_fails(card, monkeypatch):
    spec = spec_of(PROBED["nested-e28"])
    assert gf.compute(spec, "iterations", "cuda").precision == "float32 perturbation"
    build = cache.build_reference

    def spoiled(system, center, orbits, extent, real, accuracy):
        return build(
            system,
            center,
            orbits,
            extent,
            real,
            Accuracy(0.5, 9, 0) if real == "float32" else accuracy,
        )

    cache.forget()
    monkeypatch.setattr(cache, "build_reference", spoiled)
    assert gf.compute(spec, "iterations", "cuda").precision == "float64 perturbation"


@pytest.mark.parametrize("width", ["1e-290", "1e-312", "1e-400"])
def test_distances_below_the_range_of_float64_are_not_made_up(width, device, recwarn):
    spec = gf.Spec(size=(4, 1), max_iter=900, view=gf.View(center=-2, width=width))
    found = gf.compute(spec, ["distance_lower", "distance", "distance_upper"], device)
    lower, estimate, upper = (Decimal(values[0, 0]) for values in found.values())
    truth = Decimal(width) * 3 / 8  # from the first pixel to the tip of the needle
    assert lower <= truth <= upper
    assert estimate <= 3 * truth
    assert (lower > 0) == (not recwarn) == (width == "1e-290")


@pytest.mark.filterwarnings("ignore:the picture is one flat colour")
def test_ten_thousand_digits_survive():
    digits = "-1." + gmpy2.digits(gmpy2.mpz(7) ** 12000)[:10000]
    Path("spec.toml").write_text(
        f"size = [4, 4]\nmax_iter = 5\n[view]\ncenter = [{digits}, {digits[1:]}e-3]\nwidth = 1e-9990"
    )
    spec = gf.load("spec.toml")
    assert str(spec.view.center.real) == digits
    for name in ("out.png", "out.tif"):
        gf.render_file(spec, name, "cpu")
        assert gf.load(name) == spec
        assert digits.encode() in Path(name).read_bytes()


def test_skips_through_a_parabolic_gate():
    """Each step there bends an offset the same way, so thousands of them bend it thousands of times as much."""
    view = {"center": "0.250009963248852048335227947937+0.0000000499672254399048484999375i", "width": "7.597e-25"}
    spec = gf.Spec(size=(8, 6), max_iter=110_000, view=view)
    skipping, stepping = (gf.compute(spec.replace(shortcuts=on), "smooth", "cpu") for on in (True, False))
    assert np.ptp(stepping["smooth"]) > 5
    assert np.median(abs(skipping["smooth"] - stepping["smooth"])) < 1e-9
