"""Saved pictures and fields keep the resolved spec beside the one that was given."""

import json

import numpy as np
import PIL.Image
import PIL.PngImagePlugin
import pytest

import gpufractal as gf
from tests.support.scenes import automatic

WRITERS = {
    "saved.png": lambda spec, name: gf.render(spec, "cpu").save(name),
    "saved.tif": lambda spec, name: gf.render(spec, "cpu").save(name),
    "streamed.png": lambda spec, name: gf.render_file(spec, name, "cpu"),
    "streamed.tif": lambda spec, name: gf.render_file(spec, name, "cpu"),
    "fields.npz": lambda spec, name: gf.save_fields(spec, name, device="cpu"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_saved_files_keep_both_specs(name, no_survey, cli):
    spec = automatic("lit-and-dithered")
    image = gf.render(spec, "cpu")
    WRITERS[name](spec, name)
    no_survey()
    again = gf.render(name, "cpu")
    assert (gf.load(name), again.spec) == (spec, spec)
    assert gf.resolve(name, "cpu") == again.resolved == image.resolved
    assert cli("spec", name, "--resolve")[1] == image.resolved.to_toml()
    assert cli("render", name, "-o", "again.png", "-d", "cpu")[0] == 0
    assert np.array_equal(PIL.Image.open("again.png"), image)
    assert (gf.load("again.png"), gf.resolve("again.png", "cpu")) == (spec, image.resolved)


def relabel(name, key, text):
    """As a metadata editor would."""
    with PIL.Image.open(name) as picture:
        notes = PIL.PngImagePlugin.PngInfo()
        for each in (picture.text | {key: text}).items():
            notes.add_text(*each)
        picture.save(name, pnginfo=notes)


def test_stored_decisions_give_way_to_changes(cli):
    spec = automatic("smooth")
    gf.render(spec, "cpu").save("out.png")
    assert (
        cli("spec", "out.png", "-s", "fractal.formula=lambda", "--resolve")[1]
        == gf.resolve(spec.replace({"fractal.formula": "lambda"})).to_toml()
    )
    relabel("out.png", "gpufractal", json.dumps(spec.replace(samples=2).to_dict()))
    assert gf.resolve("out.png").samples == 2


def test_damaged_decisions_are_made_again():
    image = gf.render(automatic("smooth"), "cpu")
    image.save("out.png")
    relabel("out.png", "gpufractal-resolved", '{"size": [64,')
    with pytest.warns(UserWarning, match="stored decisions cannot be read"):
        assert gf.resolve("out.png") == image.resolved


@pytest.mark.parametrize("name", ["smooth", "density", "found-roots"])
def test_recolouring_uses_the_stored_decisions(name, no_survey, monkeypatch):
    spec, changes = automatic(name), {"coloring.palette": "viridis"}
    expected = gf.render(spec.replace(changes), "cpu")
    gf.save_fields(spec, "fields.npz", device="cpu")
    no_survey()
    monkeypatch.setattr("gpufractal.colour.scheme.Scheme.fitted", None)
    image = gf.recolor("fields.npz", changes, "cpu")
    assert np.array_equal(image, expected)
    assert (image.spec, image.resolved) == (expected.spec, expected.resolved)


def test_fields_of_a_resolved_spec_are_saved_with_no_survey_and_take_any_colouring():
    fixed, stages = gf.resolve(automatic("smooth")), []
    gf.save_fields(fixed, "fields.npz", device="cpu", progress=stages.append)
    assert {state.stage for state in stages} == {"render"}
    assert np.array_equal(
        gf.recolor("fields.npz", {"coloring.kind": "distance"}, "cpu"), gf.render(automatic("distance"), "cpu")
    )
