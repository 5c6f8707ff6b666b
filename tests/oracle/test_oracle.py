"""The oracle against closed forms and mpmath."""

import sys

import mpmath
import numpy as np
import pytest

import gpufractal as gf
from tests.conftest import run_process

POINTS = np.array([0.4 + 0.6j, -1.1 + 0.45j, 0.3 - 0.7j, 1.2 + 0.1j, -0.2 + 1.3j])


def test_it_imports_no_backend():
    code = "import sys, gpufractal.oracle.twin; print(*sys.modules)"
    loaded = run_process([sys.executable, "-c", code], check=True).stdout.split()
    assert "gpufractal.oracle.escape" in loaded
    assert not [name for name in loaded if name.startswith(("gpufractal.devices", "gpufractal.colour.paint", "cupy"))]


def test_the_unit_circle():
    z = np.array([1.001, 1.5j, -3 + 1j, 20])
    found = gf.evaluate(
        {"max_iter": 99, "fractal": {"c": 0}}, z, ["iterations", "smooth", "distance", "potential"], "numpy"
    )
    doublings = np.log2(np.log(256) / np.log(np.abs(z)))
    assert found["iterations"].tolist() == (np.floor(doublings) + 1).tolist()
    assert found["smooth"] == pytest.approx(doublings + 1, abs=1e-10)
    assert found["distance"] == pytest.approx(np.abs(z) * np.log(np.abs(z)))
    assert found["potential"] == pytest.approx(np.log(np.abs(z)))


def test_the_segment():
    w = np.array([1.01 * np.exp(1j), 1.3j, -2.5])  # z = w + 1/w turns z^2 - 2 into w^2
    found = gf.evaluate(
        {"max_iter": 99, "fractal": {"c": -2, "bailout": 1e9}}, w + 1 / w, ["potential", "distance"], "numpy"
    )
    assert found["potential"] == pytest.approx(np.log(np.abs(w)))
    assert found["distance"] == pytest.approx(np.log(np.abs(w)) * np.abs(w - 1 / w))


def test_the_mandelbrot_potential_tends_to_log_c():
    assert gf.evaluate({"max_iter": 9}, [1e6j], "potential", "numpy")["potential"] == pytest.approx([np.log(1e6)])


@pytest.mark.parametrize(
    ("formula", "start", "step"),
    [
        ("z^2 + c", 0, lambda z, c: z * z + c),
        ("z^5 + c", 0, lambda z, c: z**5 + c),
        ("4 c z (1 - z)", 0.5, lambda z, c: 4 * c * z * (1 - z)),
        ("tricorn", 0, lambda z, c: mpmath.conj(z) ** 2 + c),
        ("burning-ship", 0, lambda z, c: mpmath.mpc(abs(z.real), abs(z.imag)) ** 2 + c),
    ],
)
def test_counts_traps_and_distances_against_mpmath(formula, start, step):
    def orbit(c, steps):
        points = [mpmath.mpc(start)]
        for _ in range(steps):
            points.append(step(points[-1], c))
        return points

    spec = {"max_iter": 300, "fractal": {"formula": formula}, "trap": {"center": 1}}
    found = gf.evaluate(spec, POINTS, ["iterations", "escaped", "distance", "trap", "trap_index"], "numpy")
    assert found["escaped"].sum() >= 2
    with mpmath.workdps(60):
        for k in np.flatnonzero(found["escaped"]):
            c, n, h = mpmath.mpc(POINTS[k]), int(found["iterations"][k]), mpmath.mpf("1e-25")
            points = orbit(c, n)
            size = abs(points[-1])
            assert max(map(abs, points[:-1])) <= 256 < size
            gradient = mpmath.hypot(*((abs(orbit(c + shift, n)[-1]) - size) / h for shift in (h, h * 1j)))
            assert found["distance"][k] == pytest.approx(float(size * mpmath.log(size) / gradient), rel=1e-8)
            gaps = [float(abs(z - 1)) for z in points[1:]]
            assert (found["trap"][k], found["trap_index"][k]) == (pytest.approx(min(gaps)), np.argmin(gaps) + 1)


def test_newton_on_z_squared_minus_one_splits_the_plane_in_half():
    found = gf.evaluate(
        {"max_iter": 99, "fractal": {"kind": "newton", "formula": "z^2 - 1"}}, POINTS, ["root", "iterations"], "numpy"
    )
    assert found["root"].tolist() == (POINTS.real < 0).astype(int).tolist()
    with mpmath.workdps(40):
        for point, count in zip(POINTS, found["iterations"], strict=True):
            z, lengths = mpmath.mpc(point), []
            for _ in range(count):
                lengths.append(abs(step := (z * z - 1) / (2 * z)))
                z -= step
            assert lengths[-1] < 1e-6 <= min(lengths[:-1])
