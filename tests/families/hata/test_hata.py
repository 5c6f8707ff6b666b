import numpy as np
import PIL.Image
import pytest

import gpufractal as gf
from gpufractal.families.hata import sweep

PUBLISHED = {  # the real range, imaginary range and mean at depth 12
    "hata-1": (-0.249595, 1.064445, -0.105770, 0.588080, 0.322847 + 0.307890j),
    "hata-2": (0.000034, 1, -0.246, 0.3, 0.212614 + 0.020305j),
    "hata-3": (0.015625, 1.734375, -0.484375, 0.984375, 0.833374 + 0.166626j),
    "hata-4": (-0.315893, 1, -0.131750, 0.747890, 0.318831 + 0.298423j),
    "hata-5": (-0.048103, 1, -0.190667, 0.286, 0.513965 + 0.052476j),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_values(name, device):
    spec = gf.load(name).replace({"fractal.depth": 12}, size=(90, 70))
    z = gf.hata_points(spec)
    assert len(z) == 4096
    assert (z.real.min(), z.real.max(), z.imag.min(), z.imag.max(), z.mean()) == pytest.approx(
        PUBLISHED[name], abs=1e-6
    )
    hits = gf.compute(spec, "hits", device)["hits"]
    assert hits.sum() == 4096  # the automatic frame holds them all
    assert max(hits.any(axis=0).mean(), hits.any(axis=1).mean()) > 0.8  # and snugly


def test_words_and_orientation(device):
    spec = gf.Spec(
        size=(2, 2), fractal=gf.Hata(alpha=0.5j, gamma=0.5, z0=0.8, depth=1), view=gf.View(center=0.5 + 0.2j, width=2)
    )
    assert gf.hata_points(spec).tolist() == [0.4j, 0.9]
    assert gf.compute(spec, "word", device)["word"].tolist() == [[0, -1], [-1, 1]]


def test_a_billion_points_without_storing_them():
    """These maps halve the unit interval, so 2^30 points fall evenly on it."""
    spec = gf.Spec(
        size=(64, 1), fractal=gf.Hata(alpha=0.5, gamma=0.5, z0=0.5, depth=30), view=gf.View(center=0.5, width=1)
    )
    assert gf.compute(spec, "hits", "cpu")["hits"].tolist() == [[2**24] * 64]


def test_diverging_maps(device):
    spec = gf.Spec(size=(60, 60), fractal=gf.Hata(alpha=1.3 + 0.4j, gamma=0.4j, depth=16))
    hits = gf.compute(spec, "hits", device)["hits"]
    assert 0.8 < hits.sum() / 2**16 < 1
    assert (hits > 0).sum() > 100
    with pytest.raises(gf.SpecError, match="diverge"):
        gf.render(spec.replace({"fractal.alpha": 1e30}), device)


def test_the_sweep_drops_dull_cases():
    cases = list(sweep.candidates())
    pairs = 4 * (24 * 24 - 2 * 4 * 4)
    assert (
        len(cases) == (pairs + 2 * 16 + 2 * 16) // 4
    )  # Burnside: those that a swap, or a swap and a mirror, leave alone
    assert sweep.outline(np.linspace(0, 1 + 1j, 9999)) == 0
    assert sweep.outline(gf.hata_points(gf.Hata(depth=15))) > 0.05


@pytest.mark.parametrize(("name", "size"), [("sheet.png", (192, 98)), ("cards.gif", (64, 98))])
def test_the_sweep_command(name, size, cli, monkeypatch):
    some = list(sweep.candidates())[::20]
    monkeypatch.setattr(sweep, "candidates", lambda: some)
    status, out, _ = cli("sweep", "-o", name, "--top", 3, "--side", 64, "-d", "cpu")
    scores = [float(line.split()[0]) for line in out.splitlines()]
    assert (status, len(scores), scores) == (0, 3, sorted(scores, reverse=True))
    with PIL.Image.open(name) as sheet:
        assert (sheet.size, getattr(sheet, "n_frames", 1)) == (size, 3 if name.endswith("gif") else 1)
