"""Files written at version 1 of each format. Every later release must pass these as they stand."""

import shutil
from pathlib import Path

import numpy as np
import OpenEXR
import PIL.Image
import pytest
import tifffile

import gpufractal as gf
from tests.conftest import DATA
from tests.support.parity import assert_same_picture

STORED = DATA / "version-1"
SPEC = gf.Spec(
    size=(48, 32),
    max_iter=60,
    fractal=gf.Julia(formula="z^3 - 3 p z + c", c="0.3+0.1i", params={"p": "0.3"}),
    view=gf.View(center="0.100000000000000000000000000001", width="3.4", rotation=10),
    coloring=gf.Coloring(palette=["navy", "gold"]),
)


def stored_pixels():
    with PIL.Image.open(STORED / "picture.png") as picture:
        return np.asarray(picture)


@pytest.mark.parametrize("name", ["spec.toml", "picture.png", "picture.tif", "fields.npz"])
def test_specs(name):
    assert gf.load(STORED / name) == SPEC


def test_a_picture_renders_again_and_fields_recolour():
    assert_same_picture(gf.render(STORED / "picture.png", "numpy"), stored_pixels())
    assert_same_picture(gf.recolor(STORED / "fields.npz", device="numpy"), stored_pixels())


def test_a_checkpoint_resumes():
    spec, seen = SPEC.replace(size=(600, 400), coloring=gf.Coloring(kind="solid")), []
    for ending in ("part", "journal"):
        shutil.copy(STORED / f"checkpoint-{ending}", f"out.png.{ending}")
    gf.render_file(spec, "out.png", "numpy", progress=seen.append)
    assert seen[0] == ("render", 2, 4)
    with PIL.Image.open("out.png") as resumed:
        assert np.array_equal(resumed, gf.render(spec, "numpy"))


def resume(sample, spec, device):
    """The finished picture, and how many pieces were there already."""
    seen = []
    for ending in ("part", "journal"):
        shutil.copy(STORED / f"{sample}-{ending}", f"out.png.{ending}")
    gf.render_file(spec, "out.png", device, progress=seen.append)
    assert gf.load("out.png") == spec
    with PIL.Image.open("out.png") as resumed:
        return np.asarray(resumed), next(state.done for state in seen if state.stage == "render")


def test_a_checkpoint_from_a_card_keeps_the_colours_that_the_card_chose():
    """It has no resolved spec, and its range came from float32. The rest must mirror the band that the card drew."""
    spec = gf.load("julia").replace(size=(656, 200), coloring={"palette": ["black", "white"], "cycles": 3})
    pixels, kept = resume("card-checkpoint", spec, "cpu")
    assert kept == 1
    assert np.array_equal(pixels, pixels[::-1, ::-1])
    assert not np.array_equal(
        pixels, gf.render(spec.replace(precision="float32", coloring=gf.resolve(spec).coloring), "cpu")
    )


@pytest.mark.parametrize("name", ["resolved.png", "resolved.tif", "resolved.npz"])
def test_resolved_specs(name):
    assert gf.load(STORED / name) == SPEC
    assert gf.resolve(STORED / name, "numpy") == gf.load(STORED / "resolved.toml")
    assert_same_picture(gf.render(STORED / name, "numpy"), stored_pixels())


def test_a_checkpoint_with_a_resolved_spec_resumes():
    spec = SPEC.replace(size=(600, 400), coloring=gf.Coloring(kind="count"))
    pixels, kept = resume("resolved-checkpoint", spec, "numpy")
    assert kept == 1
    assert_same_picture(pixels, gf.render("out.png", "numpy"))


def test_a_picture_with_a_style_and_layers_renders_again():
    assert gf.load(STORED / "layered.tif") == gf.load(STORED / "layered.toml")
    for name in ("layered.tif", "layered.toml"):
        assert_same_picture(gf.render(STORED / name, "numpy"), tifffile.imread(STORED / "layered.tif"))


def test_an_exr_checkpoint_resumes():
    """The view is within the cardioid, so no orbit escapes."""
    spec = gf.Spec(size=(600, 500), max_iter=5, view={"center": 0, "width": "0.2"}, coloring={"kind": "solid"})
    seen = []
    for ending in ("part", "journal"):
        shutil.copy(STORED / f"exr-checkpoint-{ending}", f"out.exr.{ending}")
    gf.render_file(spec, "out.exr", "numpy", progress=seen.append)
    assert seen[0] == ("render", 1, 2)
    assert np.array_equal(OpenEXR.File("out.exr").channels()["N"].pixels, np.full((500, 600), 0xFFFFFFFF))


def test_later_versions_are_refused_by_name():
    Path("out.png.journal").write_text('{"version": 2}\n')
    with pytest.raises(gf.OutputError, match="later release"):
        gf.render_file(SPEC, "out.png", "numpy")
    assert Path("out.png.journal").read_text() == '{"version": 2}\n'
    np.savez("later.npz", version=2)
    with pytest.raises(gf.SpecError, match="upgrade gpufractal"):
        gf.recolor("later.npz")
