"""A picture of one flat colour says so, and why."""

import numpy as np
import pytest

import gpufractal as gf
from gpufractal.engine.blank import flat_colour
from tests.conftest import stop_after

pytestmark = pytest.mark.filterwarnings("error")
INSIDE = {"size": (48, 32), "max_iter": 50, "view": {"center": 0, "width": 0.1}}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (INSIDE, "nothing escapes in 50 steps; the view is inside the set, or max_iter is too low"),
        ({**INSIDE, "dpi": 300, "light": True}, "nothing escapes"),
        ({"view": {"center": 3, "width": 1e-6}}, "every orbit escapes alike"),
        ({"fractal": "julia", "view": {"center": 999, "width": 1e-3}}, "starts beyond the bailout"),
        ({"fractal": {"formula": "lambda", "z0": 0}}, "z0 is fixed"),
        ({"fractal": {"formula": "nova"}, "coloring": {"kind": "smooth"}}, 'use coloring.kind = "convergence"'),
        ({"coloring": {"palette": ["black", "black"]}}, "the colouring 'smooth' does not show it"),
        ({"fractal": {"kind": "newton", "formula": "exp(z)"}}, "no root"),
        ({"fractal": {"kind": "newton", "relaxation": -0.01}, "max_iter": 50}, r"abs\(1 - relaxation\) < 1"),
        ({"fractal": {"kind": "hata", "depth": 9}, "view": {"center": 9, "width": 1}}, "no edge of the set"),
        ({**INSIDE, "coloring": {"kind": "certified"}}, "the same verdict"),
    ],
)
def test_the_likely_cause_is_named(keys, cause):
    with pytest.warns(UserWarning, match=f"one flat colour: .*{cause}") as heard:
        gf.render({"size": (48, 32), **keys}, "cpu")
    assert [warning.filename for warning in heard] == [__file__]


def test_on_every_device(device):
    with pytest.warns(UserWarning, match="one flat colour"):
        gf.render(INSIDE, device)


@pytest.mark.parametrize("name", ["out.png", "out.tif", "out.jpg"])
def test_in_every_kind_of_file(name):
    with pytest.warns(UserWarning, match="one flat colour"):
        gf.render_file(INSIDE, name, "cpu")


def test_in_a_poster_that_was_resumed():
    poster = {**INSIDE, "size": (1500, 1100)}
    with pytest.raises(KeyboardInterrupt):
        gf.render_file(poster, "out.png", "cpu", progress=stop_after("render", 2))
    with pytest.warns(UserWarning, match="one flat colour"):
        gf.render_file(poster, "out.png", "cpu")


def test_one_pixel_of_another_colour_is_a_picture():
    pixels = np.zeros((200, 300, 3), np.uint8)
    assert flat_colour(pixels) == (0, 0, 0)
    pixels[7, 299, 1] = 9
    assert flat_colour(pixels) is None
    speck = {"size": (1500, 1100), "view": {"center": "300i", "width": 900}, "coloring": {"kind": "solid"}}
    assert gf.render_file(speck, "out.png", "cpu").path.exists()
