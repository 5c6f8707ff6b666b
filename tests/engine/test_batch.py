"""`render_many` gives what `render` would, whatever shares a launch."""

import itertools

import numpy as np
import pytest

import gpufractal as gf
from gpufractal.engine.device import open_device
from tests.support.scenes import SEAHORSE


def julias(count, **keys):
    circle = 0.7885 * np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)
    return [gf.Spec(size=(24, 17), fractal=gf.Julia(c=complex(c)), **keys) for c in circle]


def assert_as_render_gives(specs, device):
    images = list(gf.render_many(iter(specs), device))
    assert len(images) == len(specs)
    for spec, image in zip(specs, images, strict=True):
        alone = gf.render(spec, device)
        assert (image.spec, image.resolved, image.precision, image.device) == (
            alone.spec, alone.resolved, alone.precision, alone.device,
        )  # fmt: skip
        assert np.array_equal(image, alone)


def test_a_sweep(kernel_device):
    assert_as_render_gives(julias(9), kernel_device)


@pytest.mark.cuda
def test_pictures_of_many_kinds_come_back_in_order():
    small = {"size": (24, 17), "max_iter": 60}
    kinds = [
        julias(2, max_iter=1200),
        julias(2, max_iter=50, samples=2, light=True, dpi=300),
        julias(2, max_iter=50, coloring={"kind": "line"}),
        julias(2, max_iter=50, style="silk", bits=16, dpi=50, bleed="1mm"),
        julias(2, max_iter=50, samples="auto"),
        [{**small, "fractal": {"kind": "newton", "formula": f"z^3 - {k}"}} for k in (1, 2)],
        [{**small, "fractal": {"kind": "hata", "depth": depth}} for depth in (9, 11)],
        [{**small, "max_iter": 4000, "view": {**SEAHORSE, "width": width}} for width in ("1e-13", "2e-13")],
        [{**small, "landscape": {"grid": 20}}, {**small, "size": (31, 9)}],
    ]
    assert_as_render_gives([spec for turn in zip(*kinds, strict=True) for spec in turn], "cuda")


def test_launches_do_not_grow_with_the_pictures(card):
    def launches(count):
        card.launches.clear()
        list(gf.render_many(julias(count, max_iter=200), "cuda"))
        return len(card.launches)

    launches(8)
    assert launches(64) == launches(8) == 3  # the surveys, the orbits and the colours


def test_a_moving_film_shares_its_launches(card):
    gf.animate(julias(9, max_iter=200)[1], "%d.png", "cuda", move="fractal.c", radius=0.01, seconds=1)
    assert [name for name, _ in card.launches].count("colour") == 1


def test_a_batch_that_does_not_fit_is_drawn_picture_by_picture(card, monkeypatch):
    specs = [spec.replace(size=(100, 70)) for spec in julias(30, max_iter=50)]
    expected = list(gf.render_many(specs[:29], "cuda:0"))
    for backend in open_device("cuda").backends:
        backend.free_spare_memory()
    monkeypatch.setattr(card, "memory", card.used + 1_000_000)
    assert np.array_equal(list(gf.render_many(specs, "cuda:0"))[:29], expected)


@pytest.mark.parametrize("bad", [{"size": "none"}, {"precision": "float32", "view": {"center": 1, "width": "1e-9"}}])
def test_a_bad_spec_fails_in_its_own_turn(bad, kernel_device):
    images = gf.render_many([*julias(3, max_iter=50), bad, *julias(3)], kernel_device)
    assert len(list(itertools.islice(images, 3))) == 3
    with pytest.raises(gf.SpecError):
        next(images)


def test_an_endless_list_is_read_as_it_is_needed(kernel_device):
    assert next(gf.render_many(itertools.cycle(julias(2, max_iter=20)), kernel_device)).size == (24, 17)
    assert list(gf.render_many([], kernel_device)) == []


@pytest.mark.parametrize("lone", ["julia", gf.Spec(), {"size": "8x8"}, 3])
def test_one_spec_is_no_list(lone):
    with pytest.raises(gf.SpecError, match="expected a list of specs"):
        gf.render_many(lone)
