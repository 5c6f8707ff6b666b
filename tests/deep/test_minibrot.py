"""The finder, against published nuclei and direct iteration."""

import math
from decimal import Decimal
from pathlib import Path

import gmpy2
import numpy as np
import pytest

import gpufractal as gf
from tests.support.deep_views import BENCHMARKS, FORMULA_PROBES, spec_of

AIRPLANE = {"view": {"center": -1.76, "width": 0.1}}


def inside(spec):
    return ~gf.compute(spec, "escaped", "cpu")["escaped"]


@pytest.mark.parametrize("name", FORMULA_PROBES)
def test_the_minibrots_of_the_probed_views(name):
    known, found = FORMULA_PROBES[name]["minibrot"], gf.find_minibrot(spec_of(FORMULA_PROBES[name]))
    assert found.period == known["period"]
    assert abs(found.size / Decimal(known["size"]) - 1) < 1e-4
    for ours, theirs in zip((found.center.real, found.center.imag), known["nucleus"], strict=True):
        assert abs(ours - Decimal(theirs)) < Decimal("1e-59")
    directions, (most, _), _ = np.linalg.svd(known["unskew"])
    assert found.stretch == pytest.approx(most, abs=1e-3)
    if found.stretch > 1:
        assert found.stretch_angle == pytest.approx(math.degrees(math.atan2(*directions[::-1, 0])) % 180, abs=0.2)


def test_period_three_is_a_root_of_its_cubic():
    found = gf.find_minibrot(AIRPLANE)
    c = found.center.real
    assert (found.period, found.center.imag, found.stretch) == (3, 0, 1)
    assert abs(c**3 + 2 * c**2 + c + 1) < 1e-19
    assert float(found.size) == pytest.approx(0.019036, rel=1e-4)


def test_the_whole_set_has_size_one():
    found = gf.find_minibrot("mandelbrot")
    assert (found.period, complex(found.center), found.size) == (1, 0, 1)


def test_a_deep_nucleus_returns_to_zero_after_its_period_and_no_sooner():
    found = gf.find_minibrot(spec_of(BENCHMARKS["e113"]))
    with gmpy2.context(precision=2000):
        z, c, sizes = 0, gmpy2.mpc(*(gmpy2.mpfr(str(part)) for part in (found.center.real, found.center.imag))), []
        for _ in range(found.period):
            sizes.append(abs(z := z * z + c))
    assert sizes[-1] < 1e-15 * min(sizes[:-1])


@pytest.mark.parametrize("name", ["cubic", "celtic"])
def test_its_spec_frames_a_copy_with_the_area_of_the_whole(name):
    """Near a critical point every lap is z^2 + c, folded or not, whose sets have areas from 1.5 to 1.9."""
    found = gf.find_minibrot(spec_of(FORMULA_PROBES[name]))
    spec = found.spec.replace(size=(128, 72), max_iter=100 * found.period)
    held = inside(spec)
    assert not (held[[0, -1]].any() or held[:, [0, -1]].any())
    assert 1.4 < held.sum() * float(spec.view.width / 128 / found.size) ** 2 < 2


def test_an_approach_goes_part_of_the_way_in_orders_of_magnitude():
    start, half, whole = (gf.find_minibrot(AIRPLANE, approach=share).spec.view for share in (0, 0.5, 1))
    assert start.center == half.center == whole.center
    assert (start.width, float(half.width)) == (Decimal("0.1"), pytest.approx(math.sqrt(whole.width / 10), rel=1e-3))


def test_it_reports_progress_and_can_be_stopped():
    stages = []

    def progress(state):
        stages.append(state.stage)
        if state.stage == "nucleus":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        gf.find_minibrot(spec_of(BENCHMARKS["e113"]), progress=progress)
    assert stages[0] == "period"


@pytest.mark.parametrize(
    ("spec", "approach", "message"),
    [
        ("julia", 1, "parameter plane"),
        ({"fractal": {"formula": "phoenix"}}, 1, "zprev"),
        ({"view": {"center": 3, "width": 0.1}}, 1, "no minibrot with a period up to"),
        ({"view": {"center": 0.1, "width": 0.01}}, 1, "no minibrot with a period up to"),
        ({**AIRPLANE, "max_iter": 2}, 1, "period up to 2 "),
        (AIRPLANE, 1.5, "from 0 to 1"),
    ],
)
def test_what_has_no_minibrot_says_so(spec, approach, message):
    with pytest.raises(gf.SpecError, match=message):
        gf.find_minibrot(spec, approach=approach)


def test_what_the_command_prints_is_a_spec(cli):
    Path("found.toml").write_text(text := cli("find", "seahorse")[1])
    assert text.startswith("# period 819,")
    assert gf.load("found.toml") == gf.find_minibrot("seahorse").spec


@pytest.mark.parametrize("name", ["found.toml", "found.kfr", "found.f3.toml"])
def test_the_command(cli, name):
    status, told, _ = cli("find", "mandelbrot", "-s", "view.center=-1.76", "-s", "view.width=0.1", "-o", name)
    assert (status, told) == (0, "period 3, size 0.01904\n")
    assert gf.load(name).view.center == gf.find_minibrot(AIRPLANE).center
