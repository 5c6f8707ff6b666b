"""Streaming, seams and resuming."""

import errno
import itertools
import os
import resource
import shutil
import signal
import subprocess
import time
from collections import namedtuple
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import pyvips
import tifffile

import gpufractal as gf
from gpufractal.engine.compose import resolve_and_compose
from gpufractal.engine.device import open_device
from gpufractal.files.journal import journal_for
from gpufractal.poster.pieces import painted
from gpufractal.tiles.rectangle import Tile
from tests.conftest import command, run_process, stop_after
from tests.support.scenes import PICTURES, picture_spec

SPEC = gf.Spec(size=(2301, 1203), max_iter=60, dpi=254, view=gf.View(center="-0.6+0.3i", width=2))


class Stop(Exception):
    pass


def interrupt(spec, name, after):
    def progress(state):
        if state.stage == "render" and state.done == after:
            raise Stop

    with pytest.raises(Stop):
        gf.render_file(spec, name, "cpu", progress=progress)


def finish(spec, name, **options):
    """How many pieces were there already."""
    seen = []
    gf.render_file(spec, name, "cpu", progress=seen.append, **options)
    assert np.array_equal(
        pyvips.Image.new_from_buffer(Path(name).read_bytes(), "", fail=True).numpy(), gf.render(spec, "cpu")
    )
    assert os.listdir() == [name]
    return next(state.done for state in seen if state.stage == "render")


def test_png():
    assert finish(SPEC, "out.png") == 0
    with PIL.Image.open("out.png") as saved:
        saved.verify()
        assert (saved.info["srgb"], saved.info["dpi"]) == (0, (254, 254))


@pytest.mark.parametrize("too_large", [False, True])
def test_tiff_with_a_pyramid_is_classic_where_that_fits(too_large, monkeypatch):
    if too_large:
        monkeypatch.setattr("gpufractal.files.tiff.MOST_CLASSIC_BYTES", 100_000)
    finish(SPEC, "out.tif")
    with tifffile.TiffFile("out.tif") as saved:
        page, levels = saved.pages[0], [level.asarray() for level in saved.series[0].levels]
        assert (saved.is_bigtiff, page.is_tiled, page.resolution) == (too_large, True, (254, 254))
        assert b"acsp" in page.tags["InterColorProfile"].value
    assert [level.shape[1::-1] for level in levels] == [(2301, 1203), (1151, 602), (576, 301), (288, 151), (144, 76)]
    assert gf.load("out.tif") == SPEC
    assert np.array_equal(levels[0], gf.render(SPEC, "cpu"))
    for number, (larger, smaller) in enumerate(itertools.pairwise(levels), 1):
        assert np.array_equal(smaller, PIL.Image.fromarray(larger).reduce(2))
        assert np.array_equal(smaller, pyvips.Image.new_from_file("out.tif", page=number).numpy())


@pytest.mark.parametrize("size", [(1, 1), (70000, 8), (3, 5000)])
@pytest.mark.parametrize("name", ["out.png", "out.tiff"])
def test_awkward_sizes(size, name):
    finish(SPEC.replace(size=size), name)


@pytest.mark.parametrize("name", [*PICTURES, "certified", "deep"])
def test_no_seams(name, device, monkeypatch):
    others = {
        "certified": {"fractal": {"c": -1}, "coloring": {"kind": "certified"}},
        "deep": {"view": {"center": "1i", "width": "1e-30"}, "light": True},
    }
    spec = picture_spec(name) if name in PICTURES else gf.load({"size": (41, 23), "max_iter": 150, **others[name]})
    monkeypatch.setenv("GPUFRACTAL_THREADS", "3")
    expected, chosen, whole = np.asarray(gf.render(spec, device)), open_device(device), Tile.whole(spec.size)
    monkeypatch.setenv("GPUFRACTAL_THREADS", "1")
    picture = resolve_and_compose(spec, chosen).picture
    for tile in whole.grid(*((37, 22) if device == "numpy" else (13, 7))):
        assert np.array_equal(painted(chosen.workers[0], picture, tile), expected[tile.within(whole)]), tile


def test_the_last_tile_of_twelve_gigapixels(device):
    width, height = 134816, 93537
    spec = gf.Spec(
        size=(width, height), max_iter=60, precision="float64", fractal=gf.Julia(c=0), coloring={"kind": "solid"}
    )
    center = complex(0.6 - 1 + 4e-4, -0.8 + height / width - 2e-4)  # the unit circle crosses that corner
    spec = spec.replace(view=gf.View(center=center, width=2))
    chosen, tile = open_device(device), Tile(width - 64, height - 48, 64, 48)
    row, column = np.mgrid[tile.top : height, tile.left : width]
    inside = np.abs(center + 2 / width * (column + 0.5 - width / 2 + 1j * (height / 2 - row - 0.5))) < 1
    assert 0.1 < inside.mean() < 0.9
    assert np.array_equal(
        painted(chosen.workers[0], resolve_and_compose(spec, chosen).picture, tile)[..., 0] == 0, inside
    )


def test_dithering_keeps_gradients_and_flat_colours():
    gentle = SPEC.replace(
        size=(256, 256), view=gf.View(center=1 + 1j, width=0.5), coloring={"palette": ["#202020", "#282828"]}
    )
    dithered, plain = (np.asarray(gf.render(gentle.replace(dpi=dpi), "cpu"))[..., 0] for dpi in (300, None))
    assert np.abs(dithered.astype(int) - plain).max() == 1
    assert (np.diff(dithered.astype(int)) != 0).mean() > 10 * (np.diff(plain.astype(int)) != 0).mean()
    flat = SPEC.replace(size=(64, 64), coloring={"kind": "solid", "background": "#8040c0", "dither": True})
    assert np.unique(np.asarray(gf.render(flat, "cpu")).reshape(-1, 3), axis=0).tolist() == [[0, 0, 0], [128, 64, 192]]


@pytest.mark.parametrize("kind", ["smooth", "distance"])
def test_a_preview_looks_like_its_poster(kind):
    spec = SPEC.replace(size=(2400, 1600), coloring={"kind": kind})
    small = gf.preview(spec, "cpu", side=300)
    gf.render_file(spec, "poster.png", "cpu")
    with PIL.Image.open("poster.png") as poster:
        light = ((np.asarray(poster) / 255) ** 2.2).reshape(200, 8, 300, 8, 3).mean(axis=(1, 3))
    assert np.abs(255 * light ** (1 / 2.2) - np.asarray(small.image)).mean() < 1.5
    assert 0.5 < small.bytes / os.path.getsize("poster.png") < 2
    assert small.seconds > 0


@pytest.mark.parametrize("name", ["out.png", "out.tif"])
def test_an_interrupted_run_resumes_and_spares_the_old_file(name):
    Path(name).write_text("precious")
    interrupt(SPEC, name, 3)
    assert Path(name).read_text() == "precious"
    assert finish(SPEC, name) == 3


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_command_resumes(stop):
    spec = SPEC.replace(size=(1500, 1000), max_iter=4000, shortcuts=False)
    if stop == signal.SIGKILL:
        spec = spec.replace(size=(900, 600), max_iter=300, style="silk", samples="auto", bits=16, bleed="3mm")
    Path("../killed.toml").write_text(spec.to_toml())
    words = command("render", "../killed.toml", "-o", "out.png", "-d", "cpu")
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        while not Path("out.png.journal").exists() or Path("out.png.journal").read_text().count("\n") < 3:
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(stop)
        assert "Traceback" not in process.communicate()[1]
    assert not Path("out.png").exists()
    assert finish(spec, "out.png") >= 2


def test_a_full_disk_resumes():
    def small_quota():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    Path("../spec.toml").write_text(SPEC.to_toml())
    gf.render(SPEC.replace(size=(8, 8)), "cpu")  # the compiler needs more room than that
    done = run_process(command("render", "../spec.toml", "-o", "out.png", "-d", "cpu"), preexec_fn=small_quota)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert f"{os.strerror(errno.EFBIG)}; mend that, and the same command resumes" in done.stderr
    assert finish(SPEC, "out.png") > 0


@pytest.mark.parametrize(
    ("name", "damage", "kept"),
    [
        ("out.png.part", lambda data: data[:-9], 4),
        ("out.png.part", lambda data: data[:-20] + b"x" * 20, 4),
        ("out.png.part", lambda data: b"", 0),
        ("out.png.journal", lambda data: b"junk" + data, 0),
        ("out.png.journal", lambda data: data.replace(b'"notes": [', b'"notes": [1'), 0),
    ],
)
def test_a_torn_checkpoint_is_noticed(name, damage, kept):
    interrupt(SPEC, "out.png", 5)
    Path(name).write_bytes(damage(Path(name).read_bytes()))
    with pytest.warns(UserWarning, match="torn|damaged"):
        assert finish(SPEC, "out.png") == kept


def test_a_half_written_record_is_dropped():
    interrupt(SPEC, "out.png", 5)
    os.truncate("out.png.journal", os.path.getsize("out.png.journal") - 5)
    assert finish(SPEC, "out.png") == 4


def test_a_changed_spec_is_noticed(monkeypatch):
    changed = SPEC.replace({"coloring.palette": "ember"})
    interrupt(SPEC, "out.png", 3)
    with pytest.warns(UserWarning, match="changed spec"):
        assert finish(changed, "out.png") == 0
    interrupt(SPEC, "out.png", 3)
    monkeypatch.setattr("gpufractal.files.journal._PRECIOUS_SECONDS", -1)
    with pytest.raises(gf.OutputError, match=r"changed spec.*--restart"):
        gf.render_file(changed, "out.png", "cpu")
    assert finish(SPEC, "out.png") == 3
    interrupt(SPEC, "out.png", 3)
    assert finish(changed, "out.png", restart=True) == 0


def test_two_runs_on_one_output():
    interrupt(SPEC, "out.png", 3)
    with journal_for(Path("out.png")), pytest.raises(gf.OutputError, match="another run is writing"):
        gf.render_file(SPEC, "out.png", "cpu")
    assert finish(SPEC, "out.png") == 3


@pytest.mark.parametrize(
    ("name", "size", "message"),
    [
        ("nowhere/out.png", (9, 9), "there is no folder nowhere"),
        (".", (9, 9), "is a folder"),
        ("out.pgn", (9, 9), "end the name with one of"),
        ("out.jpg", (70000, 8), "JPEG allows 65500"),
        ("out.webp", (20000, 8), "WEBP allows 16383"),
        ("out.bmp", (50000, 50000), "BMP allows 4 GiB"),
    ],
)
def test_bad_outputs_are_refused_before_any_work(name, size, message, monkeypatch):
    monkeypatch.setattr("gpufractal.api.poster.open_device", None)
    with pytest.raises(gf.OutputError, match=message):
        gf.render_file(SPEC.replace(size=size), name, "cpu")
    assert os.listdir() == []


def test_too_little_disk_is_refused_before_rendering(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: namedtuple("Usage", "free")(10**6))
    with pytest.raises(gf.OutputError, match=r"needs at least .* make room"):
        gf.render_file(SPEC.replace(size=(200_000, 100_000)), "out.tif", "cpu")
    assert os.listdir() == []


@pytest.mark.cuda
@pytest.mark.parametrize(("first", "second"), [("cuda", "cpu"), ("cpu", "cuda")])
@pytest.mark.parametrize("name", ["out.png", "out.tif"])
def test_a_poster_resumes_on_another_device_with_its_decisions(name, first, second, no_survey):
    spec, seen = gf.load("julia").replace(size=(2100, 90), coloring={"kind": "count"}), []
    expected = gf.render(spec, first)
    with pytest.raises(KeyboardInterrupt):
        gf.render_file(spec, name, first, progress=stop_after("render", 1))
    no_survey()
    written = gf.render_file(spec, name, second, progress=seen.append)
    assert (seen[0][:2], written.precision) == (("render", 1), expected.precision)
    assert np.array_equal(PIL.Image.open(name), expected)
    assert (gf.load(name), gf.resolve(name, "cpu")) == (spec, expected.resolved)
