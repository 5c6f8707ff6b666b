"""Starting points, and what counts as escape."""

import cmath

import pytest

import gpufractal as gf
from gpufractal.families.escape.dynamics import analyse
from gpufractal.formula.evaluate import value_of

c = -0.7 + 0.2j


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


@pytest.mark.parametrize(
    ("formula", "critical"),
    [
        ("z^7 + c", 0),
        ("c z - c z^2", 0.5),
        ("z^3 - 3z + c", 1),
        ("z^3 - 3 c^2 z + 1", cmath.sqrt(c * c)),
        ("c sin(z)", cmath.pi / 2),
        ("c z exp(z)", -1),
        ("c (z^3 - z^2)", 2 / 3),
        ("c z (1 - z)^2", 1 / 3),  # and not 1, which goes to the fixed point 0
        ("z - (z^3 - 1) / (3 z^2) + c", 1),
        ("((z^2 + c - 1) / (2 z + c - 2))^2", 0),  # critical values
        ("magnet 2", 0),
        ("z^-2 + c", c),
        ("c / z^3 + 1", 1),
        ("c tan(z)", 1j * c),  # asymptotic values
        ("c sin(z) / cos(z)", 1j * c),
        ("exp(z) + c", c),
        ("c / exp(3 z)", 0),
        ("phoenix", 0),
        ("celtic", 0),
    ],
)
def test_free_singular_points_are_found(formula, critical):
    assert value_of(analyse(gf.Mandelbrot(formula=formula)).seed, {"c": c}) == pytest.approx(critical)


@pytest.mark.parametrize("formula", ["z^2 + c sin(z)", "z^5 + c z^2 + z + 1", "log(z) + c"])
def test_with_no_free_point_z0_is_asked_for(formula):
    with pytest.raises(gf.SpecError, match=r"fractal\.z0: no free critical or asymptotic value"):
        gf.resolve({"fractal": {"formula": formula}})


def test_a_start_that_is_only_a_guess_is_drawn_with_a_warning():
    with pytest.warns(UserWarning, match="start at 0 .* give z0"):
        assert gf.resolve({"fractal": {"formula": "z^2 + c exp(z)"}}).fractal.z0 == "0"


@pytest.mark.parametrize(
    ("formula", "attracts"),
    [
        ("z^-2 + c", False),
        ("z^-2.5 + c", False),
        ("conj(z)^-2 + c", False),
        ("(z^2 + 1) / (z^2 - c)", False),
        ("c tan(z)", False),
        ("0.9 z + c / z", False),
        ("1.1 z + c / z", True),
        ("1.1 conj(z) + c / z", True),
        ("z^2 + c / z", True),
    ],
)
def test_infinity_is_escape_only_where_it_attracts(formula, attracts, device):
    spec = gf.Spec(max_iter=30, fractal=gf.Julia(formula=formula, c="0.5+0.6i"))
    points = [0, 1e-9, 1e5 + 1j, 1e200j]  # poles among them
    assert gf.evaluate(spec, points, "escaped", device)["escaped"].tolist() == [attracts] * 4
    assert gf.evaluate(spec.replace({"fractal.escape": "radius"}), 1e5, "escaped", device)["escaped"]


def test_in_a_parameter_plane_that_depends_on_c(device):
    spec = gf.Spec(max_iter=50, fractal=gf.Mandelbrot(formula="c (z + 1/z)", z0=1000))
    assert gf.evaluate(spec, [0.99j, 1.01j], "escaped", device)["escaped"].tolist() == [False, True]
    power = spec.replace({"fractal.formula": "z^c + 1"})
    assert gf.evaluate(power, [-2, 0.5, 2], "escaped", device)["escaped"].tolist() == [False, False, True]


@pytest.mark.parametrize(
    "spellings",
    [
        ("c exp(-z)", "c / exp(z)", "c exp(z) / exp(2 z)"),
        ("c tan(z)", "c sin(z) / cos(z)", "c / cot(z)"),
        ("c exp(2 z)", "c exp(z)^2"),
    ],
    ids=" = ".join,
)
def test_one_map_has_one_picture_however_it_is_spelt(spellings, device):
    spec = gf.Spec(size=(60, 40), max_iter=6, view=gf.View(center=0.01j, width=10))
    first, *others = (gf.compute(spec.replace({"fractal.formula": each}), device=device) for each in spellings)
    for other in others:
        assert (other["iterations"] != first["iterations"]).mean() < 0.01  # chaos soon parts a few


def test_zprev_starts_at_zero_and_follows_z(device):
    spec = gf.Spec(max_iter=99, fractal=gf.Julia(formula="z + zprev", bailout=100))
    assert gf.evaluate(spec, 1, "iterations", device)["iterations"] == 11  # 1, 1, 2, 3, ... 89, 144
    # z returns to 0 at every other step, and yet the orbit is no cycle.
    doubling = gf.Spec(max_iter=99, fractal=gf.Julia(formula="2 zprev", bailout=2**40))
    assert gf.evaluate(doubling, 1, "iterations", device)["iterations"] == 82


def test_exp_and_sin_do_not_escape_by_radius(device):
    far = [-1000 + 1j, 1000]
    assert gf.evaluate({"max_iter": 30, "fractal": {"formula": "exp", "c": 0.2}}, far, "escaped", device)[
        "escaped"
    ].tolist() == [False, True]
    assert gf.evaluate({"max_iter": 30, "fractal": {"formula": "sin", "c": 0.5}}, [1000, 9j], "escaped", device)[
        "escaped"
    ].tolist() == [False, True]
