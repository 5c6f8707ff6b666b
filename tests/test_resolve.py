"""Automatic decisions are made once, are the same on every device, and are kept."""

import json
import sys
import tomllib
from decimal import Decimal
from pathlib import Path

import numpy as np
import PIL.Image
import PIL.PngImagePlugin
import pytest

import gpufractal as gf
from gpufractal.engine import job
from gpufractal.engine.device import open_device
from gpufractal.engine.framing import frame_of
from gpufractal.families.catalogue import family_of
from gpufractal.plan.request import Request
from gpufractal.spec.presets import presets
from tests.conftest import run_process
from tests.parity import assert_same_picture
from tests.test_parity import PICTURES, julia, newton

AUTOMATIC = {
    **{name: {"max_iter": "auto", **keys} for name, keys in PICTURES.items() if name != "period"},
    "found-start": {"fractal": {"formula": "z^3 - 3 c^2 z + 1"}},
    "found-roots": newton("sin(z) - 0.5"),
    "deep": {"view": {"center": "1i", "width": "1e-400"}, "coloring": {"kind": "distance"}, "light": True},
    "certified": {**julia("z^2 + c", c=-1), "coloring": {"kind": "certified"}},
}
LATE = gf.load("seahorse").replace(size=(48, 27), samples=1)  # its limit has to be raised three times


def automatic(name):
    return gf.load({"size": (64, 40), **AUTOMATIC[name]})


@pytest.fixture
def no_survey(monkeypatch):
    """Call it to make any later survey fail."""

    def forbid():
        monkeypatch.setattr(job, "surveying_device", None)
        monkeypatch.setattr("gpufractal.engine.resolve.surveying_device", None)
        monkeypatch.setattr("gpufractal.families.newton.roots._roots_reached", None)
        monkeypatch.setattr("gpufractal.engine.framing.family_of", None)

    return forbid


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
    assert "auto" not in (fixed.max_iter, fixed.coloring.kind, fixed.coloring.inside)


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
    monkeypatch.setattr(job, "surveying_device", lambda fallback: fallback)
    assert gf.resolve(LATE, "cuda") == expected


def test_with_no_compiler_the_oracle_surveys_in_silence():
    code = "import gpufractal as gf; print(gf.resolve({'size': '8x8'}, 'numpy').coloring.ranges['smooth'].high)"
    done = run_process([sys.executable, "-c", code], {"CXX": "no-such-compiler"})
    assert done.stderr == ""
    assert float(done.stdout) == pytest.approx(gf.resolve({"size": "8x8"}).coloring.ranges["smooth"].high, rel=1e-6)


def test_one_survey_follows_no_escaped_sample_twice(monkeypatch):
    rounds, compute, stages = [], job.compute_fields, []

    def watched(device, plan, **options):
        found = compute(device, plan, **options)
        rounds.append((plan.max_iter, found["escaped"].size, int(found["escaped"].sum())))
        return found

    monkeypatch.setattr(job, "compute_fields", watched)
    gf.render(LATE, "cpu", progress=stages.append)
    limits, followed, escaped = zip(*rounds, strict=True)
    assert limits == (1000, 4000, 16_000, 64_000)
    assert followed[1:] == tuple(np.subtract(followed, escaped)[:-1])
    assert [state.done for state in stages if state.stage == "survey"] == [0, 1]


def assert_deepening_changes_nothing(name, first_limit, device):
    spec, chosen = gf.resolve(automatic(name), "cpu").replace({"view.rotation": 20}), open_device(device)

    def survey():
        family = family_of(spec.fractal)
        request = Request(frame_of(spec), (family.offered["smooth"],), 0, spec.precision, True, spec.trap, spec.certify)
        return family.survey(request, lambda plan: job.compute_fields(chosen, plan))

    deepened, last_limit = survey(), 2 * first_limit
    assert 0.1 < np.mean(deepened.fields(first_limit)["smooth"] == first_limit) < 0.95
    assert deepened.fields(last_limit)["smooth"] == pytest.approx(survey().fields(last_limit)["smooth"], rel=1e-6)


@pytest.mark.parametrize("name", ["smooth", "root"])
def test_a_deepened_survey_is_the_survey_at_its_last_limit(name, device):
    assert_deepening_changes_nothing(name, 5, device)


def test_so_is_a_perturbed_one(kernel_device):
    assert_deepening_changes_nothing("deep", 1072, kernel_device)


@pytest.mark.parametrize("name", sorted(AUTOMATIC.keys() - {"landscape", "lit-and-dithered"}))
def test_colours_stay_through_a_crop_and_a_pan(name):
    """The widths are powers of two times the pixels, so that shared samples lie at the very same points."""
    spec = automatic(name)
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


@pytest.mark.parametrize(
    ("formula", "z0"),
    [
        ("z^2 + c", "0"),
        ("lambda", "0.5"),
        ("sin", "pi/2"),
        ("milnor", "sqrt(3*p/3)"),
        ("z^3 - 3 c z + 1", "sqrt(3*c/3)"),
    ],
)
def test_the_starting_point_is_written_as_a_formula(formula, z0):
    assert gf.resolve({"max_iter": 9, "fractal": {"formula": formula}, "coloring": {"kind": "solid"}}).fractal.z0 == z0


def test_roots_are_written_in_and_never_outlive_their_formula():
    fixed = gf.resolve(gf.Spec(size=(32, 20), fractal=gf.Newton(formula="sin(z) - p", params={"p": 0.5})), "cpu")
    assert np.sin([complex(root) for root in fixed.fractal.roots]) == pytest.approx(0.5, abs=1e-6)
    assert fixed.replace({"fractal.params.p": 0.1}).fractal.roots is None
    assert fixed.replace({"fractal.formula": "cos(z) - p"}).fractal.roots is None
    Path("edited.toml").write_text(fixed.to_toml().replace("sin(z)", "cos(z)"))
    with pytest.raises(gf.SpecError, match=r"fractal\.roots: .* is not a root of the formula; remove this key"):
        gf.render("edited.toml", "cpu")


def test_listed_roots_set_the_numbering(device):
    spec = gf.Spec(max_iter=50, fractal=gf.Newton(formula="z^4 - 1", roots=[-1, "1i"]))
    assert gf.evaluate(spec, [-2, 2j, 2], "root", device)["root"].tolist() == [0, 1, -1]


def test_the_command_prints_the_resolved_spec(cli):
    status, out, _ = cli("spec", "spiral", "--size", "64x40", "--resolve")
    assert (status, gf.load(tomllib.loads(out))) == (0, gf.resolve(gf.load("spiral").replace(size=(64, 40))))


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


def test_stored_decisions_give_way_to_changes(cli):
    spec = automatic("smooth")
    gf.render(spec, "cpu").save("out.png")
    assert (
        cli("spec", "out.png", "-s", "fractal.formula=lambda", "--resolve")[1]
        == gf.resolve(spec.replace({"fractal.formula": "lambda"})).to_toml()
    )
    with PIL.Image.open("out.png") as picture:
        notes = PIL.PngImagePlugin.PngInfo()
        notes.add_text("gpufractal", json.dumps(spec.replace(samples=2).to_dict()))
        notes.add_text("gpufractal-resolved", picture.info["gpufractal-resolved"])
        picture.save("edited.png", pnginfo=notes)
    assert gf.resolve("edited.png").samples == 2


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


def stop_after(stage, done):
    def progress(state):
        if (state.stage, state.done) == (stage, done):
            raise KeyboardInterrupt

    return progress


@pytest.mark.cuda
@pytest.mark.parametrize(("first", "second"), [("cuda", "cpu"), ("cpu", "cuda")])
@pytest.mark.parametrize("name", ["out.png", "out.tif"])
def test_a_poster_resumes_on_another_device_with_its_decisions(name, first, second, no_survey):
    spec, seen = gf.load("julia").replace(size=(2100, 90), coloring={"kind": "count"}), []
    expected = gf.render(spec, first)
    with pytest.raises(KeyboardInterrupt):
        gf.render_file(spec, name, first, progress=stop_after("render", 1))
    no_survey()
    written = gf.render_file(spec, name, second, progress=seen.append)
    assert (seen[0][:2], written.precision) == (("render", 1), expected.precision)
    assert np.array_equal(PIL.Image.open(name), expected)
    assert (gf.load(name), gf.resolve(name, "cpu")) == (spec, expected.resolved)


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
