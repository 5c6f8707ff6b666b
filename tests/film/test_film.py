import os
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import PIL.Image
import pytest

import gpufractal as gf
from gpufractal.deep import cache
from gpufractal.film.pace import Pace
from gpufractal.film.zoom import Zoom
from tests.conftest import stop_after
from tests.support.parity import assert_same_picture

ZOOM = gf.Spec(size=(96, 54), max_iter=300, view=gf.View(center="-0.77568377+0.13646737i", width="0.05"))
FOUR_OCTAVES = {"start_width": 0.8, "seconds": 4.1, "fps": 10}


def frames(folder="."):
    return np.array([np.asarray(PIL.Image.open(path), int) for path in sorted(Path(folder).glob("*.png"))])


def test_frames_show_the_views_that_they_should():
    spec = ZOOM.replace(coloring={"kind": "solid"})
    gf.animate(spec, "f%03d.png", "cpu", **FOUR_OCTAVES)
    assert sorted(os.listdir()) == [f"f{number:03}.png" for number in range(41)]
    film = frames()
    for number in (0, 7, 15, 20, 33, 40):
        errors = [
            np.abs(
                film[number]
                - np.asarray(gf.render(spec.replace({"view.width": 0.8 * 2 ** (-shown / 10)}, samples=4), "cpu"))
            ).mean()
            for shown in (number - 1, number, number + 1)
        ]
        assert errors[1] == min(errors) < 5


def test_resampling_matches_the_oracle(kernel_device):
    for device in (kernel_device, "numpy"):
        Path(device).mkdir()
        gf.animate(
            ZOOM.replace(size=(45, 31), max_iter=40, precision="float64"), f"{device}/%02d.png", device, **FOUR_OCTAVES
        )
    assert_same_picture(np.vstack(frames(kernel_device)), np.vstack(frames("numpy")))


def test_colours_do_not_flicker():
    """The middle of a zoom into open ground is one point throughout, so it must keep one colour."""
    gf.animate(
        ZOOM.replace(size=(97, 55), view=gf.View(center="-0.6+0.75i", width=0.002)),
        "f%03d.png",
        "cpu",
        start_width=0.1,
        seconds=8,
        fps=8,
    )
    film = frames()
    assert np.ptp(film[:, 27, 48], axis=0).max() <= 2
    assert np.abs(np.diff(film.mean(axis=(1, 2)), n=2, axis=0)).max() < 1.5  # no jolt where keyframes meet


def test_a_deep_zoom_follows_one_reference(monkeypatch):
    followed, follow = [], cache.References
    monkeypatch.setattr(cache, "References", lambda *args: followed.append(args) or follow(*args))
    gf.animate(
        ZOOM.replace(view=gf.View(center=1j, width="1e-30")), "f%d.png", "cpu", start_width="1e-28", seconds=4, fps=10
    )
    assert len(followed) == 1
    assert frames().std(axis=(1, 2, 3)).min() > 10


def test_a_moving_parameter(cli):
    words = [
        "julia",
        "--size",
        "48x32",
        "-s",
        "coloring.kind=solid",
        "-s",
        "view={center=0,width=4}",
        "-s",
        "max_iter=50",
        "-d",
        "cpu",
    ]
    assert (
        cli("animate", *words, "--move", "fractal.c", "--to", "0", "--seconds", 1, "--fps", 3, "-o", "f%d.png")[0] == 0
    )
    film = frames()
    for picture, c in zip(film, (-0.8 + 0.156j, -0.4 + 0.078j, 0), strict=True):
        spec = gf.Spec(
            size=(48, 32), max_iter=50, fractal={"c": c}, view={"center": 0, "width": 4}, coloring={"kind": "solid"}
        )
        assert np.array_equal(picture, gf.render(spec, "cpu"))


def test_mp4_and_gif():
    for name in ("film.mp4", "film.gif", "f%02d.png"):
        gf.animate(ZOOM, name, "cpu", **FOUR_OCTAVES)
    about, *decoded = imageio_ffmpeg.read_frames("film.mp4")
    assert (about["size"], about["fps"], len(decoded)) == ((96, 54), 10, 41)
    last = np.frombuffer(decoded[-1], np.uint8).reshape(54, 96, 3)
    assert np.abs(last.mean(axis=(0, 1)) - frames()[-1].mean(axis=(0, 1))).max() < 3
    with PIL.Image.open("film.gif") as gif:
        assert (gif.n_frames, gif.size) == (41, (96, 54))


@pytest.mark.parametrize("torn", [False, True])
def test_an_interrupted_film_resumes(torn, monkeypatch):
    def progress(state):
        if (state.stage, state.done) == ("stills", 3):
            raise KeyboardInterrupt

    for folder in ("whole", "resumed"):
        Path(folder).mkdir()
    gf.animate(ZOOM, "whole/%02d.png", "cpu", **FOUR_OCTAVES)
    with pytest.raises(KeyboardInterrupt):
        gf.animate(ZOOM, "resumed/%02d.png", "cpu", progress=progress, **FOUR_OCTAVES)
    if torn:
        Path("resumed/%02d.png.stills/2").write_bytes(b"torn")
    rendered, still = [], Zoom._still
    monkeypatch.setattr(
        Zoom, "_still", lambda self, number, earlier: rendered.append(number) or still(self, number, earlier)
    )
    gf.animate(ZOOM, "resumed/%02d.png", "cpu", **FOUR_OCTAVES)
    assert rendered[0] == 3 - torn
    assert np.array_equal(frames("resumed"), frames("whole"))
    assert len(os.listdir("resumed")) == 41


@pytest.mark.parametrize(
    ("spec", "name", "options", "message"),
    [
        (ZOOM, "frame.png", {}, "need a counter"),
        (ZOOM.replace(size=(95, 54)), "film.mp4", {}, "even width"),
        ("mandelbrot", "film.mp4", {}, "narrower than its start"),
        (ZOOM, "film.gif", {"move": "fractal.c", "to": 1}, "no such number"),
        ("julia", "film.gif", {"move": "fractal.c"}, "either a value"),
        ("julia", "film.gif", {"move": "view.rotation", "radius": 1}, "view.rotation"),
        (ZOOM, "film.gif", {"seconds": 0}, "from 2 to"),
        (ZOOM, "film.gif", {"ease": "bounce"}, "ease: 'bounce' is not known"),
        (ZOOM, "film.gif", {"hold": -1}, "hold: it must be from 0"),
        (ZOOM, "film.mp4", {"quality": 0}, "quality: it must be from 1 to 100"),
        (ZOOM, "film.mp4", {"rotate": float("nan")}, "rotate: 'nan' is not a finite"),
    ],
)
def test_bad_films(spec, name, options, message):
    with pytest.raises(gf.Error, match=message):
        gf.animate(spec, name, "cpu", **options)
    assert os.listdir() == []


@pytest.mark.parametrize("motion", [{"start_width": 0.1}, {"move": "view.rotation", "to": 30}], ids=["zoom", "move"])
def test_a_film_resumes_on_another_device_with_its_decisions(motion, no_survey):
    spec = gf.Spec(size=(32, 20), max_iter=200, view=gf.View(center="-0.6+0.75i", width=0.01))
    options, seen = {"seconds": 2, "fps": 10, **motion}, []
    gf.animate(spec, "whole-%02d.png", "cpu", **options)
    with pytest.raises(KeyboardInterrupt):
        gf.animate(spec, "resumed-%02d.png", "cpu", progress=stop_after("stills", 2), **options)
    no_survey()
    gf.animate(spec, "resumed-%02d.png", "numpy", progress=seen.append, **options)
    assert next(state.done for state in seen if state.stage == "stills") == 3
    for number in range(20):
        assert_same_picture(*(PIL.Image.open(f"{name}-{number:02}.png") for name in ("resumed", "whole")))


SOLID = ZOOM.replace(size=(48, 28), coloring={"kind": "solid"}, max_iter=60)


@pytest.mark.parametrize("ease", ["in", "out", "in-out"])
@pytest.mark.parametrize("count", [31, 900])
def test_easing_starts_or_stops_at_rest_and_never_jolts(ease, count):
    shares = np.array([Pace(count, 30, ease).share(frame) for frame in range(count)])
    speeds = np.diff(shares) * (count - 1)
    assert (shares[0], shares[-1], speeds.min() > 0) == (0, 1, True)
    assert (speeds[0] < 0.02, speeds[-1] < 0.02) == ("in" in ease, "out" in ease)
    assert np.abs(np.diff(speeds)).max() < 0.25
    assert count == 31 or speeds.max() < 1.1, "a long film keeps to one speed"


def test_a_zoom_eases_turns_and_holds(cli):
    Path("zoom.toml").write_text(SOLID.replace({"view.stretch": 2, "view.stretch_angle": 10}).to_toml())
    motion = ["--start-width", 0.8, "--seconds", 1, "--fps", 5, "--ease", "--rotate", 90, "--hold", 0.4]
    assert cli("animate", "zoom.toml", "-o", "f%d.png", "-d", "cpu", *motion) == (0, "", "")
    film, at_a_quarter = frames(), 1 / 4 - 1 / (2 * np.pi)  # the integral of 1 - cos(2 pi t)
    for picture, share in zip(film, (0, at_a_quarter, 0.5, 1 - at_a_quarter, 1, 1, 1), strict=True):
        turn = 90 * (1 - share)
        view = {"view.width": 0.8 / 16**share, "view.rotation": -turn, "view.stretch_angle": 10 + turn}
        assert (picture != np.asarray(gf.render("zoom.toml", "cpu", **view))).mean() < 0.002


def test_an_eased_zoom_is_still_cut_from_keyframes():
    seen = []
    gf.animate(ZOOM, "eased%02d.png", "cpu", ease="out", progress=seen.append, **FOUR_OCTAVES)
    changes = np.abs(np.diff(frames(), axis=0)).mean(axis=(1, 2, 3))
    assert {state.total for state in seen if state.stage == "stills"} == {8}
    assert changes[-1] < changes[:10].min() / 10


def test_a_whole_fractal_may_just_turn():
    gf.animate("julia", "f%d.png", "cpu", size=(30, 30), rotate=90, seconds=1, fps=2)
    first, last = frames()
    assert (first != np.rot90(last)).mean() < 0.01


@pytest.mark.parametrize("suffix", ["mp4", "gif"])
def test_quality_trades_size_for_likeness(suffix):
    gf.animate(ZOOM, "f%02d.png", "cpu", **FOUR_OCTAVES)
    found = []
    for quality in (20, 100):
        gf.animate(ZOOM, name := f"{quality}.{suffix}", "cpu", quality=quality, **FOUR_OCTAVES)
        last = np.frombuffer(list(imageio_ffmpeg.read_frames(name))[-1], np.uint8).reshape(54, 96, 3)
        found.append((os.path.getsize(name), np.abs(last - frames()[-1]).mean()))
    (small, rough), (large, fine) = found
    assert small < 0.8 * large and fine < 0.8 * rough


def test_a_changed_pace_does_not_resume_the_old_stills():
    options = {"start_width": 0.8, "seconds": 1, "fps": 4}
    with pytest.raises(KeyboardInterrupt):
        gf.animate(SOLID, "f%d.png", "cpu", progress=stop_after("stills", 2), **options)
    with pytest.warns(UserWarning, match="starting again"):
        gf.animate(SOLID, "f%d.png", "cpu", rotate=10, **options)
