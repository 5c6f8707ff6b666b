"""Inputs that look as if they meant one thing. Each is read that way, or draws a word."""

import pickle
import warnings
from pathlib import Path

import matplotlib.colors
import pytest

import gpufractal as gf

pytestmark = pytest.mark.filterwarnings("error")
SEAHORSE = gf.load("seahorse")


def test_a_table_that_drops_keys_names_them_and_the_dotted_form():
    with pytest.warns(UserWarning, match=r'all of view, and drops its center; .* \{"view.width": \.\.\.\}') as heard:
        assert SEAHORSE.replace(view={"width": 1e-3}).view.center is None
    assert heard[0].filename == __file__
    with pytest.warns(UserWarning, match="drops its c;"):
        gf.Spec(fractal=gf.Julia(c=1j)).replace(fractal={"kind": "julia", "bailout": 4})


def test_so_does_the_command_line(cli):
    warnings.simplefilter("always")
    assert "drops its center" in cli("spec", "seahorse", "--set", "view={width=0.1}")[2]


@pytest.mark.parametrize(
    "changes",
    [
        {"view.width": 1},
        {"view": {"center": 0, "width": 1}},
        {"view": gf.View(width=1)},
        {"view": {}},
        {"coloring": {"kind": "line"}},
        {"fractal": {"kind": "newton"}},
    ],
)
def test_changes_that_lose_nothing_by_surprise_are_quiet(changes):
    assert SEAHORSE.replace(changes) != SEAHORSE


@pytest.mark.parametrize(
    "colors", [[(1.0, 0.0, 0.0), (0.0, 0.0, 1.0)], [(1, 0, 0), (0.1, 0.5, 0.75)], [(0.2, 0.4, 0.6, 1.0), (0, 1, 1)]]
)
def test_floats_are_read_as_matplotlib_reads_them(colors):
    expected = tuple(map(matplotlib.colors.to_hex, colors))
    assert gf.Coloring(palette=colors).palette == expected
    assert gf.Coloring(palette=list(enumerate(colors))).palette == tuple(enumerate(expected))
    assert gf.Coloring(inside_color=(0.2, 0.4, 0.6)).inside_color == "#336699"
    Path("spec.toml").write_text(f"coloring.palette = {[list(color) for color in colors]}")
    assert gf.load("spec.toml").coloring.palette == expected


def test_whole_levels_stay_levels():
    assert gf.Coloring(palette=[(1.0, 0.0, 0.0), (0.0, 0.0, 255.0)]).palette == ("#010000", "#0000ff")
    assert gf.Coloring(inside_color=(0, 0, 0)).inside_color == "#000000"
    with pytest.warns(UserWarning, match=r"nearly black.*\(1.0, 0.0, 0.0\)"):
        assert gf.Coloring(palette=[(1, 0, 0), (0, 0, 1)]).palette == ("#010000", "#000001")
    with pytest.raises(gf.SpecError, match="floats from 0 to 1"):
        gf.Coloring(palette=[(0.5, 0, 0), (0, 0, 200)])


def test_landscape_keeps_both_meanings_and_each_has_a_name_of_its_own(cli):
    with pytest.warns(UserWarning, match='3D terrain; write orientation = "landscape" .* terrain = true'):
        doubtful = gf.Spec(paper="A6", landscape=True)
    assert doubtful == gf.Spec(paper="A6", terrain=True) == gf.Spec().replace(paper="A6", terrain=True)
    assert doubtful.landscape == gf.Landscape() == gf.load("summit").replace(paper="A6").landscape
    assert doubtful.replace({"terrain.grid": 9}).landscape.grid == 9
    assert doubtful.replace(terrain=False).landscape is None
    turned = gf.Spec(size=(1, 2), paper="A6", orientation="landscape")
    assert (turned.size, turned.landscape) == ((1748, 1240), None)
    assert "size = [1240, 1748]" in cli("spec", "summit", "--paper", "A6", "--orientation", "portrait")[1]
    assert "[landscape]" in cli("spec", "julia", "--paper", "A6", "--terrain")[1]
    assert "--terrain" in cli("spec", "julia", "--landscape")[2]
    with pytest.raises(gf.SpecError, match=r"orientation: .*give a paper"):
        gf.Spec(orientation="portrait")


def test_a_rotation_keeps_every_digit():
    spec = gf.Spec(view=gf.View(rotation="36000.100000000000000000001"))
    Path("spec.toml").write_text(pickle.loads(pickle.dumps(spec)).to_toml())
    assert gf.load("spec.toml").to_dict()["view"]["rotation"] == "36000.100000000000000000001"
    assert spec.view.rotation == 36000.1
    assert "rotation = 30.5\n" in gf.Spec(view=gf.View(rotation=30.5)).to_toml()


@pytest.mark.parametrize("comment", ["// mine", "# mine", "/* mine,\n really */"])
def test_json_may_have_comments(comment):
    Path("spec.json").write_text(f'{comment}\n{{"coloring": {{"inside_color": "#102030"}} {comment}\n}}')
    assert gf.load("spec.json").coloring.inside_color == "#102030"


def test_a_map_line_with_a_no_break_space_is_read():
    Path("mine.map").write_text("9 0 0\n0\u00a09 0\n0 0 9\n", "utf-8")
    assert gf.load("mine.map").coloring.palette == ("#090000", "#000900", "#000009")


@pytest.mark.parametrize(("ending", "program"), [("XPF", "XaoS"), ("par", "Fractint")])
def test_formats_that_are_not_read_are_refused_by_name(ending, program):
    Path(f"mine.{ending}").write_text("mine {\n  reset=2004\n}")
    for source in (f"mine.{ending}", {"coloring": {"palette": f"mine.{ending}"}}):
        with pytest.raises(gf.SpecError, match=f"{program} .* cannot be read"):
            gf.load(source)
