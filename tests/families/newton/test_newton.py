"""Newton's method: its roots, and a published table of its basins."""

import cmath
from pathlib import Path

import numpy as np
import pytest

import gpufractal as gf
from gpufractal.families.newton.roots import find_roots
from tests.conftest import DATA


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


@pytest.mark.parametrize(
    ("formula", "roots"),
    [
        ("z^4 - 1", [1, 1j, -1, -1j]),
        ("(z - 1)^3 (z + 0.1)^2 z (z - 2)", [0, 1, 2, -0.1]),
        ("(z - pi)^4 (z - i)", [cmath.pi, 1j]),
        ("(z - 1)(z - 1.0000001)", [1, 1.0000001]),
    ],
)
def test_roots_are_merged_and_ordered(formula, roots):
    assert find_roots(gf.Newton(formula=formula), []) == pytest.approx(np.array(roots), abs=1e-13)


def test_a_zero_derivative_or_a_cycle_is_no_root(device):
    flat = gf.evaluate({"max_iter": 40, "fractal": "newton"}, [0, 1], ["root", "iterations"], device)
    assert (flat["root"].tolist(), flat["iterations"].tolist()) == ([-1, 0], [40, 1])
    cycle = {"max_iter": 40, "fractal": {"kind": "newton", "formula": "z^3 - 2z + 2"}}
    assert gf.evaluate(cycle, [0, 0.01, -2], "root", device)["root"].tolist() == [-1, -1, 1]


def test_the_newton_table(device):
    line, column = np.mgrid[1:36, 1:80]
    spec = gf.Spec(max_iter=14, fractal=gf.Newton(formula="z^3 - 1", stop="root", tolerance=0.05))
    roots = gf.evaluate(spec, (4 * column / 79 - 2) + (4 * line / 35 - 2) * 1j, "root", device)["root"]
    assert ["".join("1234"[root] for root in row) for row in roots] == (DATA / "newton-79x35.txt").read_text().split()


@pytest.mark.parametrize(("method", "relaxation"), [("halley", 1), ("newton", 0.6), ("halley", 1.2 + 0.4j)])
def test_each_method_takes_the_steps_of_its_textbook_form(method, relaxation, device):
    def steps_from(z):
        for n in range(1, 200):
            f, slope, bend = z**3 - 1, 3 * z * z, 6 * z
            step = relaxation * (f / slope if method == "newton" else 2 * f * slope / (2 * slope**2 - f * bend))
            z -= step
            if abs(step) < 1e-6:
                return n, round(np.angle(z) / (2 * np.pi) * 3) % 3
        return None

    points = [2 + 0.3j, -1 + 2j, -0.7 - 0.4j, 30j]
    spec = gf.Spec(max_iter=200, fractal=gf.Newton(method=method, relaxation=relaxation))
    found = gf.evaluate(spec, points, ["iterations", "root"], device)
    assert list(zip(found["iterations"], found["root"], strict=True)) == list(map(steps_from, points))


def test_halleys_method_does_not_stop_where_the_derivative_is_zero(device):
    spec = gf.Spec(max_iter=99, fractal=gf.Newton(formula="z^2 - 1", method="halley"))
    found = gf.evaluate(spec, [0, -1e-9], ["root", "iterations"], device)
    assert found["root"].tolist() == [-1, 1]
    assert found["iterations"][1] > 19  # it trebles at each step


def test_a_relaxation_of_two_restores_quick_convergence_at_a_double_root(device):
    spec = gf.Spec(max_iter=99, fractal=gf.Newton(formula="(z^2 - 1)^2"))
    plain, relaxed = (gf.evaluate(spec.replace({"fractal.relaxation": a}), 2, device=device) for a in (1, 2))
    assert relaxed["iterations"] == 5 < 15 < plain["iterations"]


def test_a_complex_relaxation_breaks_the_mirror():
    spec = gf.Spec(size=(40, 30), fractal=gf.Newton(relaxation="1+0.5i"))
    on, off = (gf.compute(spec.replace(shortcuts=flag), "root", "cpu")["root"] for flag in (True, False))
    assert np.array_equal(on, off)
    with pytest.raises(gf.SpecError, match="relaxation: it multiplies"):
        gf.Newton(relaxation=0)
