"""Calls that people try before they have read the manual."""

import decimal
import pickle
import re
import sys
import types
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import cmap
import matplotlib
import numpy as np
import PIL.Image
import pytest

import gpufractal as gf

SMALL = gf.Spec(size=(60, 40), max_iter=200, precision="float64", view=gf.View(center="-0.6+0.3i", width=3))


def test_keywords_act_as_in_replace():
    keywords = {"size": (30, 20), "max_iter": 60, "palette": "ember", "center": -0.5, "zoom": 2}
    spec = gf.load("seahorse").replace(
        {"coloring.palette": "ember", "view.center": -0.5, "view.zoom": 2}, size=(30, 20), max_iter=60
    )
    assert gf.render("seahorse", "cpu", **keywords).spec == gf.load("seahorse", **keywords) == spec
    assert gf.compute("seahorse", device="cpu", **keywords).spec == spec
    assert gf.resolve("seahorse", **keywords) == gf.resolve(spec)
    assert gf.preview("seahorse", "cpu", **keywords).image.size == (30, 20)
    gf.render_file("seahorse", "out.png", "cpu", **keywords)
    gf.save_fields("seahorse", "out.npz", device="cpu", **keywords)
    assert gf.load("out.png") == spec == gf.load("out.npz").replace(samples=2)
    assert gf.evaluate("mandelbrot", [0], "iterations", "cpu", max_iter=7)["iterations"] == [7]
    assert sum(gf.certify("mandelbrot", "cpu", size=(6, 4)).pixels) == 24
    assert gf.find_minibrot("mandelbrot", center=-1.76, width=0.1).period == 3


def test_a_fractal_stands_for_a_spec_and_takes_its_main_key_by_position():
    assert gf.Julia(-0.8 + 0.156j) == gf.Julia(c="-0.8+0.156i")
    assert gf.Newton("z**4-1") == gf.Newton(formula="z**4-1")
    assert gf.Mandelbrot("multibrot", params={"d": 5}).params["d"] == 5
    assert gf.render(gf.Julia(0.3), "cpu", size=(9, 6)).spec == gf.Spec(fractal=gf.Julia(c=0.3), size=(9, 6))
    assert gf.render(size=(9, 6), device="cpu").spec == gf.Spec(size=(9, 6))
    with pytest.raises(TypeError, match="only c by position"):
        gf.Julia(-0.8, 0.156)
    with pytest.raises(gf.SpecError, match="c: it is given twice"):
        gf.Julia(1, c=2)


def test_c_opens_the_whole_julia_set_of_a_mandelbrot_set():
    ship = gf.resolve("burning-ship", size=(30, 20))
    julia = ship.replace(c=-1j)
    assert (julia.fractal, julia.view) == (gf.Julia(-1j, formula="burning-ship"), gf.View(flip=True))
    assert (julia.max_iter, julia.coloring.ranges) == ("auto", None)
    assert ship.replace(c=-1j, width=2, max_iter=9) == julia.replace(width=2, max_iter=9)
    assert julia.replace(width=2).replace(c=0.5).view.width == 2
    assert gf.load({"fractal": "newton"}, formula="z^5-1").fractal == gf.Newton("z^5-1")


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: gf.Mandelbrot(center=0), "gf.Spec(view=gf.View(center=...))"),
        (lambda: gf.Julia(max_iter=9), "gf.Spec(max_iter=...)"),
        (lambda: gf.Mandelbrot(c=1), "gf.Julia(c=...)"),
        (lambda: gf.Newton(bailout=9), "gf.Mandelbrot(bailout=...) or gf.Julia(bailout=...)"),
        (lambda: gf.View(size=(9, 9)), "gf.Spec(size=...)"),
        (lambda: gf.Spec(cmap="magma"), "gf.Spec(coloring=gf.Coloring(palette=...))"),
        (lambda: gf.Spec(c=1), "gf.Spec(fractal=gf.Julia(c=...))"),
        (lambda: gf.Hata(palette="ember"), "gf.Coloring(palette=...)"),
        (lambda: gf.render("julia", iterations=9), "max_iter=..."),
        (lambda: gf.render("julia", inside="period"), '**{"coloring.inside": ...}'),
    ],
)
def test_a_misplaced_key_gets_advice_in_pythons_terms(call, advice):
    with pytest.raises(gf.SpecError, match=re.escape(advice)) as caught:
        call()
    assert not re.search(r"\[section\]|kind =", str(caught.value))


def test_a_file_gets_advice_in_its_own_terms():
    Path("spec.toml").write_text("[view]\nmax_iter = 9\n")
    with pytest.raises(gf.SpecError, match=re.escape("top of the spec, before any [section]")):
        gf.load("spec.toml")


@pytest.mark.parametrize("view", [{}, {"flip": True}, {"rotation": 180}, {"rotation": -180, "flip": True}])
def test_the_extent_puts_each_pixel_at_its_point(view):
    spec = SMALL.replace({f"view.{key}": value for key, value in view.items()})
    fields = gf.compute(spec, "smooth", "cpu")
    left, right, bottom, top = fields.extent
    row, column = np.mgrid[:40, :60] + 0.5
    points = left + (right - left) * column / 60 + 1j * (top + (bottom - top) * row / 40)
    same = np.isclose(gf.evaluate(spec, points, "smooth", "cpu")["smooth"], fields["smooth"])
    assert same.mean() > 0.99
    assert gf.render(spec, "cpu").extent == fields.extent


def test_extents_that_need_care():
    assert gf.render(SMALL, "cpu", zoom=2).extent == pytest.approx((-2.1, 0.9, -0.7, 1.3))
    bled = gf.render(SMALL, "cpu", dpi=254, bleed="1mm")
    assert (bled.shape, bled.extent) == ((60, 80, 3), pytest.approx((-2.6, 1.4, -1.2, 1.8)))
    with pytest.warns(UserWarning, match="do not lie along"):
        assert gf.render(SMALL, "cpu", rotation=30).extent == pytest.approx((-2.1, 0.9, -0.7, 1.3))
    with pytest.warns(UserWarning, match="too narrow"):
        assert gf.compute(SMALL, device="cpu", precision="auto", center=1j, width=1e-30).extent[2] == 1
    assert not hasattr(gf.evaluate(SMALL, [0]), "extent")


def test_show_uses_the_notebook_or_the_viewer(monkeypatch):
    image, shown = gf.render(SMALL, "cpu"), []
    monkeypatch.setattr(PIL.Image.Image, "show", lambda picture: shown.append(picture.size))
    monkeypatch.setattr("gpufractal.files.image.has_screen", lambda: False)
    with pytest.warns(UserWarning, match="no screen"):
        image.show()
    notebook = types.SimpleNamespace(get_ipython=lambda: types.SimpleNamespace(kernel=1))
    monkeypatch.setitem(sys.modules, "IPython.display", types.SimpleNamespace(display=shown.append))
    monkeypatch.setitem(sys.modules, "IPython", notebook)
    image.show()
    assert shown == [(60, 40), image]


RED_TO_BLUE = np.array([[1.0, 0, 0], [0, 0.2, 1]])


@pytest.mark.parametrize(
    "palette",
    [
        RED_TO_BLUE,
        RED_TO_BLUE.astype(np.float32),
        255 * RED_TO_BLUE,
        (255 * RED_TO_BLUE).astype(np.uint8),
        (65535 * RED_TO_BLUE).astype(np.uint16),
        np.c_[RED_TO_BLUE, [1, 1]],
        list(RED_TO_BLUE),
        np.array(["red", "#03f"]),
        matplotlib.colors.ListedColormap(RED_TO_BLUE),
    ],
)
def test_arrays_and_colormaps_are_palettes(palette):
    assert gf.Coloring(palette=palette).palette == gf.Layer(palette=palette).palette == ("#ff0000", "#0033ff")


@pytest.mark.parametrize("colormap", [matplotlib.colormaps["magma"], cmap.Colormap("magma")])
def test_a_colormap_draws_as_its_name_does_and_is_stored(colormap):
    image = gf.render(SMALL, "cpu", palette=colormap)
    assert np.abs(np.asarray(image, int) - np.asarray(gf.render(SMALL, "cpu", palette="magma"))).max() <= 2
    image.save("out.png")
    assert gf.load("out.png") == image.spec


@pytest.mark.parametrize(
    "palette",
    [np.zeros((5, 2)), np.zeros(6), np.zeros((0, 3)), np.full((2, 3), np.nan), -RED_TO_BLUE, 1.5 * RED_TO_BLUE],
)
def test_bad_arrays(palette):
    with pytest.raises(gf.SpecError, match="palette: "):
        gf.Coloring(palette=palette)


@pytest.mark.parametrize("changes", [{}, {"palette": "ember", "light": True}, {"coloring.kind": "distance"}])
def test_computed_fields_recolour_as_a_render_would(changes, device, monkeypatch):
    fields = pickle.loads(pickle.dumps(gf.compute(SMALL, ["escaped", "smooth", "distance_px"], device)))
    expected = gf.render(SMALL, device, **changes)
    monkeypatch.setattr("gpufractal.api.fields.compute", None)
    assert np.array_equal(gf.recolor(fields, device=device, **changes), expected)


def test_recolor_adds_what_the_specs_own_colouring_needs_and_no_more():
    fields = gf.compute(SMALL, device="cpu", samples=2)
    assert np.array_equal(gf.recolor(fields, device="cpu"), gf.render(SMALL, "cpu"))
    assert list(fields) == ["escaped", "iterations", "smooth"]
    with pytest.raises(gf.SpecError, match=re.escape("compute the fields ['escaped', 'distance_px']")):
        gf.recolor(fields, {"coloring.kind": "distance"})
    with pytest.raises(gf.SpecError, match="write palette="):
        gf.recolor(fields, "magma")
    fields["smooth"] = fields["smooth"][::2]
    with pytest.raises(gf.SpecError, match="do not have the size"):
        gf.recolor(fields)
    with pytest.raises(gf.SpecError, match="the result of `compute`"):
        gf.recolor(gf.evaluate(SMALL, [0]))


@pytest.mark.cuda
def test_fields_on_the_card_recolour():
    fields = gf.compute(SMALL, ["escaped", "smooth"], "cuda", on_device=True)
    assert np.array_equal(gf.recolor(fields, device="cuda"), gf.render(SMALL, "cuda"))


def test_presets_are_listed():
    assert gf.presets()["seahorse"] == "Deep in Seahorse Valley"
    assert all(isinstance(gf.load(name), gf.Spec) for name in gf.presets())


def test_zooming_and_panning_are_exact_at_any_depth():
    deep = gf.zoom(gf.Spec(view=gf.View(width=2, rotation=90)), "1e480", center="-1." + "3" * 500)
    moved = gf.pan(gf.zoom(deep, 2), right=0.25, up=-0.5).view
    assert (moved.width, Fraction(moved.center.imag)) == (Decimal("1e-480"), Fraction(1, 4 * 10**480))
    assert Fraction(moved.center.real) - Fraction(deep.view.center.real) == Fraction(1, 2 * 10**480)
    whole = gf.resolve("julia").view
    assert gf.zoom("julia", 0.5).view == gf.View(center=whole.center, width=2 * whole.width)
    with pytest.raises(gf.SpecError, match="factor: it must be above 0"):
        gf.zoom("julia", 0)


def test_a_views_numbers_mix_with_floats():
    view = gf.load("nested-e134").view
    shifted = view.center + view.width * 0.25 - 0.5j
    assert Fraction(shifted.real) - Fraction(view.center.real) == Fraction(view.width) / 4
    assert Fraction(view.center.imag) - Fraction(shifted.imag) == Fraction(1, 2)
    assert view.width / 2.5 == 0.4 * view.width == view.width * Decimal("0.4")
    assert 4.0 / (gf.View(width=2).width - 1.5) == 8 and gf.resolve("julia").view.width * 0.5 > 0


def test_a_complex_number_may_be_two_parts_unless_that_could_be_a_decimal_comma():
    for text, number in {
        "-0.75,0.1": -0.75 + 0.1j,
        "(0, 1)": 1j,
        "-1,0": -1,
        "1,-2": 1 - 2j,
        "1e-3,2": 1e-3 + 2j,
    }.items():
        assert gf.View(center=text).center == number
    with pytest.raises(gf.SpecError, match=re.escape('write "0.3" or "0+3i"')):
        gf.View(center="0,3")


def test_a_width_still_follows_the_callers_decimal_context():
    view = gf.load("nested-e134").view
    with decimal.localcontext(prec=400):
        edge = view.center.real + view.width / 2
    assert Fraction(edge) - Fraction(view.center.real) == Fraction(view.width) / 2
