"""Layers against sums done by hand, and what bad ones are told."""

from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import gpufractal as gf

# The unit disc, where the distance estimate is r ln r, and the normal points straight out.
DISC = gf.Spec(
    size=(40, 40), max_iter=60, precision="float64", bits=16, fractal={"c": 0}, view={"center": 0, "width": 4}
)
POINTS = (np.arange(40) - 19.5) / 10 + 1j * (19.5 - np.arange(40))[:, None] / 10
OUTSIDE = abs(POINTS) > 1.1


def linear(shares):
    return np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)


def light_of(layers, device, **keys):
    return linear(np.asarray(gf.render(DISC.replace(keys, layers=layers), device)) / 65535)


@pytest.mark.parametrize(
    ("blend", "formula"),
    [
        ("normal", lambda under, over: over),
        ("multiply", lambda under, over: under * over),
        ("screen", lambda under, over: under + over - under * over),
        ("add", lambda under, over: under + over),
        ("overlay", lambda under, over: np.where(under < 0.5, 2 * under * over, 1 - 2 * (1 - under) * (1 - over))),
        ("darken", np.minimum),
        ("lighten", np.maximum),
    ],
)
def test_blends_are_in_linear_light(blend, formula, device):
    under, over = linear(np.array([[40, 120, 220], [200, 90, 130]]) / 255)
    layers = [{"color": [40, 120, 220]}, {"color": [200, 90, 130], "blend": blend, "opacity": 0.7, "mask": "outside"}]
    found = light_of(layers, device)
    assert found[0, 0] == pytest.approx(0.3 * under + 0.7 * formula(under, over), abs=1e-4)
    assert found[20, 20] == pytest.approx(under, abs=1e-4)


@pytest.mark.parametrize(("clear", "solid"), [(0.05, 0.25), ("5%", "25%"), ("2mm", "1cm")])
def test_a_mask_is_a_smoothstep_of_distance_in_any_unit(clear, solid, device):
    layers = [{"color": "white", "mask": {"field": "distance", "clear": clear, "solid": solid}}]
    t = ((abs(POINTS) * np.log(abs(POINTS)) / 4 - 0.05) / 0.2).clip(0, 1)
    assert light_of(layers, device, dpi=25.4)[..., 0] == pytest.approx(3 * t**2 - 2 * t**3, abs=2e-4)


def test_coloured_lights_on_a_surface_that_tilts_along_the_normal(device):
    key = {"color": "#ff0000", "strength": 0.6, "azimuth": 90, "elevation": 30}
    fill = {"color": "#0000ff", "strength": 0.5, "azimuth": 0, "elevation": 60}
    light = {"tilt": 1, "key": key, "fill": fill, "ambient": 0.1, "gloss": 0.2, "shine": 5}
    found = light_of([{"color": "white", "mask": "outside", "light": light}], device)[OUTSIDE]
    way = POINTS[OUTSIDE] / abs(POINTS[OUTSIDE])
    normal = np.c_[way.real, way.imag, np.ones(len(way))] / 2**0.5
    for channel, strength, towards in (
        (0, 0.6, np.array([0, 0.75**0.5, 0.5])),
        (2, 0.5, np.array([0.5, 0, 0.75**0.5])),
    ):
        halfway = (towards + np.eye(3)[2]) / np.linalg.norm(towards + np.eye(3)[2])
        expected = 0.1 + strength * ((normal @ towards).clip(0) + 0.2 * (normal @ halfway).clip(0) ** 5)
        assert found[:, channel] == pytest.approx(expected, abs=2e-4)
    assert found[:, 1] == pytest.approx(0.1, abs=1e-4)


@pytest.mark.parametrize("keys", [{}, {"samples": 3, "jitter": True}, {"samples": "auto"}])
def test_embossing_the_count_is_a_tilt(keys):
    """The distance times the count's gradient is 1 / ln 2, towards the set. A slope of 1 is eased to 2 / sqrt 5."""
    keys = {**keys, "coloring.field_ranges": {"smooth": {"low": 0, "high": 1}}}
    embossed, tilted = (
        light_of([{"color": "grey", "mask": "outside", "light": {"gloss": 0, **light}}], "cpu", **keys)[2:-2, 2:-2]
        for light in ({"tilt": 0, "emboss": {"field": "smooth", "amount": np.log(2)}}, {"tilt": 2 / 5**0.5})
    )
    assert np.median(abs(embossed - tilted)[abs(POINTS[2:-2, 2:-2]) > 1.4]) < 1e-3


def test_a_range_a_transfer_and_a_shift_place_a_field_on_the_palette(device):
    ramp = {"palette": ["black", "white"], "interpolation": "srgb", "cycles": 0.5, "offset": 0.2, "clamp": True}
    layer = {"field": "distance", "transfer": "sqrt", "range": {"low": 0, "high": 0.3}, **ramp}
    layer["shift"] = {"field": "normal", "amount": 0.2}  # whose modulus is 1, and so half a range above the middle
    found = np.asarray(gf.render(DISC.replace(layers=[layer]), device))[..., 0] / 65535
    radius = abs(POINTS[OUTSIDE])
    assert found[OUTSIDE] == pytest.approx(0.3 + 0.5 * np.sqrt(radius * np.log(radius) / 1.2).clip(0, 1), abs=1e-4)


def test_the_usual_colouring_is_one_layer(kernel_device):
    spec = gf.Spec(size=(61, 43), samples=2, max_iter=60, precision="float64")
    layered = spec.replace(layers=[{"interpolation": "srgb"}])
    assert np.array_equal(gf.render(spec, kernel_device), gf.render(layered, kernel_device))


def test_a_picture_is_caught_where_it_is_opaque_and_travels_with_the_spec(device):
    """With c = 0, z_1 is the sample's square. The picture is red on the left, and blue above clear on the right."""
    quarters = np.array([[[255, 0, 0, 255], [0, 0, 255, 255]], [[255, 0, 0, 255], [0, 255, 0, 0]]], np.uint8)
    PIL.Image.fromarray(quarters.repeat(50, 0).repeat(50, 1)).save("mine.png")
    spec = DISC.replace(
        bits=8,
        trap={"shape": "picture", "picture": "mine.png", "center": 2, "radius": 0.9},
        layers=[{"field": "picture"}],
    )
    image, at = gf.render(spec, device), POINTS**2 - 2
    within = (np.maximum(abs(at.real), abs(at.imag)) < 0.85) & (np.minimum(abs(at.real), abs(at.imag)) > 0.05)
    expected = np.where(at.real[..., None] < 0, [255, 0, 0], np.where(at.imag[..., None] > 0, [0, 0, 255], 0))
    assert np.array_equal(np.asarray(image)[within], expected[within])
    image.save("out.png")
    Path("mine.png").unlink()
    assert np.array_equal(gf.render("out.png", device), image)


@pytest.mark.filterwarnings("error")
def test_a_picture_and_a_shape_take_each_others_place():
    pictured = gf.load("rings").replace({"trap.picture": "mine.png"})
    assert (pictured.trap.shape, pictured.replace({"trap.shape": "cross"}).trap.picture) == ("picture", None)
    assert gf.Spec().replace(trap={"picture": "mine.png"}).trap.shape == "picture"
    with pytest.raises(gf.SpecError, match="a cross has none"):
        gf.Spec().replace({"trap.shape": "cross", "trap.picture": "mine.png"})


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        ({"blend": "multipy"}, r"layers\[1\].blend: 'multipy' is not known; did you mean 'multiply'"),
        ({"name": "gold", "opacity": 2}, r"layers\[1\] \('gold'\).opacity: it must be <= 1"),
        ({"feild": "stripe"}, r"layers\[1\].feild: unknown key; did you mean 'field'"),
        ({"field": "strips"}, r"layers\[1\].field: .* did you mean 'stripe'"),
        ({"field": "root"}, r"layers\[1\].field: a julia fractal has no field 'root'"),
        ({"field": "verdict"}, r"layers\[1\].field: .* no field 'verdict'"),
        ({"field": "picture"}, r"layers\[1\].field: .* give trap.picture"),
        ({"field": "smooth", "color": "red"}, r"layers\[1\].field: a layer of one flat color"),
        ({"part": "angle"}, r"layers\[1\].part: smooth is not complex"),
        ({"palette": "virdis"}, r"layers\[1\].palette: no palette is named"),
        ({"palette": "gone.ugr"}, r"layers\[1\].palette: gone.ugr: cannot read it"),
        ({"mask": {"field": "distance", "clear": 1}}, r"layers\[1\].mask.solid: it must be given"),
        ({"mask": {"field": "stripe", "clear": "1mm", "solid": 1}}, r"layers\[1\].mask.clear: only a distance"),
        ({"mask": {"field": "distance", "clear": "1mm", "solid": 0}}, r"layers\[1\].mask.clear: .* paper or a dpi"),
        ({"light": {"emboss": "iterations"}}, r"layers\[1\].light.emboss.field: iterations is not a smooth"),
        ({"light": {"key": {"elevation": 0}}}, r"layers\[1\].light.key.elevation: it must be >= 5"),
        ({"shift": {"fade": "wide"}}, r"layers\[1\].shift.fade: 'wide' is not a length"),
        ("stripe", r"layers\[1\]: expected a table"),
    ],
)
def test_errors_name_the_layer_and_the_key(layer, message):
    with pytest.raises(gf.SpecError, match=message):
        gf.render(DISC.replace(layers=[{}, layer]), "cpu")


def test_a_layers_key_can_be_changed_alone():
    spec = DISC.replace(layers=[{}, {"color": "red", "light": True}])
    changed = spec.replace({"layers.1.light.key.azimuth": 10, "layers[0].opacity": 0.5})
    assert (changed.layers[0].opacity, changed.layers[1].light.key.azimuth) == (0.5, 10)
    assert spec.layers[0].opacity == 1
    with pytest.raises(gf.SpecError, match="layers: there are 2, numbered from 0"):
        spec.replace({"layers.2.opacity": 1})
