"""Faults that other renderers have shipped."""

import numpy as np
import pytest

import gpufractal as gf
from tests.support.scenes import PICTURES, SCENES, picture_spec


def test_minus_two_is_inside_at_bailout_two(device):
    spec = gf.Spec(size=(1, 1), max_iter=500, fractal=gf.Mandelbrot(bailout=2), view=gf.View(center=-2, width=1))
    assert not gf.compute(spec, "escaped", device)["escaped"][0, 0]
    assert gf.evaluate(spec, [-2, -2.0000001], "escaped", device)["escaped"].tolist() == [False, True]


def test_the_dendrite_is_not_mirrored(device):
    spec = gf.Spec(size=(3, 3), max_iter=20, fractal=gf.Julia(c=1j), view=gf.View(center=0, width=3))
    assert (~gf.compute(spec, "escaped", device)["escaped"]).astype(int).tolist() == [[1, 1, 0], [0, 1, 0], [0, 1, 1]]


def test_float32_distances_do_not_overflow_to_zero(kernel_device):
    """Just above the segment of c = -2 the estimate is the height itself, and the derivative passes 1e39."""
    spec = gf.Spec(
        size=(64, 1),
        max_iter=999,
        precision="float32",
        fractal=gf.Julia(c=-2),
        view=gf.View(center=0.1 + 1e-36j, width=3),
    )
    assert gf.compute(spec, "distance", kernel_device)["distance"] == pytest.approx(
        np.full((1, 64), 1e-36), rel=0.05, abs=0
    )


@pytest.mark.parametrize(
    ("power", "precision"), [(3, "float64"), (8, "float32"), (16, "float32"), (16, "float64"), (200, "float64")]
)
def test_smooth_counts_have_no_jumps(power, precision, device):
    """Along a ray of z^d the count is log_d(ln R / ln r) + 1."""
    spec = gf.Spec(
        size=(4000, 1),
        max_iter=50,
        precision=precision,
        fractal=gf.Julia(formula=f"z^{power} + c", c=0),
        view=gf.View(center=21, width=40),
    )
    found = gf.compute(spec, ["smooth", "iterations"], device)
    radius = 1 + (np.arange(4000) + 0.5) / 100
    assert np.ptp(found["iterations"]) >= 1
    assert found["smooth"][0] == pytest.approx(np.log(np.log(256) / np.log(radius)) / np.log(power) + 1, abs=1e-3)


@pytest.mark.parametrize("fractal", [{"bailout": 2}, {"formula": "lambda"}])
def test_smooth_counts_cross_bands_evenly(fractal, device):
    found = gf.evaluate(
        {"max_iter": 99, "fractal": fractal}, 1 + 1j * np.linspace(1.3, 30, 20000), ["smooth", "iterations"], device
    )
    assert np.ptp(found["iterations"]) >= 1
    assert np.abs(np.diff(found["smooth"])).max() < 0.02


def test_no_banding_at_twenty_million_iterations():
    """Just past the cusp the count is pi / sqrt(c - 1/4). Neighbours here differ by less than float32 could tell."""
    spec = gf.Spec(
        size=(8, 1), max_iter=30_000_000, fractal=gf.Julia(c="0.250000000000024"), view=gf.View(center=0.1, width=0.2)
    )
    smooth = gf.compute(spec, "smooth", "cpu")["smooth"][0]
    assert smooth == pytest.approx(np.pi / np.sqrt(2.4e-14), rel=0.01)
    assert (np.diff(smooth) < 0).all()
    assert len(np.unique(smooth.astype(np.float32))) < 4
    span = {"low": smooth.min(), "middle": smooth.mean(), "high": smooth.max()}  # a survey would take minutes
    picture = gf.render(spec.replace({"coloring.ranges": {"smooth": span}}), "cpu")
    assert len(np.unique(np.asarray(picture)[0], axis=0)) == 8


@pytest.mark.parametrize(("precision", "width"), [("float32", "1e-6"), ("float64", "1e-15")])
def test_a_view_too_fine_for_its_type_is_refused_or_retyped(precision, width):
    spec = gf.Spec(size=(64, 2), max_iter=200, view=gf.View(center=1j, width=width))
    with pytest.raises(gf.SpecError, match=f'view.width: {precision} .* "auto"'):
        gf.compute(spec.replace(precision=precision), "smooth", "cpu")
    assert len(np.unique(gf.compute(spec, "smooth", "cpu")["smooth"][0])) == 64


@pytest.mark.parametrize(
    "name",
    ["mandelbrot", "several-launches", "float32", "julia", "lambda", "cross-trap", "attractors", "newton", "hata"],
)
def test_shortcuts_change_no_field(name):
    keys, fields = SCENES[name]
    spec = gf.load({"size": (101, 77), "max_iter": 2000, **keys})
    on, off = (gf.compute(spec.replace(shortcuts=flag), fields, "cpu") for flag in (True, False))
    for field in fields:
        assert np.array_equal(on[field], off[field]), field


@pytest.mark.parametrize("name", ["smooth", "line", "landscape", "trap"])
def test_shortcuts_change_no_pixel(name, kernel_device):
    assert name in PICTURES
    spec = picture_spec(name).replace(size=(301, 203))
    assert np.array_equal(gf.render(spec, kernel_device), gf.render(spec.replace(shortcuts=False), kernel_device))


@pytest.mark.parametrize("size", [(1, 1), (101, 77), (70000, 8), (2, 70000)])
def test_awkward_sizes(size, device):
    spec = gf.Spec(
        size=size,
        max_iter=30,
        precision="float64",
        fractal=gf.Julia(c=0),
        view=gf.View(center=0.01j, width=3 * size[0] / max(size)),
    )
    columns, rows = np.arange(size[0]) + 0.5 - size[0] / 2, size[1] / 2 - np.arange(size[1])[:, None] - 0.5
    inside = np.abs(0.01j + 3 / max(size) * (columns + 1j * rows)) < 1
    assert np.array_equal(~gf.compute(spec, "escaped", device)["escaped"], inside)
    assert np.array_equal(np.asarray(gf.render(spec.replace(coloring={"kind": "solid"}), device))[..., 0] == 0, inside)
