"""The keys `zoom`, `stretch` and `stretch_angle`."""

from decimal import Decimal

import numpy as np
import pytest

import gpufractal as gf
from tests.support.parity import assert_matches_oracle

SKEWED = {"center": "-0.5+0.1i", "width": 2, "rotation": 20, "stretch": 1.7, "stretch_angle": 35}


def turn(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, -sin], [sin, cos]])


def matrix(flip):
    return turn(20) @ turn(35) @ np.diag([1.7, 1 / 1.7]) @ turn(-35) @ np.diag([1, -1 if flip else 1])


@pytest.mark.parametrize("flip", [False, True])
def test_where_a_stretched_view_puts_its_pixels(flip, device):
    """Every orbit of z + 1000 escapes at once, so the field `z` shows where it began."""
    fractal = {"kind": "julia", "formula": "z + 1000", "escape": "radius"}
    spec = gf.Spec(size=(8, 6), max_iter=5, precision="float64", fractal=fractal, view={**SKEWED, "flip": flip})
    x, y = np.tensordot(matrix(flip), np.meshgrid(np.arange(8) - 3.5, 2.5 - np.arange(6)), 1) / 4
    assert gf.compute(spec, "z", device)["z"] - 1000 == pytest.approx(-0.5 + 0.1j + x + 1j * y, abs=1e-11)


def test_distances_and_normals_are_those_of_the_picture(device):
    """Outside the unit circle the potential is log abs(z), so its slope in the picture is known."""
    view = {**SKEWED, "center": "2+1i", "width": 0.5}
    spec = gf.Spec(size=(1, 1), precision="float64", fractal={"c": 0}, view=view)
    found = gf.compute(spec, ["distance_px", "normal", "distance"], device)
    slope = complex(*(matrix(False).T @ [2, 1])) / 5 * 0.5
    assert found["distance_px"][0, 0] == pytest.approx(np.log(5**0.5) / abs(slope))
    assert found["normal"][0, 0] == pytest.approx(slope / abs(slope))
    assert found["distance"][0, 0] == pytest.approx(5**0.5 * np.log(5**0.5))


def test_a_stretched_view_on_the_axis_is_not_mirrored():
    spec = gf.Spec(size=(32, 24), max_iter=50, view={"center": -0.5, "width": 3, "stretch": 2, "stretch_angle": 30})
    assert_matches_oracle(spec, ["iterations"], "cpu")


@pytest.mark.parametrize("flip", [False, True])
def test_hata_points_land_in_a_stretched_view(flip, device):
    x, y = matrix(flip) @ [2.2, -1.3] / 4
    fractal = {"kind": "hata", "depth": 0, "z0": -0.5 + 0.1j + complex(x, y)}
    hits = gf.compute(gf.Spec(size=(8, 6), fractal=fractal, view={**SKEWED, "flip": flip}), "hits", device)["hits"]
    assert np.argwhere(hits).tolist() == [[4, 6]]


def test_zoom_fixes_the_height():
    spec = gf.Spec(size=(16, 8), max_iter=10, view={"center": "1i", "zoom": "1e3000"})
    assert gf.load(spec.to_dict()) == spec
    widths = [gf.resolve(spec.replace(size=size)).view.width for size in ((16, 8), (8, 16))]
    assert widths == [Decimal("8e-3000"), Decimal("2e-3000")]


def test_zoom_and_width_take_each_other_s_place():
    assert gf.load("seahorse").replace({"view.zoom": 5}).view.width is None
    assert gf.Spec(view={"zoom": 5}).replace({"view.width": 1}).view.zoom is None


@pytest.mark.parametrize(
    ("view", "message"),
    [({"zoom": 2, "width": 1}, "only one"), ({"zoom": 0}, "view.zoom"), ({"stretch": 0}, "view.stretch")],
)
def test_bad_views_are_named(view, message):
    with pytest.raises(gf.SpecError, match=message):
        gf.Spec(view=view)


def test_a_stretched_view_is_not_proved():
    with pytest.raises(gf.SpecError, match="square pixels"):
        gf.certify({"size": (8, 8), "view": SKEWED}, "cpu")
