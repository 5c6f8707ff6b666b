"""Styles on any fractal and at any size, in saved fields and in films."""

from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import gpufractal as gf
from gpufractal.spec.styles import STYLES, style_named
from gpufractal.spec.text import read_table
from tests.support.scenes import needle_minibrot

SMALL = gf.Spec(size=(60, 40), max_iter=100, precision="float64")


def seen_from_afar(image, columns):
    light = (np.asarray(image) / 255) ** 2.2
    side = light.shape[1] // columns
    return 255 * light.reshape(-1, side, columns, side, 3).mean(axis=(1, 3)) ** (1 / 2.2)


def test_the_spec_names_the_styles_that_there_are():
    assert all(style_named(name).layers and f'"{name}"' in gf.Spec.__doc__ for name in STYLES)


@pytest.mark.parametrize("style", STYLES)
def test_a_poster_looks_like_its_preview(style):
    spec = SMALL.replace(style=style, samples=3)
    small, large = (gf.render(spec.replace(size=(120 * k, 80 * k)), "cpu") for k in (1, 5))
    assert np.asarray(small).std() > 15
    assert np.abs(seen_from_afar(small, 30) - seen_from_afar(large, 30)).mean() < 1.5


@pytest.mark.parametrize("style", STYLES)
def test_written_out_as_layers_it_draws_the_same(style, cli):
    Path("small.toml").write_text(SMALL.to_toml())
    status, text, _ = cli("spec", "small.toml", "--style", style, "--layers")
    assert (status, "style" in read_table(text), "[[layers]]" in text) == (0, False, True)
    assert np.array_equal(gf.render(read_table(text), "cpu"), gf.render(SMALL.replace(style=style), "cpu"))


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize(
    "view",
    [
        gf.load("burning-ship"),
        gf.Spec(fractal={"c": -1}),
        gf.Spec(view={"center": "1i", "width": "1e-100"}),
        needle_minibrot(12),
        gf.load("newton"),
        gf.load("nova"),
    ],
    ids=["ship", "julia", "deep", "minibrot", "newton", "nova"],
)
def test_every_style_shows_something_of_any_fractal(style, view):
    """By the oracle, which compiles nothing once the spec is resolved."""
    spec = view.replace(size=(18, 12), samples=1, max_iter=500, style=style)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gpufractal.engine.surveyor.surveying_device", lambda device: device)
        patch.setattr("gpufractal.plan.frame.Frame._surveyed", property(lambda frame: frame.evenly(1)))
        pixels = np.asarray(gf.render(spec, "numpy"))
    assert len(np.unique(pixels.reshape(-1, 3), axis=0)) > 12


def test_a_style_takes_the_specs_palette_and_the_place_of_its_light():
    silk, keys = SMALL.replace(style="silk"), {"coloring.palette": "ember", "light.azimuth": 0}
    for key, value in keys.items():
        assert not np.array_equal(gf.render(silk, "cpu"), gf.render(silk.replace({key: value}), "cpu"))
    assert np.array_equal(gf.render(silk, "cpu"), gf.render(silk.replace({"coloring.kind": "line"}), "cpu"))


def test_a_new_style_brings_its_own_palette_unless_one_comes_with_it():
    spiral = gf.load("spiral")
    assert (spiral.coloring.palette, spiral.replace(style="flame").coloring.palette) == ("lagoon", None)
    assert spiral.replace({"coloring.palette": "mesa"}, style="flame").coloring.palette == "mesa"


def test_a_style_raises_a_bailout_that_would_show_seams():
    assert [gf.Spec(style="silk", fractal={"bailout": given}).fractal.bailout for given in (2, 1e4)] == [256, 1e4]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"style": "sillk"}, "style: 'sillk' is not known; did you mean 'silk'"),
        ({"style": "silk", "fractal": "hata"}, "style: a hata fractal has no orbits"),
        ({"style": "silk", "coloring": {"kind": "certified"}}, "style: a certified picture"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(gf.SpecError, match=message):
        gf.render(SMALL.replace(keys), "cpu")


def test_a_crop_of_a_resolved_style_keeps_its_colours_and_its_rings():
    fixed = gf.resolve(SMALL.replace(style="rings", view={"center": "-0.75+0.25i", "width": 0.9375}), "cpu")
    crop = fixed.replace({"view.width": 0.46875}, size=(30, 20))
    gap = np.asarray(gf.render(fixed, "cpu"), int)[10:30, 15:45] - np.asarray(gf.render(crop, "cpu"))
    assert np.abs(gap).max() <= 1


def test_saved_fields_serve_the_other_styles(cli):
    gf.save_fields(SMALL.replace(style="silk"), "fields.npz", device="cpu")
    for style in ("silk", "feathers", "flame", "waves", None):
        changes = {"style": style, "bits": 16}
        assert np.array_equal(gf.recolor("fields.npz", changes, "cpu"), gf.render(SMALL.replace(changes), "cpu"))
    assert cli("recolor", "fields.npz", "--style", "flame", "-o", "out.png", "-d", "cpu")[0] == 0
    assert gf.load("out.png").style == "flame"
    with pytest.raises(gf.SpecError, match=r"style: .* needs .*multiplier.* with --style jewels"):
        gf.recolor("fields.npz", {"style": "jewels"}, "cpu")
    with pytest.raises(gf.SpecError, match="style: it changes the trap"):
        gf.recolor("fields.npz", {"style": "rings"}, "cpu")


def test_a_styled_zoom_does_not_flicker_and_ends_on_its_view():
    spec = SMALL.replace(style="silk", samples="auto", view={"center": "-0.1+0.9i", "width": 0.2})
    gf.animate(spec, "%d.png", "cpu", start_width=0.4, seconds=1, fps=24)
    frames = np.array([PIL.Image.open(f"{number}.png") for number in range(24)], float)
    assert np.abs(np.diff(frames.mean(axis=(1, 2)), axis=0)).max() < 2.5
    assert np.corrcoef(frames[-1].ravel(), np.ravel(gf.render(spec, "cpu")))[0, 1] > 0.9


def test_a_film_can_move_a_layers_light():
    spec = gf.resolve(SMALL.replace(layers=[{"light": True}], coloring={"inside_color": "transparent"}, bits=16))
    gf.animate(spec, "%d.png", "cpu", move="layers.0.light.key.azimuth", to=-45, seconds=1, fps=2)
    expected = gf.render(spec.replace({"layers.0.light.key.azimuth": -45}), "cpu")
    assert np.abs(np.asarray(PIL.Image.open("1.png")) - np.asarray(expected) / 257).max() <= 1
    gf.animate(spec, "film.gif", "cpu", move="layers.0.offset", to=1, seconds=1, fps=2)
    assert PIL.Image.open("film.gif").convert("RGB").getpixel((36, 20)) == (0, 0, 0)
