import os
import pty
import subprocess
import sys
import termios
import tomllib
from pathlib import Path

import numpy as np
import pytest

import gpufractal as gf
from gpufractal.cli.commands import cli as group
from tests.conftest import command, run_process


@pytest.mark.parametrize("name", group.commands)
def test_help(name, cli):
    status, out, _ = cli(name, "--help")
    assert (status, out.startswith(f"Usage: gpufractal {name}")) == (0, True)
    assert f"  {name} " in cli()[1]


def test_options_change_the_spec(cli):
    sets = [
        "fractal.c=0.3 + 0.5j",
        "View.Width=1.00000000000000000000001",
        "coloring.palette=['red', '#00f']",
        "light=true",
    ]
    assert cli(
        "render", "julia", "-o", "out.png", "--size", "12x8", "-d", "numpy", *(f"--set={each}" for each in sets)
    ) == (0, "", "")
    spec = gf.load("out.png")
    assert (spec.size, spec.fractal.c, str(spec.view.width)) == ((12, 8), 0.3 + 0.5j, "1.00000000000000000000001")
    assert (spec.coloring.palette, spec.light) == (("#ff0000", "#0000ff"), gf.Light())
    assert "size = [4961, 7016]" in cli("spec", "out.png", "--paper", "A2", "--portrait")[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["seahorce"], "did you mean 'seahorse'?"),
        (["julia", "--set", "view.widht=1"], "view.widht: unknown key; did you mean 'width'?"),
        (["julia", "--set", "nonsense"], "key.path=value"),
        (["julia", "--size", "big"], "size: 'big' is not a size"),
        (["julia", "--device", "tpu"], "device: 'tpu' is not known"),
        (["julia", "--sise", "1x1"], "--size"),
        (["julia", "--size", "9x9", "--paper", "A4"], "not both"),
        (["julia", "--set", "fractal.formula=z/0+c"], "fractal.formula"),
        (["."], "is a folder"),
    ],
)
def test_bad_input_gets_one_line_and_spares_the_output(words, message, cli):
    Path("out.png").write_text("precious")
    status, out, err = cli("render", *words, "-o", "out.png")
    assert (status > 0, out, err.count("\n")) == (True, "", 1)
    assert message in err
    assert (os.listdir(), Path("out.png").read_text()) == (["out.png"], "precious")


def test_presets_and_text_previews(cli):
    listed = cli("presets")[1]
    assert all(f"  {name} " in listed for name in ("seahorse", "classic-24", "hata-5"))
    basins = cli("show", "classic-22", "--columns", 20, "-d", "numpy")[1].splitlines()
    assert (len(basins), basins[0][0], basins[4][-1], basins[-1][0]) == (10, "2", "1", "3")
    assert cli("show", "classic-01", "--columns", 20, "-d", "numpy")[1].splitlines()[4].startswith("@@@")
    assert "\x1b[38;2;" in cli("show", "julia", "--color", "-d", "numpy", "--columns", 9)[1]


def test_compute_recolor_relief_certify_and_preview(cli):
    small = ["mandelbrot", "--size", "40x30", "-s", "max_iter=80", "-d", "cpu"]
    assert cli("compute", *small, "-o", "f.npz", "--fields", "escaped,smooth")[0] == 0
    assert cli("recolor", "f.npz", "-o", "f.jpg", "-s", "coloring.palette=ember", "-d", "cpu")[0] == 0
    assert cli("relief", *small, "-o", "f.stl")[0] == 0
    assert "area of the set: at least 0." in cli("certify", *small, "-o", "proof.png")[1]
    assert "40x30 (10.2 x 7.6 cm at 10 dpi): about" in cli("preview", *small, "--dpi", 10, "-o", "small.png")[1]
    assert sorted(os.listdir()) == ["f.jpg", "f.npz", "f.stl", "proof.png", "small.png"]


def test_doctor(cli, monkeypatch):
    status, out, _ = cli("doctor")
    assert status == 0
    assert [line.split()[:2] for line in out.splitlines() if line.startswith(("cuda:0", "cpu", "numpy"))] == [
        ["cuda:0", "ok"],
        ["cpu", "ok"],
        ["numpy", "ok"],
    ]
    monkeypatch.setattr("gpufractal.oracle.grid.offsets", lambda plan, tile: np.zeros(tile.area))
    status, out, _ = cli("doctor")
    assert (status, "FAULTY" in out) == (1, True)


def test_progress_shows_on_a_terminal_and_not_in_a_pipe():
    words = ["render", "mandelbrot", "-o", "out.png", "-d", "cpu", "--size", "600x400"]
    piped = run_process(command(*words))
    assert (piped.returncode, piped.stdout, piped.stderr) == (0, "", "")
    code = "import gpufractal.cli.progress as t; t._QUIET_SECONDS = 0; from gpufractal.cli.main import main; main()"
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run([sys.executable, "-c", code, *words], stderr=theirs, check=True)
    shown = os.read(ours, 1 << 16).decode()
    os.close(ours), os.close(theirs)
    assert "left" in shown
    assert "out.png: 600x400, float64 on cpu" in shown


def test_a_missing_extra_names_its_install_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    assert 'pip install "gpufractal[film]"' in cli("animate", "seahorse", "-o", "film.mp4")[2]


def test_the_command_prints_the_resolved_spec(cli):
    status, out, _ = cli("spec", "spiral", "--size", "64x40", "--resolve")
    assert (status, gf.load(tomllib.loads(out))) == (0, gf.resolve(gf.load("spiral").replace(size=(64, 40))))


@pytest.mark.filterwarnings("always")
def test_a_warning_is_given_once(cli):
    status, _, errors = cli("render", "julia", "-o", "out.png", "--size", "9x9", "-s", "fractal.formula=z^2+c/2z")
    assert (status, errors.count("add brackets")) == (0, 1)


def test_a_spec_is_piped_as_utf_8_whatever_the_code_page():
    words = command("spec", "--formula", "z^2 + c/\u03c0")
    done = run_process(words, {"PYTHONIOENCODING": "cp1252"}, encoding="utf-8")
    assert tomllib.loads(done.stdout)["fractal"]["formula"] == "z^2 + c/\u03c0"
