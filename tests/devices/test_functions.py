"""The kernels' maths library against mpmath, over the ranges and within the errors that its comments give."""

import itertools
import math
from pathlib import Path

import mpmath
import numpy as np
import pytest

from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.engine.device import open_exactly

NAMES = ["exp", "expm1", "sinh", "cosh", "sin", "cos", "log", "log1p", "asinh", "hypot", "log_hypot", "atan2"]
OF_TWO = {"hypot": mpmath.hypot, "log_hypot": lambda x, y: mpmath.log(mpmath.hypot(x, y))}
OF_TWO["atan2"] = lambda x, y: mpmath.atan2(y, x)
MOST_ULP = {"exp": 1.5, "hypot": 1.5, "sin": 2, "cos": 2, "log_hypot": 2, "asinh": 4}
COUNT = 1500
INF, NAN = math.inf, math.nan

both_types = pytest.mark.parametrize("real", ["float64", "float32"])


def evaluated(device, real, x, y=1):
    backend, variant = open_exactly(device).backends[0], Variant(str(Path(__file__).with_name("functions")), real, 2)
    x, y = (np.array(each, real) for each in np.broadcast_arrays(x, y))
    found = np.empty((len(NAMES) + 1, len(x)), real)
    with backend.working():
        arrays = {"x": backend.upload(x), "y": backend.upload(y), "found": backend.staging(found)}
        addresses = {name: backend.address(array) for name, array in arrays.items()}
        backend.launch(
            variant, "functions", struct(variant, "FunctionsArguments", count=len(x), **addresses), len(x), 1
        )
        backend.deliver((arrays["found"], found))
    return dict(zip([*NAMES, "reciprocal"], found, strict=True))


def least_number(device, real):
    """CuPy compiles with -ftz, so a card has no subnormal float32."""
    flushes = device != "cpu" and real == "float32"
    return float(np.finfo(real).smallest_normal if flushes else np.finfo(real).smallest_subnormal)


def spread(random, low, high):
    """Evenly over the range, over the part of it near 0, and over the octaves."""
    octaves = np.exp2(random.uniform(-40, math.log2(high), COUNT)) * random.choice([-1, 1], COUNT)
    points = np.r_[random.uniform(0, 1, COUNT) * high, random.uniform(-3, 3, COUNT), octaves]
    return points[(low <= points) & (points <= high)]


def points_for(name, real):
    random, limits, is_single = np.random.default_rng(17), np.finfo(real), real == "float32"
    if name in OF_TWO:
        size = np.exp2(np.r_[random.uniform(limits.minexp + 4, limits.maxexp - 2, COUNT), random.normal(0, 1, COUNT)])
        z = size * np.exp(1j * random.uniform(-np.pi, np.pi, 2 * COUNT))
        return z.real.astype(real), (z.imag * random.choice([1, 1, 1e-6], 2 * COUNT)).astype(real)
    top, exact_angles, largest = (88, 2.0**17, 2.0**120) if is_single else (709, 2.0**40, 2.0**1000)
    if name in ("sin", "cos"):
        x = np.r_[spread(random, -exact_angles, exact_angles), np.arange(1, COUNT) * np.pi / 2]
    elif name in ("log", "log1p", "asinh"):
        x = spread(random, -0.5 if name == "log1p" else 0, largest)
        x = np.r_[x, 1 / x, random.uniform(0.5, 1.5, COUNT)] if name == "log" else x
    else:
        x = spread(random, 0, top)
        x = np.r_[x, -np.minimum(x, top - 2)]
    return x.astype(real), np.ones(len(x), real)


def errors_in_ulp(name, found, x, y, least_size=0):
    function = OF_TWO.get(name, lambda x, y: getattr(mpmath, name)(x))
    with mpmath.workprec(100):
        exact = [function(mpmath.mpf(a), mpmath.mpf(b)) for a, b in zip(x.tolist(), y.tolist(), strict=True)]
        errors = np.array([float(abs(value - got)) for value, got in zip(exact, found.tolist(), strict=True)])
    return errors / np.spacing(np.maximum(np.abs(np.array(exact, float)), least_size).astype(found.dtype))


@both_types
@pytest.mark.parametrize("name", NAMES)
def test_error(name, real):
    x, y = points_for(name, real)
    errors = errors_in_ulp(name, evaluated("cpu", real, x, y)[name], x, y, least_size=name == "log_hypot")
    assert errors.max() <= MOST_ULP.get(name, 3), (x[errors.argmax()], y[errors.argmax()])


@both_types
@pytest.mark.parametrize("name", ["sin", "cos"])
def test_angles_of_any_size(name, real):
    x = (np.exp2(np.linspace(16, np.finfo(real).maxexp - 0.01, COUNT)) * np.resize([1, -1], COUNT)).astype(real)
    assert errors_in_ulp(name, evaluated("cpu", real, x)[name], x, x, least_size=1).max() <= 8


@both_types
def test_the_ends_of_the_ranges(real, kernel_device):
    tiniest = least_number(kernel_device, real)
    cases = [
        *(("exp", x, 1, value) for x, value in [(0, 1), (710, INF), (INF, INF), (-800, 0), (-INF, 0)]),
        *(("sinh", x, 1, value) for x, value in [(0, 0), (711, INF), (-1e30, -INF)]),
        *(("cosh", x, 1, value) for x, value in [(0, 1), (-711, INF), (INF, INF)]),
        *(
            ("hypot", x, y, value)
            for x, y, value in [(0, 0, 0), (3 * tiniest, 4 * tiniest, 5 * tiniest), (1, INF, INF)]
        ),
        *(("atan2", x, y, value) for x, y, value in [(0, 0, 0), (-1, -0.0, np.pi), (0, -2, -np.pi / 2), (INF, 1, 0)]),
        *(("log_hypot", x, y, value) for x, y, value in [(0, 0, -INF), (1, 0, 0), (-INF, 1, INF)]),
        ("atan2", tiniest, 3 * tiniest, math.atan(3)),
        ("log1p", INF, 1, INF),
        ("sin", INF, 1, NAN),
        ("cos", 0, 1, 1),
        *((name, NAN, 1, NAN) for name in NAMES),
        *((name, 1, NAN, NAN) for name in OF_TWO),
    ]
    names, x, y, expected = zip(*cases, strict=True)
    found = evaluated(kernel_device, real, x, y)
    found = [found[name][place] for place, name in enumerate(names)]
    np.testing.assert_allclose(found, np.array(expected, real), rtol=np.finfo(real).eps)


@both_types
def test_a_lane_has_the_same_bits_on_every_device_and_beside_any_other(real, kernel_device):
    x, y = np.concatenate([points_for(name, real) for name in ("exp", "sin", "hypot")], axis=1)[:, ::5]
    y[np.abs(y) < least_number(kernel_device, real)] = 0
    order = np.random.default_rng(3).permutation(len(x))
    expected, found = evaluated("cpu", real, x, y), evaluated(kernel_device, real, x[order], y[order])
    for name in NAMES:
        np.testing.assert_array_equal(found[name], expected[name][order], name)


def test_a_reciprocal_is_rounded_as_division_is():
    """The hardest mantissas have a reciprocal next to a tie. They divide 2^212 - 1, or are nearly all ones."""
    primes = [3, 107, 6361, 69431, 20394401, 28059810762433, 5, 1801439824104653, 15358129, 586477649]
    assert math.prod(primes) == 2**212 - 1
    divisors = {math.prod(some) for count in range(1, 6) for some in itertools.combinations(primes, count)}
    hard = [*(each for each in divisors if each < 2**53), *range(2**53 - 500, 2**53), *range(2**52, 2**52 + 500)]
    random = np.random.default_rng(5)
    x = np.r_[np.repeat(hard, 32), random.uniform(-2, 2, 1 << 18)]  # each in every lane
    x *= np.exp2(random.integers(-440, 440, len(x)))
    np.testing.assert_array_equal(evaluated("cpu", "float64", x)["reciprocal"], 1 / x)
