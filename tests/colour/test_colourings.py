"""Every colouring against the oracle, and what it makes of a range."""

import numpy as np
import pytest

import gpufractal as gf
from gpufractal.colour.insides import INSIDES
from gpufractal.colour.kinds import KINDS
from gpufractal.spec.sections import COLORINGS, INTERIORS, RANGED
from tests.support.parity import assert_same_picture
from tests.support.scenes import PICTURES, automatic, picture_spec


def test_the_spec_names_the_colourings_that_there_are():
    assert (set(COLORINGS), set(INTERIORS)) == ({"auto", *KINDS}, {"auto", *INSIDES})
    assert set(RANGED) == {name for name, colouring in (KINDS | INSIDES).items() if colouring.find_range}


@pytest.mark.parametrize("name", PICTURES)
def test_pictures(name, kernel_device):
    image = gf.render(picture_spec(name), kernel_device)
    assert image.device == kernel_device
    assert np.asarray(image).std() > 10
    assert_same_picture(image, gf.render(picture_spec(name), "numpy"))


def test_a_density_keeps_its_brightness_on_larger_paper():
    fixed = gf.resolve(
        {"size": (240, 160), "fractal": {"kind": "hata", "beta": "0.5+0.5i", "delta": "-0.5+0.5i"}}, "cpu"
    )
    small, large = (np.asarray(gf.render(fixed.replace(size=(240 * k, 160 * k)), "cpu")) for k in (1, 4))
    lit = [np.median(picture[picture[..., 0] > 20], axis=0) for picture in (small, large)]
    assert lit[1] == pytest.approx(lit[0], abs=12)


def test_a_range_can_be_edited_and_is_then_obeyed(device):
    """For c = 0 an orbit outside the unit disc is nearest to 0 at z_1, whose modulus is abs(z)^2."""
    keys = {"kind": "trap", "palette": ["black", "white"], "ranges": {"trap": {"low": 1, "high": 4}}}
    spec = gf.Spec(size=(4, 1), max_iter=20, fractal=gf.Julia(c=0), view=gf.View(center=1.5, width=2), coloring=keys)
    grey = np.asarray(gf.render(spec, device))[0, :, 0]
    position = 1 - 0.97 * np.log2(1 + (np.array([1.25, 1.75]) ** 2 - 1) / 3)
    assert grey.tolist() == pytest.approx([255, *(255 * position), 0], abs=1)


def test_another_colouring_finds_its_own_range():
    fixed = gf.resolve(automatic("smooth"), "cpu")
    glow = gf.render(fixed.replace({"coloring.kind": "distance"}), "cpu")
    assert np.array_equal(glow, gf.render(automatic("distance"), "cpu"))
    assert set(glow.resolved.coloring.ranges) == {"smooth", "distance"}
