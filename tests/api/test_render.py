import io
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import gpufractal as gf

SMALL = gf.Spec(size=(90, 60), max_iter=100, precision="float64")


def test_every_public_name_exists():
    assert all(getattr(gf, name).__doc__ for name in gf.__all__)
    assert issubclass(gf.SpecError, gf.Error)


@pytest.mark.parametrize(
    ("rotation", "flip", "turn"), [(0, False, lambda w: w), (90, False, lambda w: 1j * w), (0, True, np.conj)]
)
def test_pixels_lie_where_the_contract_says(rotation, flip, turn, device):
    spec = SMALL.replace(size=(7, 4), view=gf.View(center="0.5+0.9i", width=1.4, rotation=rotation, flip=flip))
    row, column = np.mgrid[:4, :7]
    points = 0.5 + 0.9j + 0.2 * turn((column + 0.5 - 3.5) + 1j * (2 - row - 0.5))
    assert gf.compute(spec, "smooth", device)["smooth"] == pytest.approx(
        gf.evaluate(spec, points, "smooth", device)["smooth"]
    )


@pytest.mark.parametrize("points", [1 + 1j, [], np.full((2, 0), 1j), np.full((3, 2, 2), 1 + 1j).T])
def test_evaluate_keeps_the_shape(points, device):
    found = gf.evaluate(SMALL, points, "iterations", device)["iterations"]
    assert found.shape == np.shape(points)
    assert (found == 5).all()  # 1+i, 1+3i, -7+7i, 1-97i, -9407-193i


def test_samples_are_averaged_in_linear_light(device):
    """Half of this pixel's samples lie inside the unit circle."""
    spec = SMALL.replace(
        size=(1, 1), samples=2, fractal=gf.Julia(c=0), view=gf.View(center=1, width=0.01), coloring={"kind": "solid"}
    )
    assert np.asarray(gf.render(spec, device)).tolist() == [[[188, 188, 188]]]


@pytest.mark.parametrize(("suffix", "loss"), [("png", 0), ("TIF", 0), ("bmp", 0), ("jpg", 3), ("webp", 6)])
def test_formats(suffix, loss):
    image = gf.render(SMALL.replace(dpi=254), "cpu")
    image.save(f"out.{suffix}")
    with PIL.Image.open(f"out.{suffix}") as saved:
        assert np.abs(np.asarray(saved, int) - np.asarray(image)).mean() <= loss
        assert suffix == "webp" or saved.info["dpi"] == pytest.approx((254, 254), abs=0.1)
    assert [path.name for path in Path().iterdir()] == [f"out.{suffix}"]


@pytest.mark.parametrize("name", ["out.png", "out.tif"])
@pytest.mark.parametrize(
    "write",
    [lambda spec, name: gf.render(spec, "cpu").save(name), lambda spec, name: gf.render_file(spec, name, "cpu")],
)
def test_a_saved_picture_renders_again(name, write):
    spec = SMALL.replace(fractal=gf.Julia(formula="z² + c"), coloring={"palette": ["navy", "gold"]}, light=True)
    write(spec, name)
    assert gf.load(name) == spec
    with PIL.Image.open(name) as saved:
        assert np.array_equal(saved, gf.render(name, "cpu"))


def test_pictures_without_a_spec_say_so():
    for name, message in (
        ("plain.png", "carries no gpufractal spec"),
        ("plain.tif", "carries no"),
        ("plain.jpg", "only PNG, TIFF and EXR"),
    ):
        PIL.Image.new("RGB", (2, 2)).save(name)
        with pytest.raises(gf.SpecError, match=message):
            gf.load(name)


def test_it_shows_in_notebooks():
    image = gf.render(SMALL, "cpu")
    assert np.array_equal(PIL.Image.open(io.BytesIO(image._repr_png_())), image.to_pil())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gf.render(SMALL.replace(size=(10**6, 10**6))), "needs 2.73 TiB of memory.*render_file"),
        (lambda: gf.compute(SMALL.replace(size=(10**6, 10**6))), "of memory"),
        (lambda: gf.compute(SMALL, ["distanse"]), "did you mean 'distance'"),
        (lambda: gf.compute(SMALL, ["root"]), "a mandelbrot fractal has no root"),
        (lambda: gf.compute(SMALL, device="gpu"), "did you mean 'cuda'"),
        (lambda: gf.compute(SMALL, device="cpu", on_device=True), "needs a card"),
        (lambda: gf.evaluate(SMALL, [np.nan]), "must be finite"),
        (lambda: gf.render(SMALL.replace(coloring={"kind": "root"}), "cpu"), "coloring.kind: 'root' does not apply"),
        (lambda: gf.render("seahorce"), "did you mean 'seahorse'"),
        (lambda: gf.render(42), "expected a Spec"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(gf.Error, match=message):
        call()


def test_saved_fields_recolour_like_a_render(device, monkeypatch):
    changes = {"coloring.palette": "viridis", "coloring.kind": "distance", "light": True}
    expected = gf.render(SMALL.replace(changes), device)
    gf.save_fields(SMALL, "fields.npz", device=device)
    with np.load("fields.npz") as saved:
        assert np.array_equal(saved["iterations"], gf.compute(SMALL, "iterations", device)["iterations"])
    monkeypatch.setattr("gpufractal.plan.orbit_plan.OrbitPlan.measure", None)
    monkeypatch.setattr("gpufractal.oracle.twin._fields", None)
    assert np.array_equal(gf.recolor("fields.npz", changes, device), expected)
    assert gf.load("fields.npz") == SMALL


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"view.width": 1}, "view: changing it needs a new render"), ({"coloring.kind": "trap"}, "needs trap")],
)
def test_recolouring_refuses_what_the_file_cannot_give(changes, message):
    gf.save_fields(SMALL, "fields.npz", device="numpy")
    with pytest.raises(gf.SpecError, match=message):
        gf.recolor("fields.npz", changes, "numpy")
