"""Published values and exact distances, on every device."""

import struct
from collections import Counter
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import gpufractal as gf
from gpufractal.families.escape.plain import PlainPlan

DATA = Path(__file__).with_name("data")
BOUNDS = ["escaped", "distance", "distance_lower", "distance_upper", "potential"]


def julia(c, **keys):
    return gf.Spec(max_iter=2000, fractal=gf.Julia(c=c, **keys))


def test_the_constants_of_theorem_9():
    assert gf.distance_constants(2.1, 10) == pytest.approx((0.4410013, 2.1262932), abs=1e-7)
    assert gf.distance_constants(2.1, 1000) == pytest.approx((0.4677215, 2.0000120), abs=1e-7)
    with pytest.raises(gf.SpecError, match="at least 4"):
        gf.distance_constants(2.1, 2)


def test_the_papers_examples(device):
    fields = ["iterations", "distance", "potential"]
    tip = gf.evaluate(julia(-2, bailout=1000), 2.1, fields, device)
    assert [tip[name] for name in fields] == pytest.approx([5, 0.20165023, 0.31492476], abs=1e-8)
    other = gf.evaluate(julia(0.375611 + 0.22189j, bailout=1000), -0.317786 + 0.870849j, fields, device)
    assert [other[name] for name in fields[:2]] == pytest.approx([775, 9.8751894e-4], rel=1e-7)


@pytest.mark.parametrize("bailout", [4, 1000])
@pytest.mark.parametrize(("c", "exact"), [(0, lambda z: np.abs(z) - 1), (-2, lambda z: np.abs(z - z.real.clip(-2, 2)))])
def test_the_bounds_hold_the_exact_distance(c, exact, bailout, device):
    generator = np.random.default_rng(1)
    w = (1 + 10 ** generator.uniform(-4, 1, 3000)) * np.exp(2j * np.pi * generator.random(3000))
    z = w + 1 / w if c else w
    found, distance = gf.evaluate(julia(c, bailout=bailout), z, BOUNDS, device), exact(z)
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
    assert gf.evaluate(julia(-2, bailout=1e6), 2 + gaps, "distance_lower", device)["distance_lower"] == pytest.approx(
        gaps, rel=1e-8
    )


def test_milnors_bounds_left_of_the_mandelbrot_set(device):
    gaps = np.array([1e-6, 0.01, 1, 500])
    found = gf.evaluate({"max_iter": 99}, -2 - gaps, BOUNDS, device)
    assert (found["distance_lower"] <= gaps).all()
    assert (gaps <= found["distance_upper"]).all()
    assert found["distance_lower"][0] > 0.99 * gaps[0]


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        (julia(0.375611 + 0.22189j).replace(max_iter=100), "connected"),
        (julia(0, formula="z^3 + c"), r"only for z\^2 \+ c"),
        (julia(0, bailout=2), "at least 4"),
    ],
)
def test_bounds_are_refused_where_unproved(spec, reason):
    with pytest.raises(gf.SpecError, match=f"{reason}.*`distance` is still offered"):
        gf.evaluate(spec, [3], "distance_lower", "numpy")


@pytest.mark.parametrize("thickness", [2, 6])
def test_lines_have_their_thickness(thickness, device):
    spec = julia(-2).replace(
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


def test_periods_of_known_components(device):
    centers = {
        0: 1,
        -0.7: 1,
        -1: 2,
        -0.8: 2,
        -0.1226 + 0.7449j: 3,
        -1.7549: 3,
        -1.3107: 4,
        0.4433256 + 0.3729624j: 6,
        1: 0,
        -2: 0,
        1j: 0,
    }
    assert gf.evaluate({"max_iter": 2000}, list(centers), "period", device)["period"].tolist() == list(centers.values())
    assert gf.evaluate(julia(0.3 + 0.03j), [0, 2], "period", device)["period"].tolist() == [1, 0]


def test_least_modulus(device):
    found = gf.evaluate({"max_iter": 50}, [-1, 0.1], ["least_modulus", "least_index"], device)
    assert (found["least_modulus"].tolist(), found["least_index"].tolist()) == ([0, pytest.approx(0.1)], [2, 1])


@pytest.mark.parametrize(
    ("preset", "periods", "points"),
    [
        ("classic-16", [2], [-1, 0]),
        ("classic-17", [3], [-0.0224083 - 0.9997489j]),
        ("classic-18", [1], [0]),
        ("classic-19", [1], [0.1592676 + 0.0547376j]),
        ("classic-20", [1, 1], [0.1631484 - 0.5290105j, 0.1631484 + 0.5290105j]),
    ],
)
def test_attracting_cycles(preset, periods, points):
    cycles = gf.attracting_cycles(preset)
    assert [cycle.period for cycle in cycles] == periods
    for point in points:
        assert min(abs(point - found) for cycle in cycles for found in cycle.points) < 1e-7


def test_multipliers():
    (slow,) = gf.attracting_cycles(gf.Julia(c=0.3 + 0.03j))
    assert slow.multiplier == pytest.approx(1 - (1 - 4 * (0.3 + 0.03j)) ** 0.5)
    assert gf.attracting_cycles(gf.Julia(c=-0.9))[0].multiplier == pytest.approx(4 * (1 - 0.9))
    assert [gf.attracting_cycles(gf.Julia(c=c)) for c in (0.25, -0.75, 1j, 1)] == [()] * 4


def test_attractors_and_steps(device):
    found = gf.evaluate("classic-16", [-1, 0, 1, 2.9], ["attractor", "attractor_steps"], device)
    assert (found["attractor"].tolist(), found["attractor_steps"].tolist()) == ([0, 0, 0, 1], [0, 1, 2, 1])
    assert gf.evaluate("classic-18", [0.9j, 1.1j], "attractor", device)["attractor"].tolist() == [0, 1]


def test_the_newton_table(device):
    line, column = np.mgrid[1:36, 1:80]
    spec = gf.Spec(max_iter=14, fractal=gf.Newton(formula="z^3 - 1", stop="root", tolerance=0.05))
    roots = gf.evaluate(spec, (4 * column / 79 - 2) + (4 * line / 35 - 2) * 1j, "root", device)["root"]
    assert ["".join("1234"[root] for root in row) for row in roots] == (DATA / "newton-79x35.txt").read_text().split()


def test_light_falls_from_its_azimuth(device):
    """The unit disc is a summit, so the slope that faces the light is the brighter."""
    spec = julia(0).replace(size=(64, 64), coloring={"kind": "solid", "background": "gray"}, light={"azimuth": 90})
    grey = np.asarray(gf.render(spec.replace(view=gf.View(center=0, width=4)), device))[..., 0]
    assert grey[14, 32] > 135 > 120 > grey[49, 32]


def test_the_landscape_is_seen_from_its_camera():
    """From straight above, with the eye to the south, the terrain looks like the flat picture."""
    flat = julia(-0.1226 + 0.7449j).replace(
        size=(96, 96), coloring={"kind": "solid", "background": "white"}, view=gf.View(center=0.3j, width=5)
    )
    camera = {
        "elevation": 90,
        "distance": 50,
        "field_of_view": np.degrees(2 * np.arctan(0.01)),
        "height": 0.001,
        "grid": 256,
    }
    inside, seen = (
        np.asarray(gf.render(spec, "cpu"))[20:76, 20:76, 0] < 128 for spec in (flat, flat.replace(landscape=camera))
    )
    assert (inside == seen).mean() > 0.98 > (inside == seen[::-1]).mean() + 0.05


def test_relief_exports():
    spec = julia(0).replace(size=(41, 31), view=gf.View(center=0, width=6))
    for name in ("heights.png", "mesh.stl", "mesh.obj", "mesh.ply"):
        gf.export_relief(spec, name, "cpu")
    with PIL.Image.open("heights.png") as saved:
        assert saved.mode == "I;16"
        outwards = np.asarray(saved, int)[15, 20:]
    assert outwards[0] == 65535
    assert (np.diff(outwards[8:]) < 0).all()
    data = Path("mesh.stl").read_bytes()
    corners = np.array([record[3:12] for record in struct.iter_unpack("<12fH", data[84:])]).reshape(-1, 3, 3)
    edges = Counter((tuple(face[k]), tuple(face[k - 1])) for face in corners for k in range(3))
    assert all(count == edges[end, start] == 1 for (start, end), count in edges.items())  # closed and oriented
    assert 0.02 * 0.75 < np.linalg.det(corners).sum() / 6 < 0.18 * 0.75
    assert Path("mesh.obj").read_text().count("\nf ") == len(corners)
    assert f"element face {len(corners)}\n".encode() in Path("mesh.ply").read_bytes()
