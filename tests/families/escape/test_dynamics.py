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
    ],
)
def test_critical_points_are_found(formula, critical):
    assert value_of(analyse(gf.Mandelbrot(formula=formula)).seed, {"c": c}) == pytest.approx(critical)


def test_exp_and_sin_do_not_escape_by_radius(device):
    far = [-1000 + 1j, 1000]
    assert gf.evaluate({"max_iter": 30, "fractal": {"formula": "exp", "c": 0.2}}, far, "escaped", device)[
        "escaped"
    ].tolist() == [False, True]
    assert gf.evaluate({"max_iter": 30, "fractal": {"formula": "sin", "c": 0.5}}, [1000, 9j], "escaped", device)[
        "escaped"
    ].tolist() == [False, True]
