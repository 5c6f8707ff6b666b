"""Command lines that people try before they have read the manual."""

import os
import shlex
import tomllib
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import gpufractal as gf
from gpufractal.cli.commands import cli as group
from gpufractal.files.lock import locked
from gpufractal.spec.palettes import LOOPS, OFFERED
from tests.conftest import stop_after

TINY = ("--size", "24x16", "--max-iter", 40, "-d", "cpu")


def test_every_command_with_a_spec_has_the_flags_and_requires_nothing():
    flags = {"--center", "--width", "--zoom", "--formula", "--c", "--palette", "--style", "--max-iter", "--samples"}
    with_spec = [command for command in group.commands.values() if "source" in [each.name for each in command.params]]
    assert len(with_spec) == 11
    for command in with_spec:
        assert flags <= {flag for option in command.params for flag in option.opts}
        assert not any(option.required for option in command.params)


@pytest.mark.parametrize(
    ("line", "start", "changes"),
    [
        ("--center -0.75,0.1 --zoom 1e3", "mandelbrot", {"view": gf.View(center="-0.75+0.1i", zoom=1000)}),
        ("--centre 0,1 --width 1e-400", "mandelbrot", {"view": gf.View(center=1j, width="1e-400")}),
        ("seahorse --zoom 5 --set view.center=1,2", "seahorse", {"view": gf.View(center=1 + 2j, zoom=5)}),
        ("--center=-0.1234567890123456789012,1e-3", "mandelbrot", {"view.center": "-0.1234567890123456789012+0.001i"}),
        ("--c -0.4+0.6i", "mandelbrot", {"fractal": gf.Julia(-0.4 + 0.6j)}),
        ("seahorse --c=-1,0 --formula z^3+c", "seahorse", {"fractal": gf.Julia(-1, formula="z^3+c"), "view": None}),
        ("newton --formula z**4-1", "newton", {"fractal.formula": "z**4-1"}),
        ("--formula 'z^2+c; tricorn'", "mandelbrot", {"fractal.formula": ["z^2+c", "tricorn"]}),
        ("--palette magma --style silk", "mandelbrot", {"style": "silk", "coloring.palette": "magma"}),
        ("--palette 'navy,rgb(1,2,3), #fc0'", "mandelbrot", {"coloring.palette": ["navy", "#010203", "#fc0"]}),
        ("--palette \"['red', 'blue']\"", "mandelbrot", {"coloring.palette": ["red", "blue"]}),
        ("--max-iter 1e4 --samples auto", "mandelbrot", {"max_iter": 10_000, "samples": "auto"}),
    ],
)
def test_flags_set_their_keys(line, start, changes, cli):
    status, out, err = cli("spec", *shlex.split(line))
    assert (status, err) == (0, "")
    assert gf.load(tomllib.loads(out)) == gf.load(start).replace(changes)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("render --rotation 30", "--set view.rotation=30"),
        ("render --bailout=4", "--set fractal.bailout=4"),
        ("render --flip julia", "--set view.flip=true"),
        ("render --kind julia", "--set fractal.kind=julia"),
        ("render --julia -1,0.2", "--c -1,0.2"),
        ("render --shortcuts false", "--set shortcuts=false"),
        ("render --bailout", "--set fractal.bailout=VALUE"),
        ("show --light -d cpu", "--set light=true"),
        ("render --inside-colour navy", "--set coloring.inside_color=navy"),
        ("render --trap-shape ring", "--set trap.shape=ring"),
        ("render --light.azimuth -20", "--set light.azimuth=-20"),
        ("render --layers.0.cycles 2", "--set layers.0.cycles=2"),
        ("render --iterations 500", "--max-iter 500 or --set max_iter=500"),
        ("render --cmap magma", "--palette magma or --set coloring.palette=magma"),
        ("render --height 600", "--size WIDTHxHEIGHT"),
        ("recolor f.npz --cycles 2", "--set coloring.cycles=2"),
        ("animate --rotation 9", "--rotate 9"),
        ("render julia out.png", "-o out.png"),
        ("render --formula z^2 + c", "put quotes"),
        ("render --width 1 --zoom 2", "not both"),
        ("render newton --c 1", 'kind = "julia"'),
        ("rendr", "render"),
    ],
)
def test_a_wrong_guess_is_told_the_right_form(line, advice, cli):
    status, out, err = cli(*line.split())
    assert (status, out, err.count("\n"), os.listdir()) == (2, "", 1, [])
    assert advice in err


@pytest.mark.filterwarnings("always")
def test_a_width_in_pixels_draws_a_warning(cli):
    assert "--size 1920x1080" in cli("spec", "--width", 1920)[2]


def test_default_names_never_overwrite(cli):
    Path("julia.png").write_text("precious")
    Path("julia-3.png").symlink_to("nowhere")
    lines = [
        "render",
        "render",
        "--c 0.3",
        "julia",
        "render julia-2.png",
        "compute newton",
        "recolor newton.npz",
        "relief",
    ]
    printed = [cli(*line.split(), *(TINY[-2:] if "recolor" in line else TINY))[1].strip() for line in lines]
    assert printed == [
        *("mandelbrot.png", "mandelbrot-2.png", "julia-2.png", "julia-4.png", "julia-2-2.png"),
        *("newton.npz", "newton.png", "mandelbrot.stl"),
    ]
    assert cli("animate", "--rotate", 9, "--fps", 1, *TINY)[1] == "mandelbrot.mp4\n"
    assert set(os.listdir()) == {*printed, "julia.png", "julia-3.png", "mandelbrot.mp4"}
    assert Path("julia.png").read_text() == "precious"


def test_a_default_name_resumes_its_own_work_and_spares_that_of_others(cli):
    with pytest.raises(KeyboardInterrupt):
        gf.render_file("julia", "julia.png", "cpu", size=(1500, 1100), progress=stop_after("render", 2))
    journal = Path("julia.png.journal").read_bytes()
    with locked(Path("julia-2.png.claim")):
        assert cli("render", "julia", *TINY)[1] == "julia-3.png\n"
    assert Path("julia.png.journal").read_bytes() == journal
    assert cli("render", "julia", "--size", "1500x1100", "-d", "cpu") == (0, "julia.png\n", "")
    assert sorted(os.listdir()) == ["julia-3.png", "julia.png"]


def test_palettes_are_listed_and_drawn(cli):
    assert cli("palettes")[1].split() == list(OFFERED)
    everything = cli("palettes", "--all")[1].split()
    assert len(everything) > 300 and gf.Coloring(palette=everything[-1])
    assert cli("palettes", "julia", "--size", "400x100", "-o", "sheet.png", "-d", "cpu")[0] == 0
    sheet = np.asarray(PIL.Image.open("sheet.png"))
    for number, name in enumerate(OFFERED[:7]):  # where each strip starts
        assert "#" + bytes(sheet[80, 3 + 300 * number]).hex() == LOOPS[name].split()[0]


def test_c_opens_a_julia_set_from_another_programs_location(cli):
    Path("place.kfr").write_text("Re: -1.5\nIm: 0\nZoom: 1E3\n")
    status, out, _ = cli("spec", "place.kfr", "--c", "0.3")
    spec = gf.load(tomllib.loads(out))
    assert (status, spec.fractal.c, spec.view.width) == (0, 0.3, None)
