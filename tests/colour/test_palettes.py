"""Smooth palettes, and other programs' palette files."""

from pathlib import Path

import cmap
import numpy as np
import pytest

import gpufractal as gf
from gpufractal.colour.oklab import from_oklab, to_oklab
from gpufractal.colour.palette import ramp, swatches
from gpufractal.spec.palettes import LOOPS, SRGB_LOOPS

UGR = """\
; two of mine
dawn {
gradient:
  title="a {brace}" smooth=no index=100 color=254 index=300
  color=16646144
opacity:
  smooth=no index=0 opacity=255
}

Deep Sea {
gradient:
  title="Deep Sea" smooth=yes rotation=3 index=0 color=65280 index=200 color=0
opacity:
  smooth=no index=0 opacity=255 index=200 opacity=55
}
"""


def palette_of(name, text):
    Path(name.partition("#")[0]).write_text(text, newline="\r\n")
    return gf.load({"coloring": {"palette": name}}).coloring.palette


def test_oklab_has_the_published_values():
    primaries = [[0.62796, 0.22486, 0.12585], [0.86644, -0.23389, 0.17950], [0.45201, -0.03246, -0.31153]]
    assert to_oklab(np.eye(3)) == pytest.approx(np.array(primaries), abs=1e-5)
    assert from_oklab(np.array([[0.5, 0, 0]])) == pytest.approx(0.125)


def test_a_smooth_palette_passes_through_its_stops_with_no_overshoot_or_crease():
    stops = ((0.0, "#000000"), (0.25, "#c0c0c0"), (0.5, "#c8c8c8"), (1.0, "#ffffff"))
    table = ramp(stops, "oklab")[:2049]
    assert table[[0, 512, 1024, 2048]] == pytest.approx(swatches(*(color for _, color in stops)), abs=1e-6)
    slope = np.diff(to_oklab(table[:, :3].astype(float))[:, 0])
    assert slope.min() > -1e-7
    assert np.abs(np.diff(slope)).max() < 0.02 * slope.max()


def test_the_spec_chooses_how_colours_are_joined():
    """Half-way from black to white is 0.5 in sRGB's levels, or 0.5^3 in light."""
    keys = {"kind": "trap", "palette": ["black", "white"], "ranges": {"trap": {"low": 0, "high": 1}}}
    spec = gf.Spec(size=(1, 1), max_iter=9, fractal={"c": 0}, view={"center": 2, "width": 1}, coloring=keys)
    for joined, grey in (("srgb", 128), ("oklab", 99)):
        changes = {"coloring.interpolation": joined, "coloring.cycles": 1e-6, "coloring.offset": -0.5}
        assert np.asarray(gf.render(spec.replace(changes), "cpu"))[0, 0, 0] == pytest.approx(grey, abs=1)


@pytest.mark.parametrize("name", sorted(LOOPS.keys() - SRGB_LOOPS.keys()))
def test_our_palettes_close_smoothly_and_take_no_name_from_the_library(name):
    lab = to_oklab(ramp(name)[:, :3].astype(float))
    assert np.linalg.norm(lab - np.roll(lab, 1, axis=0), axis=1).max() < 0.005
    with pytest.raises(ValueError, match="not found"):
        cmap.Colormap(name)


def test_ultra_fractal_gradients_wrap_round():
    assert palette_of("mine.ugr", UGR) == ((0, "#7f007f"), (0.25, "#fe0000"), (0.75, "#0000fe"), (1, "#7f007f"))
    assert palette_of("mine.UGR#deep sea", UGR) == ((0, "#00ff00"), (0.5, "#00000037"), (1, "#00ff00"))
    with pytest.raises(gf.SpecError, match="no gradient named 'dawm'; did you mean 'dawn'"):
        palette_of("mine.ugr#dawm", UGR)


@pytest.mark.parametrize(
    ("shape", "turn", "position", "expected"),
    [
        (0, 0, 0.25, "#800080"),  # the middle
        (1, 0, 0.5625, "#4000bf"),  # t^(1/2)
        (2, 0, 0.125, "#da0025"),  # (1 - cos(pi / 4)) / 2
        (3, 0, 0.25, "#2200dd"),  # sqrt(3) / 2
        (4, 0, 0.25, "#dd0022"),
        (0, 1, 0.25, "#00ff00"),  # the hue rises from red through green to blue
        (0, 2, 0.25, "#ff00ff"),
    ],
)
def test_gimp_gradients(shape, turn, position, expected):
    text = f"GIMP Gradient\nName: mine\n1\n0 0.25 1 1 0 0 1 0 0 1 1 {shape} {turn} 0 0\n"
    stops = dict(palette_of("mine.ggr", text))
    assert (stops[0], stops[position], stops[1]) == ("#ff0000", expected, "#0000ff")


def test_lists_of_colours():
    gpl = "GIMP Palette\nName: 1 2 3\nColumns: 2\n# 9 9 9\n255   0   0\tRed\n  0 128 255\t50 shades\n"
    assert palette_of("mine.gpl", gpl) == ("#ff0000", "#0080ff")
    assert palette_of("mine.kfp", "IterDiv: 1\nColors: 1,2,3,4,5,6,\nMultiColors: \n") == (
        "#030201",
        "#060504",
        "#030201",
    )
    assert gf.load("mine.kfp").coloring.palette[0] == "#030201"


@pytest.mark.parametrize(
    ("ending", "program"), [("ugr", "Ultra Fractal"), ("ggr", "GIMP"), ("gpl", "GIMP"), ("kfp", "Kalles Fraktaler")]
)
def test_a_file_of_another_kind_is_refused(ending, program):
    with pytest.raises(gf.SpecError, match=f"mine.{ending}: it is not an? {program}"):
        palette_of(f"mine.{ending}", "mine {\n  reset=2004\n}")


def test_a_layers_file_is_found_beside_its_spec():
    Path("there").mkdir()
    Path("there/mine.gpl").write_text("GIMP Palette\n1 2 3\n4 5 6\n")
    Path("there/spec.toml").write_text('[[layers]]\npalette = "mine.gpl"\n')
    assert gf.load("there/spec.toml").layers[0].palette == ("#010203", "#040506")
