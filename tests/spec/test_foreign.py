"""Other programs' files. The samples here are our own, written to each format's conventions."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import gpufractal as gf
from gpufractal.families.escape.dynamics import analyse

KFR = "Re: -0.1\r\nIm: 0.9\r\nZoom: 1.00e001\r\nIterations: 150\r\n"
F3 = r'''
location.real = """\
-0.\
1\
"""
location.imag = "0.9"
location.zoom = "10"
bailout.iterations = 150
'''


def loaded(name, text):
    Path(name).write_bytes(text.encode("utf-8") if isinstance(text, str) else text)
    return gf.load(name)


@pytest.mark.parametrize(
    ("name", "text", "up"),
    [
        ("a.kfr", KFR, -1),
        ("a.KFR", KFR + "ImagPointsUp: 1\n", 1),
        ("a.f3.toml", F3, 1),
        ("a.toml", F3 + "transform.reflect = true", -1),
    ],
)
def test_framing_and_orientation(name, text, up):
    spec = loaded(name, text).replace(size=(16, 9))
    row, column = np.mgrid[:9, :16]
    points = -0.1 + 0.9j + 4 / (10 * 9) * (column - 7.5 + up * 1j * (4 - row))  # the picture is 4 / zoom high
    assert np.array_equal(
        gf.compute(spec, "iterations", "numpy")["iterations"],
        gf.evaluate(spec, points, "iterations", "numpy")["iterations"],
    )
    assert spec.max_iter == 150


def test_another_size_keeps_the_height(cli):
    Path("a.kfr").write_text(KFR)
    Path("square.toml").write_text(cli("spec", "a.kfr", "--size", "50x50")[1])
    assert gf.load("square.toml").view.width == pytest.approx(Decimal("0.4"))


def test_zooms_beyond_float64_and_blue_first_colours():
    spec = loaded("a.kfr", "Re: 0\nIm: 1\nZoom: 5E894\nImageWidth: 200\nImageHeight: 100\nColors: 255,0,0,0,0,16,\n")
    assert (spec.view.width, spec.size) == (Decimal("1.6e-894"), (200, 100))
    assert spec.coloring.palette == ("#0000ff", "#100000", "#0000ff")


@pytest.mark.parametrize(
    ("name", "text", "formula"),
    [
        ("a.kfr", "Power: 3\nFractalType: 0", "z^3 + c"),
        ("a.kfr", "FractalType: 1", "burning-ship"),
        ("a.kfr", "FractalType: 4", "tricorn"),
        (
            "a.kfr",
            "FractalType: 1\nUseHybridFormula: 1\nHybridFormula: 0/1|1,1,0,0,2,1,0;0,0,0,0,0,0,0;0",
            "burning-ship",
        ),
        ("a.f3.toml", "[[formula]]\nabs_x = true\nabs_y = true", "burning-ship"),
        ("a.f3.toml", "[[formula]]\nneg_y = true\npower = 2", "tricorn"),
    ],
)
def test_formulas(name, text, formula):
    assert analyse(loaded(name, text).fractal).formula.tree is analyse(gf.Mandelbrot(formula=formula)).formula.tree


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.kfr", "FractalType: 2", "cannot draw the formula Buffalo"),
        ("a.kfr", "FractalType: 77", "cannot draw the formula number 77"),
        ("a.kfr", KFR + "SeedR: 0.5", "SeedR is not 0"),
        (
            "a.kfr",
            KFR + "UseHybridFormula: 1\nHybridFormula: 0/1|0,0,0,0,2,1,0;0,0,0,0,0,0,0;0/1|1,1,0,0,2,1,0",
            "hybrid",
        ),
        ("a.kfr", "Zoom: none", "Zoom: it must be a number"),
        ("a.kfr", "hello", "not a Kalles Fraktaler location"),
        ("a.kfr", KFR + "ImageHeight: 0", "each side"),
        ("a.f3.toml", "[[formula]]\n[[formula]]\nabs_y = true", "hybrid of several formulas"),
        ("a.f3.toml", '[[formula]]\nopcodes = "sqr add"', "opcodes"),
        ("a.map", "no colours here", "not a Fractint palette"),
    ],
)
def test_what_we_cannot_draw_is_refused_by_name(name, text, message):
    with pytest.raises(gf.SpecError, match=message):
        loaded(name, text)


def test_ignored_settings_get_one_warning():
    with pytest.warns(UserWarning, match="Slopes, StretchAmount$") as caught:
        loaded("a.kfr", KFR + "Slopes: 1\nStretchAmount: 2\nMultiColor: 0\n")
    assert len(caught) == 1
    with pytest.warns(UserWarning, match="transform.stretch_amount$"):
        loaded("a.f3.toml", F3 + "transform.stretch_amount = 32.5\ntransform.exponential_map = false")


def test_map_palettes_go_into_the_spec(cli):
    Path("art").mkdir()
    colours = b"  0   0   0  caf\xe9 au lait\r\n300\t16\t1\r\n; a remark\r\n\r\n1 2 3;x\r\n\x1a"
    expected = ("#000000", "#ff1001", "#010203")
    assert loaded("art/MY.MAP", colours).coloring.palette == expected
    assert loaded("art/spec.toml", '[coloring]\npalette = "MY.MAP"').coloring.palette == expected
    assert (
        cli("render", "julia", "--size", "8x8", "-s", "coloring.palette=art/MY.MAP", "-o", "out.png", "-d", "numpy")[0]
        == 0
    )
    assert gf.load("out.png").coloring.palette == expected
