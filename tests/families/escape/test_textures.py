"""The escaping point, the normal, orbit averages, first hits and multipliers, against their definitions."""

import cmath
import math

import mpmath
import numpy as np
import pytest

import gpufractal as gf
from tests.support.parity import assert_matches_oracle
from tests.support.scenes import HITS, TEXTURES, needle_minibrot

AVERAGES = ["stripe", "field_lines", "triangle", "curvature"]
RING = {"shape": "ring", "radius": 0.32}


def orbit(z, c, bailout, power=2):
    points = [z]
    while abs(points[-1]) <= bailout:
        points.append(points[-1] ** power + c)
    return points


def averages_by_definition(points, c, bailout, power=2):
    def triangle(n):
        w = abs(points[n - 1]) ** power
        return (abs(points[n]) - abs(w - abs(c))) / (w + abs(c) - abs(w - abs(c)))

    def curvature(n):
        return abs(mpmath.arg((points[n] - points[n - 1]) / (points[n - 1] - points[n - 2]))) / mpmath.pi

    terms = {
        "stripe": (lambda n: (1 + mpmath.sin(4 * mpmath.arg(points[n]))) / 2, 12),
        "field_lines": (lambda n: (1 + mpmath.sin(2 * mpmath.arg(points[n]))) / 2, 4),
        "triangle": (triangle, 10),
        "curvature": (curvature, None),
    }
    f, found = 1 - mpmath.log(mpmath.log(abs(points[-1])) / math.log(bailout), power), {}
    for name, (term, memory) in terms.items():
        means = [0.5, 0.5]
        for n in range(2, len(points)):
            means.append(means[-1] + (term(n) - means[-1]) / (memory or n - 1))
        found[name] = float(f**2 / 2 * means[-1] + (0.5 + f - f**2) * means[-2] + (1 - f) ** 2 / 2 * means[-3])
    return found


@pytest.mark.parametrize(("julia", "power", "bailout"), [(None, 2, 256), (-0.8 + 0.156j, 2, 1e8), (None, 3, 1000)])
def test_fields_at_points(julia, power, bailout, device):
    samples = [0.6 + 0.7j, -0.75 + 0.4j, 0.5 - 0.9j, -1.3 - 0.45j]
    fractal = {"formula": f"z^{power} + c", "bailout": bailout, **({"c": julia} if julia else {})}
    found = gf.evaluate({"fractal": fractal, "max_iter": 500}, [*samples, 0.01], TEXTURES, device)
    with mpmath.workdps(60):
        for place, sample in enumerate(map(mpmath.mpc, samples)):
            points, moved = (
                orbit(at if julia else 0, julia or at, bailout, power) for at in (sample, sample + mpmath.mpf("1e-30"))
            )
            normal = mpmath.sign(points[-1] * mpmath.conj(moved[-1] - points[-1]))
            expected = averages_by_definition(points, julia or sample, bailout, power)
            for name, value in {**expected, "z": complex(points[-1]), "normal": complex(normal)}.items():
                assert found[name][place] == pytest.approx(value, rel=1e-8), name
    assert julia or not any(found[name][-1] for name in TEXTURES[1:])


def test_the_normal_is_in_the_pictures_own_axes(device):
    """Outside the unit disc, which is the Julia set of c = 0, it points away from the middle of any view."""
    view = {"center": 0, "width": 9, "rotation": 50, "flip": True}
    normal = gf.compute({"size": (3, 3), "fractal": {"c": 0}, "view": view}, "normal", device)["normal"]
    ways = np.array([-1, 0, 1]) + 1j * np.array([[1], [0], [-1]])
    assert normal == pytest.approx(ways / np.maximum(abs(ways), 1), abs=1e-5)


def test_an_octave_is_as_good_as_squaring_the_bailout(device):
    spec = gf.Spec(size=(24, 16), max_iter=60, precision="float64")
    finer = gf.compute(spec.replace(averages={name: {"octaves": 2} for name in AVERAGES}), AVERAGES, device)
    further = gf.compute(spec.replace({"fractal.bailout": 256**4}, max_iter=62), AVERAGES, device)
    for name in AVERAGES:
        assert finer[name] == pytest.approx(further[name], abs=1e-3)


@pytest.mark.parametrize("octaves", [0, 2])
@pytest.mark.parametrize("name", AVERAGES)
def test_an_average_has_no_seam_where_the_count_changes(name, octaves):
    points = 0.4 + 0.6j + np.linspace(0.1, 0.6, 20_001)
    found = gf.evaluate({"max_iter": 99, "averages": {name: {"octaves": octaves}}}, points, TEXTURES, "cpu")
    strides, seams = np.abs(np.diff(found[name])), np.diff(found["iterations"]) != 0
    assert seams.sum() >= 2
    assert strides[seams].max() < 1.5 * strides[~seams].max()


DEEP = {
    "nested": gf.load("nested-e28").replace(size=(12, 8)),
    "floatexp": gf.Spec(size=(12, 8), max_iter=2000, view={"center": "1i", "width": "1e-150"}),
    "julia": gf.Spec(size=(12, 8), max_iter=2000, fractal={"c": "1i"}, view={"center": "1i", "width": "1e-40"}),
}


@pytest.mark.parametrize("name", DEEP)
def test_averages_count_the_steps_that_bla_skips(name, kernel_device):
    spec = DEEP[name]
    found = gf.compute(spec, [*AVERAGES, "iterations"], kernel_device)
    assert "perturbation" in found.precision
    with mpmath.workdps(200):
        center = mpmath.mpc(str(spec.view.center.real), str(spec.view.center.imag))
        for row, column in [(0, 0), (6, 9)]:
            sample = center + mpmath.mpf(str(spec.view.width)) / 12 * mpmath.mpc(column - 5.5, 3.5 - row)
            c = 1j if name == "julia" else sample
            points = orbit(sample if name == "julia" else 0, c, 256)
            assert found["iterations"][row, column] == len(points) - 1
            for field, value in averages_by_definition(points, c, 256).items():
                spread = np.ptp(found[field][found[field] > 0])
                assert found[field][row, column] == pytest.approx(value, abs=0.01 * spread), field


@pytest.mark.parametrize(
    "keys",
    [
        {"view": {"center": "-0.7485+0.06i", "width": 0.02}},
        {"fractal": {"c": "0.2501"}, "averages": {"curvature": {"memory": 16, "octaves": 1}}},
    ],
    ids=["valley", "julia"],
)
def test_replaying_the_end_of_a_long_orbit_gives_the_mean_over_all_of_it(keys, kernel_device):
    spec = gf.Spec(size=(48, 32), max_iter=10_000, precision="float64", **keys)
    found = gf.compute(spec, [*AVERAGES, "iterations"], kernel_device)
    every_step = gf.compute(spec.replace(shortcuts=False), AVERAGES, "cpu")
    counts = found["iterations"][found["iterations"] < spec.max_iter]
    assert counts.min() < 256 < 600 < counts.max()
    for name in AVERAGES:
        assert found[name] == pytest.approx(every_step[name], abs=1e-7), name


def test_the_ship_skips_as_it_steps(kernel_device):
    view = {"center": "-1.7549-0.0301i", "width": "1e-14"}
    spec = gf.Spec(size=(20, 14), max_iter=400, precision="exact", fractal={"formula": "burning-ship"}, view=view)
    assert_matches_oracle(spec, TEXTURES, kernel_device)


def test_a_ring_is_hit_first_at_the_step_that_squaring_predicts(device):
    """With c = 0, z_n is z^(2^n), and the tube's normal leans away from its spine."""
    sizes = [0.32 ** (1 / 8), 0.3375 ** (1 / 4), 0.3025**0.5, 0.1]
    found = gf.evaluate({"fractal": {"c": 0}, "trap": RING, "max_iter": 50}, 1j * np.array(sizes), HITS, device)
    assert found["hit_index"].tolist() == [3, 2, 1, 0]
    assert found["hit_normal"] == pytest.approx([0, 0.5j, -0.5j, 0], abs=1e-9)
    assert found["hit_point"] == pytest.approx(np.array([0.32, 0.3375, -0.3025, 0]) / 0.32)


def test_hits_that_thin_away_lose_none_to_bla(kernel_device):
    spec = DEEP["nested"].replace(size=(40, 30), trap={**RING, "largest": 1})
    skipping, stepping = (gf.compute(spec.replace(shortcuts=on), "hit_index", kernel_device) for on in (True, False))
    assert len(np.unique(stepping["hit_index"])) > 20
    assert (skipping["hit_index"] == stepping["hit_index"]).mean() > 0.97


def test_multipliers_of_the_cardioid_and_the_disc_up_to_their_rims(device):
    wanted = np.outer([0.05, 0.6, 0.99, 0.9995], np.exp(2j * np.pi * np.arange(0.5, 24) / 24))
    for period, c in enumerate([wanted / 2 - wanted**2 / 4, wanted / 4 - 1], 1):
        found = gf.evaluate({"max_iter": 100}, c, ["multiplier", "cycle_period"], device)
        assert found["multiplier"] == pytest.approx(wanted, abs=1e-9)
        assert (found["cycle_period"] == period).all()
    assert not gf.evaluate({"max_iter": 100}, [1, 0.2501, -2, 1j], "multiplier", device)["multiplier"].any()


def test_each_basin_of_a_julia_set_has_its_own_multiplier(device):
    """The fixed points of 1.5 z - z^3 - 0.05, of which the outer two attract."""
    fixed = np.sort(np.roots([-1, 0, 0.5, -0.05]).real)[[0, 2]]
    spec = {"fractal": {"formula": "1.5 z - z^3 + c", "c": -0.05}, "max_iter": 200}
    found = gf.evaluate(spec, [-0.3, 0.4, 9], "multiplier", device)["multiplier"]
    assert found == pytest.approx([*(1.5 - 3 * fixed**2), 0], abs=1e-9)


def test_the_multiplier_of_a_transcendental_map(device):
    """c exp(z) has a fixed point of multiplier m where c = m exp(-m)."""
    wanted = [0.3 + 0.4j, -0.8j]
    c = [each * cmath.exp(-each) for each in wanted]
    found = gf.evaluate({"fractal": {"formula": "exp"}, "max_iter": 200}, c, "multiplier", device)
    assert found["multiplier"] == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize("period", [20, 120])
def test_a_deep_minibrot_has_the_multipliers_of_the_whole_set(period, device):
    spec, c = (
        needle_minibrot(period).replace(size=(16, 9), max_iter=20 * period),
        np.arange(-7.5, 8) / 4 + 1j * np.arange(4, -5, -1)[:, None] / 4,
    )
    found = gf.compute(spec, ["multiplier", "cycle_period"], device)
    for turns, expected in enumerate([1 - np.sqrt(1 - 4 * c), 4 * (c + 1)], 1):
        inside = abs(expected) < 1
        assert found["multiplier"][inside] == pytest.approx(expected[inside], abs=1e-5)
        assert (found["cycle_period"][inside] == turns * period).all()


def test_a_view_far_within_a_deep_minibrot(kernel_device):
    spec = needle_minibrot(40, at=-0.5).replace({"view.width": "1e-90"}, size=(3, 2))
    assert gf.compute(spec, "multiplier", kernel_device)["multiplier"] == pytest.approx(1 - 3**0.5, abs=1e-5)


def test_a_fold_has_no_multiplier():
    with pytest.raises(gf.SpecError, match="only if the formula has no conj"):
        gf.compute("tricorn", "multiplier", "cpu")
