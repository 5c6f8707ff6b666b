"""Automatic decisions are made once, are the same on every device, and are kept."""

import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import gpufractal as gf
from gpufractal.engine import surveyor
from gpufractal.spec.presets import presets
from tests.conftest import run_process
from tests.support.scenes import AUTOMATIC, LATE, automatic


@pytest.mark.parametrize("name", AUTOMATIC)
def test_a_resolved_spec_draws_the_same_pixels_with_no_survey(name, no_survey):
    spec = automatic(name)
    image, fixed = gf.render(spec, "cpu"), gf.resolve(spec, "cpu")
    assert (image.spec, image.resolved, image.max_iter) == (spec, fixed, fixed.max_iter)
    Path("fixed.toml").write_text(fixed.to_toml())
    no_survey()
    assert gf.load("fixed.toml") == fixed == gf.resolve(fixed, "cpu")
    assert np.array_equal(gf.render("fixed.toml", "cpu"), image)


@pytest.mark.parametrize("name", presets())
def test_no_preset_leaves_a_decision_open(name):
    fixed = gf.resolve(gf.load(name).replace(size=(32, 18)), "cpu")
    assert None not in (fixed.view.center, fixed.view.width, getattr(fixed.fractal, "z0", 0))
    assert fixed.max_iter != "auto"
    assert fixed.coloring.field_ranges if fixed.style else "auto" not in (fixed.coloring.kind, fixed.coloring.inside)


@pytest.mark.parametrize("name", ["smooth", "root", "density", "landscape", "found-roots"])
def test_every_device_gets_the_same_decisions(name, device):
    assert gf.render(automatic(name), device).resolved == gf.resolve(automatic(name), "cpu")


@pytest.mark.cuda
@pytest.mark.parametrize(
    "spec", [LATE, automatic("smooth").replace({"fractal.formula": "sin"})], ids=["seahorse", "sin"]
)
def test_a_card_decides_as_the_host_does(spec):
    on_card, on_host = (gf.render(spec, device) for device in ("cuda", "cpu"))
    assert on_card.resolved == on_host.resolved
    assert spec is not LATE or on_card.max_iter == 64_000


@pytest.mark.cuda
def test_with_no_compiler_the_card_surveys_and_agrees(monkeypatch):
    expected = gf.resolve(LATE, "cpu")
    monkeypatch.setattr(surveyor, "surveying_device", lambda fallback: fallback)
    assert gf.resolve(LATE, "cuda") == expected


def test_with_no_compiler_the_oracle_surveys_in_silence():
    code = "import gpufractal as gf; print(gf.resolve({'size': '8x8'}, 'numpy').coloring.ranges['smooth'].high)"
    done = run_process([sys.executable, "-c", code], {"CXX": "no-such-compiler"})
    assert done.stderr == ""
    assert float(done.stdout) == pytest.approx(gf.resolve({"size": "8x8"}).coloring.ranges["smooth"].high, rel=1e-6)


@pytest.mark.parametrize("name", sorted(AUTOMATIC.keys() - {"landscape", "lit-and-dithered"}))
def test_colours_stay_through_a_crop_and_a_pan(name):
    """The widths are powers of two times the pixels, so that shared samples lie at the very same points."""
    spec = automatic(name)
    spec = spec.replace(samples=2) if spec.samples == "auto" else spec  # which takes thirds of pixels too
    width = spec.view.width or Decimal(4)
    fixed = gf.resolve(spec.replace({"view.center": spec.view.center or "0.3+0.01i", "view.width": width}), "cpu")
    whole = np.asarray(gf.render(fixed, "cpu"))
    aside = (fixed.view.center.real + width / 8, fixed.view.center.imag)
    taller = np.asarray(gf.render(fixed.replace(size=(64, 80)), "cpu"))
    cropped = np.asarray(
        gf.render(fixed.replace({"view.center": aside, "view.width": width / 2}, size=(32, 20)), "cpu")
    )
    inner = (slice(1, -1),) * 2  # a light finds its slopes from one side at the picture's edge
    assert whole.std() > 10
    assert np.array_equal(taller[20:60][inner], whole[inner])
    assert np.array_equal(cropped[inner], whole[10:30, 24:56][inner])


@pytest.mark.parametrize("name", ["smooth", "distance", "trap", "root", "found-roots", "deep"])
def test_colours_stay_on_larger_paper(name):
    """At three times the size, every third pixel has the centre of a small one."""
    fixed = gf.resolve(automatic(name).replace(light=None), "cpu")
    small, large = (np.asarray(gf.render(fixed.replace(size=size), "cpu"), int) for size in ((64, 67), (192, 201)))
    assert (np.abs(large[1::3, 1::3] - small).max(axis=2) <= 1).mean() > 0.99
