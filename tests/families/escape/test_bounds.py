"""Distance bounds against published values and exact distances, on every device."""

import numpy as np
import pytest

import gpufractal as gf
from gpufractal.families.escape.plain import PlainPlan
from tests.support.scenes import julia_spec

BOUNDS = ["escaped", "distance", "distance_lower", "distance_upper", "potential"]


def test_the_constants_of_theorem_9():
    assert gf.distance_constants(2.1, 10) == pytest.approx((0.4410013, 2.1262932), abs=1e-7)
    assert gf.distance_constants(2.1, 1000) == pytest.approx((0.4677215, 2.0000120), abs=1e-7)
    with pytest.raises(gf.SpecError, match="at least 4"):
        gf.distance_constants(2.1, 2)


def test_the_papers_examples(device):
    fields = ["iterations", "distance", "potential"]
    tip = gf.evaluate(julia_spec(-2, bailout=1000), 2.1, fields, device)
    assert [tip[name] for name in fields] == pytest.approx([5, 0.20165023, 0.31492476], abs=1e-8)
    other = gf.evaluate(julia_spec(0.375611 + 0.22189j, bailout=1000), -0.317786 + 0.870849j, fields, device)
    assert [other[name] for name in fields[:2]] == pytest.approx([775, 9.8751894e-4], rel=1e-7)


@pytest.mark.parametrize("bailout", [4, 1000])
@pytest.mark.parametrize(("c", "exact"), [(0, lambda z: np.abs(z) - 1), (-2, lambda z: np.abs(z - z.real.clip(-2, 2)))])
def test_the_bounds_hold_the_exact_distance(c, exact, bailout, device):
    generator = np.random.default_rng(1)
    w = (1 + 10 ** generator.uniform(-4, 1, 3000)) * np.exp(2j * np.pi * generator.random(3000))
    z = w + 1 / w if c else w
    found, distance = gf.evaluate(julia_spec(c, bailout=bailout), z, BOUNDS, device), exact(z)
    assert found["escaped"].all()
    assert (found["distance_lower"] <= distance).all()
    assert (distance <= found["distance_upper"]).all()
    least, most = gf.distance_constants(2.1, bailout)
    ratio = (distance / found["distance"])[np.abs(z) <= 2.1]
    assert least < ratio.min() <= ratio.max() < most
    if bailout == 1000:
        lower, upper = gf.milnor_bounds(found["potential"], found["distance"])
        assert (lower <= found["distance_lower"] * (1 + 1e-5)).all()
        assert (upper >= found["distance_upper"] * (1 - 1e-5)).all()


def test_the_lower_bound_is_sharp_beyond_the_segments_tip(device):
    gaps = np.array([1e-4, 0.1, 3])
    assert gf.evaluate(julia_spec(-2, bailout=1e6), 2 + gaps, "distance_lower", device)[
        "distance_lower"
    ] == pytest.approx(gaps, rel=1e-8)


def test_milnors_bounds_left_of_the_mandelbrot_set(device):
    gaps = np.array([1e-6, 0.01, 1, 500])
    found = gf.evaluate({"max_iter": 99}, -2 - gaps, BOUNDS, device)
    assert (found["distance_lower"] <= gaps).all()
    assert (gaps <= found["distance_upper"]).all()
    assert found["distance_lower"][0] > 0.99 * gaps[0]


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        (julia_spec(0.375611 + 0.22189j).replace(max_iter=100), "connected"),
        (julia_spec(0, formula="z^3 + c"), r"only for z\^2 \+ c"),
        (julia_spec(0, bailout=2), "at least 4"),
    ],
)
def test_bounds_are_refused_where_unproved(spec, reason):
    with pytest.raises(gf.SpecError, match=f"{reason}.*`distance` is still offered"):
        gf.evaluate(spec, [3], "distance_lower", "numpy")


@pytest.mark.parametrize("thickness", [2, 6])
def test_lines_have_their_thickness(thickness, device):
    spec = julia_spec(-2).replace(
        size=(100, 60), view=gf.View(center=0.003j, width=1), coloring={"kind": "line", "thickness": thickness}
    )
    ink = 1 - (np.asarray(gf.render(spec, device))[:, 50, 0] / 255) ** 2.2
    assert ink.sum() == pytest.approx(thickness, abs=0.15)


def test_disc_skipping_skips(monkeypatch):
    spec, skipped, measure = gf.load("dendrite").replace(size=(1200, 800)), [], PlainPlan.measure

    def watched(plan, backend, tile, out):
        measure(plan, backend, tile, out)
        if plan.ink_reach:
            skipped.append((out["distance_px"] == 1e30).mean())

    monkeypatch.setattr(PlainPlan, "measure", watched)
    assert np.array_equal(gf.render(spec, "cpu"), gf.render(spec.replace(shortcuts=False), "cpu"))
    assert np.mean(skipped) > 0.7
