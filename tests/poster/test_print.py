"""16 bits, alpha, colour spaces, bleed, lengths on paper and EXR, each read back by another program."""

import io
import os
import sys

import imagecodecs
import numpy as np
import OpenEXR
import PIL.Image
import pytest
import tifffile
from PIL import ImageCms

import gpufractal as gf
from tests.conftest import stop_after

SPEC = gf.Spec(size=(150, 100), max_iter=60, precision="float64")
CLEAR_INSIDE = {"coloring.inside_color": "#00000000"}


def read_back(name):
    with open(name, "rb") as file:
        return imagecodecs.png_decode(file.read()) if name.endswith("png") else tifffile.imread(file)


def exr_channels(name):
    with OpenEXR.File(name, separate_channels=True) as file:
        return dict(file.header()), {key: channel.pixels.copy() for key, channel in file.channels().items()}


def linear(shares):
    return np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)


@pytest.mark.parametrize("name", ["out.png", "out.tif"])
@pytest.mark.parametrize("keys", [{"bits": 16}, CLEAR_INSIDE, {"bits": 16, **CLEAR_INSIDE}])
def test_files_hold_the_pixels_and_the_spec(name, keys):
    spec = SPEC.replace(keys, size=(2100, 130))
    image = gf.render(spec, "cpu")
    pixels = np.asarray(image)
    assert (pixels.itemsize * 8, pixels.shape[2]) == (spec.bits, 3 + (len(spec.coloring.inside_color) > 7))
    for write in (image.save, lambda path: gf.render_file(spec, path, "cpu")):
        write(name)
        assert np.array_equal(read_back(name), pixels)
        assert gf.load(name) == spec


def test_the_pyramid_of_16_bits_lends_no_colour_from_clear_pixels():
    keys = {"kind": "solid", "background": "#ff8000", "inside_color": "transparent"}
    gf.render_file(SPEC.replace(size=(2100, 200), bits=16, coloring=keys), "out.tif", "cpu")
    with tifffile.TiffFile("out.tif") as saved:
        assert saved.pages[0].extrasamples == (2,)
        full, *_, smallest = (level.asarray() for level in saved.series[0].levels)
    assert np.abs(smallest[smallest[..., 3] > 600, :3] - np.array([65535, 128 * 257, 0])).max() <= 16
    assert smallest[..., 3].mean() == pytest.approx(full[..., 3].mean(), rel=0.01)


def test_16_bits_have_the_same_picture_and_no_bands(device):
    spec = SPEC.replace(size=(600, 2), view={"center": "2+2i", "width": 2}, coloring={"palette": ["#001", "#002"]})
    coarse, fine = (np.asarray(gf.render(spec.replace(bits=bits), device)) for bits in (8, 16))
    assert np.abs(fine / 257 - coarse).max() < 0.52
    assert len(np.unique(fine[0, :, 2])) > 500 > 20 > len(np.unique(coarse[0, :, 2]))


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("#ff000080", "#ff000080"),
        ("#f008", "#ff000088"),
        ("#ff0000ff", "#ff0000"),
        ("rgba(255, 0, 0, 0.2)", "#ff000033"),
        ((1.0, 0.0, 0.0, 0.2), "#ff000033"),
        ((255, 0, 0, 51), "#ff000033"),
        ((255, 0, 0, 1), "#ff0000"),
    ],
)
def test_a_colour_keeps_its_alpha(given, kept):
    assert gf.Coloring(background=given).background == kept


def test_alpha_is_the_share_that_is_covered_and_edges_keep_their_colour(device):
    keys = {"kind": "solid", "background": "transparent", "inside_color": "#ff8000"}
    spec = SPEC.replace(size=(40, 40), samples=4, fractal={"c": 0}, view={"center": 0, "width": 4}, coloring=keys)
    pixels = np.asarray(gf.render(spec, device))
    assert pixels[..., 3].mean() / 255 == pytest.approx(np.pi / 16, rel=0.01)
    assert np.unique(pixels[pixels[..., 3] > 0, :3], axis=0).tolist() == [[255, 128, 0]]


def test_a_landscape_can_stand_on_nothing(device):
    spec = SPEC.replace(size=(40, 30), terrain={"grid": 32}, coloring={"background": "transparent"})
    alpha = np.asarray(gf.render(spec, device))[..., 3]
    assert (alpha[0, 0], alpha[15, 20]) == (0, 255)


def test_a_format_that_cannot_hold_something_says_so():
    with pytest.warns(UserWarning, match="JPEG has no alpha, so the picture is laid on white"):
        gf.render_file(SPEC.replace(CLEAR_INSIDE), "out.jpg", "cpu")
    assert min(PIL.Image.open("out.jpg").getpixel((90, 50))) > 250
    with pytest.warns(UserWarning, match="BMP has (8 bits|no profile)"):
        gf.render_file(SPEC.replace(bits=16, color_space="Display P3"), "out.bmp", "cpu")
    assert np.abs(np.asarray(PIL.Image.open("out.bmp"), int) - gf.render(SPEC, "cpu")).max() <= 1


@pytest.mark.parametrize(("space", "red"), [("srgb", (255, 0, 0)), ("AdobeRGB", (219, 0, 0)), ("p3", (234, 51, 35))])
def test_srgbs_red_has_its_known_levels(space, red, device):
    spec = SPEC.replace(size=(3, 3), color_space=space, coloring={"kind": "solid", "background": "red"})
    assert tuple(np.asarray(gf.render(spec, device))[0, 0]) == red


@pytest.mark.parametrize("name", ["out.png", "out.tif", "out.jpg"])
@pytest.mark.parametrize("space", ["adobe-rgb", "display-p3"])
def test_a_profile_brings_the_colours_back(space, name):
    gf.render_file(SPEC.replace(color_space=space), name, "cpu")
    with PIL.Image.open(name) as saved:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(saved.info["icc_profile"]))
        back = np.asarray(ImageCms.profileToProfile(saved, profile, ImageCms.createProfile("sRGB")), int)
    assert space.replace("-", " ") in ImageCms.getProfileDescription(profile).lower()
    assert np.abs(back - gf.render(SPEC, "cpu")).mean() < (1.5 if name == "out.jpg" else 0.7)


@pytest.mark.parametrize("keys", [{}, {"style": "rings"}, {"terrain": {"grid": 32}}])
def test_bleed_goes_round_the_same_picture(keys):
    spec = SPEC.replace(keys, dpi=100, view={"center": "-0.7+0.2i", "width": 1})
    gf.render_file(spec.replace(bleed="3mm"), "out.png", "cpu")
    pixels = read_back("out.png").astype(int)
    assert pixels.shape == (124, 174, 3)  # 3 mm is 11.8 pixels
    assert (np.abs(pixels[12:-12, 12:-12] - gf.render(spec, "cpu")) > 1).mean() < 0.001
    with pytest.raises(gf.SpecError, match=r"bleed: 3mm is a length on paper, so give a paper or a dpi"):
        gf.render(spec.replace(bleed=3, dpi=None), "cpu")


@pytest.mark.parametrize("thickness", ["2%", "3mm"])
def test_a_bold_line_stays_bold_on_large_paper(thickness):
    """The Julia set of c = -2 is a stretch of the real axis, so ink covers the line's share of the height."""
    keys = {
        "fractal": {"c": -2},
        "view": {"center": 0, "width": 2},
        "coloring": {"kind": "line", "thickness": thickness},
    }
    poster = SPEC.replace(keys, paper="150x100mm", dpi=254)
    for image in (gf.render(poster, "cpu"), gf.preview(poster, "cpu", side=150).image):
        assert 1 - linear(np.asarray(image) / 255).mean() == pytest.approx(0.03, rel=0.05)
    with pytest.warns(UserWarning, match="lines print 0.1 mm wide"):
        gf.resolve(poster.replace({"coloring.thickness": 1}), "cpu")


def test_exr_has_linear_light_and_the_channels_of_zoom_tools(device):
    """Round the unit disc z_n is z^(2^n), and the distance estimate is r ln r."""
    spec = SPEC.replace(CLEAR_INSIDE, size=(40, 20), fractal={"c": 0}, view={"center": "0.1i", "width": 4})
    gf.render_file(spec, "out.exr", device)
    header, found = exr_channels("out.exr")
    assert (sorted(found), os.listdir()) == (["A", "B", "DEX", "DEY", "G", "N", "NF", "R", "T"], ["out.exr"])
    assert (header["Iterations"], header["IterationsBias"], found["N"].dtype) == (60, 1024, np.uint32)
    z = (np.arange(40) - 19.5) / 10 + 1j * (10.5 - np.arange(20))[:, None] / 10
    outside = abs(z) > 1
    assert (found["N"][~outside] == 0xFFFFFFFF).all()
    z, count = z[outside], found["N"][outside] - 1024
    assert count + found["NF"][outside] == pytest.approx(1 - np.log2(np.log(abs(z)) / np.log(256)), abs=1e-5)
    assert np.exp(2j * np.pi * found["T"][outside]) == pytest.approx((z / abs(z)) ** 2.0**count, abs=1e-5)
    assert (found["DEX"] - 1j * found["DEY"])[outside] == pytest.approx(10 * z * np.log(abs(z)), abs=1e-4)
    pixels = np.asarray(gf.render(spec.replace(bits=16), device)) / 65535
    assert np.dstack([found[key] for key in "RGB"]) == pytest.approx(linear(pixels[..., :3]), abs=1e-4)
    assert (np.array_equal(found["A"], outside), gf.load("out.exr")) == (True, spec)


def test_exr_takes_named_fields_and_an_images_colour():
    gf.save_fields(SPEC, "fields.exr", ["stripe", "multiplier"], "cpu")
    expected, (_, found) = gf.compute(SPEC, ["stripe", "multiplier"], "cpu"), exr_channels("fields.exr")
    assert found["stripe"] == pytest.approx(expected["stripe"], abs=1e-6)
    assert found["multiplier.real"] + 1j * found["multiplier.imag"] == pytest.approx(expected["multiplier"], abs=1e-6)
    gf.render(SPEC.replace(bits=16), "cpu").save("image.exr")
    assert exr_channels("image.exr")[1]["G"] == pytest.approx(found["G"], abs=1e-4)


@pytest.mark.parametrize("stage", ["render", "encode"])
def test_an_exr_resumes(stage):
    spec, seen = SPEC.replace(size=(900, 700)), []
    gf.render_file(spec, "whole.exr", "cpu")
    with pytest.raises(KeyboardInterrupt):
        gf.render_file(spec, "out.exr", "cpu", progress=stop_after(stage, 2))
    gf.render_file(spec, "out.exr", "cpu", progress=seen.append)
    assert (seen[0].done >= 2, sorted(os.listdir())) == (True, ["out.exr", "whole.exr"])
    (_, resumed), (_, whole) = exr_channels("out.exr"), exr_channels("whole.exr")
    assert all(np.array_equal(resumed[key], whole[key]) for key in whole)


def test_exr_names_its_extra_before_any_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "OpenEXR", None)
    monkeypatch.setattr("gpufractal.api.poster.open_device", None)
    with pytest.raises(gf.Error, match=r"gpufractal\[exr\]"):
        gf.render_file(SPEC, "out.exr", "cpu")
