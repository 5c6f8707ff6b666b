"""Attracting cycles, periods and the other fields of the interior, against published values."""

import pytest

import gpufractal as gf
from tests.support.scenes import julia_spec


def test_periods_of_known_components(device):
    centers = {
        0: 1,
        -0.7: 1,
        -1: 2,
        -0.8: 2,
        -0.1226 + 0.7449j: 3,
        -1.7549: 3,
        -1.3107: 4,
        0.4433256 + 0.3729624j: 6,
        1: 0,
        -2: 0,
        1j: 0,
    }
    assert gf.evaluate({"max_iter": 2000}, list(centers), "period", device)["period"].tolist() == list(centers.values())
    assert gf.evaluate(julia_spec(0.3 + 0.03j), [0, 2], "period", device)["period"].tolist() == [1, 0]


def test_least_modulus(device):
    found = gf.evaluate({"max_iter": 50}, [-1, 0.1], ["least_modulus", "least_index"], device)
    assert (found["least_modulus"].tolist(), found["least_index"].tolist()) == ([0, pytest.approx(0.1)], [2, 1])


@pytest.mark.parametrize(
    ("preset", "periods", "points"),
    [
        ("classic-16", [2], [-1, 0]),
        ("classic-17", [3], [-0.0224083 - 0.9997489j]),
        ("classic-18", [1], [0]),
        ("classic-19", [1], [0.1592676 + 0.0547376j]),
        ("classic-20", [1, 1], [0.1631484 - 0.5290105j, 0.1631484 + 0.5290105j]),
    ],
)
def test_attracting_cycles(preset, periods, points):
    cycles = gf.attracting_cycles(preset)
    assert [cycle.period for cycle in cycles] == periods
    for point in points:
        assert min(abs(point - found) for cycle in cycles for found in cycle.points) < 1e-7


def test_multipliers():
    (slow,) = gf.attracting_cycles(gf.Julia(c=0.3 + 0.03j))
    assert slow.multiplier == pytest.approx(1 - (1 - 4 * (0.3 + 0.03j)) ** 0.5)
    assert gf.attracting_cycles(gf.Julia(c=-0.9))[0].multiplier == pytest.approx(4 * (1 - 0.9))
    assert [gf.attracting_cycles(gf.Julia(c=c)) for c in (0.25, -0.75, 1j, 1)] == [()] * 4


def test_attractors_and_steps(device):
    found = gf.evaluate("classic-16", [-1, 0, 1, 2.9], ["attractor", "attractor_steps"], device)
    assert (found["attractor"].tolist(), found["attractor_steps"].tolist()) == ([0, 0, 0, 1], [0, 1, 2, 1])
    assert gf.evaluate("classic-18", [0.9j, 1.1j], "attractor", device)["attractor"].tolist() == [0, 1]
