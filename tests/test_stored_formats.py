"""Files written at version 1 of each format. Every later release must pass these as they stand."""

import shutil
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import gpufractal as gf
from tests.parity import assert_same_picture

STORED = Path(__file__).parent / "data/version-1"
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
    spec, seen = SPEC.replace(size=(600, 400), coloring={"kind": "solid"}), []
    for ending in ("part", "journal"):
        shutil.copy(STORED / f"checkpoint-{ending}", f"out.png.{ending}")
    gf.render_file(spec, "out.png", "numpy", progress=seen.append)
    assert seen[0] == ("render", 2, 4)
    with PIL.Image.open("out.png") as resumed:
        assert np.array_equal(resumed, gf.render(spec, "numpy"))


def test_later_versions_are_refused_by_name():
    Path("out.png.journal").write_text('{"version": 2}\n')
    with pytest.raises(gf.OutputError, match="later release"):
        gf.render_file(SPEC, "out.png", "numpy")
    assert Path("out.png.journal").read_text() == '{"version": 2}\n'
    np.savez("later.npz", version=2)
    with pytest.raises(gf.SpecError, match="upgrade gpufractal"):
        gf.recolor("later.npz")
