"""Soundness. One wrong verdict is a bug."""

import ctypes
import functools
import math
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpufractal as gf
from gpufractal.devices.compiler import load_library
from gpufractal.devices.source import Variant, assemble
from gpufractal.oracle import certify as oracle
from gpufractal.proof.certificate import Disc, disc_image
from gpufractal.proof.gaussian import Gaussian
from tests.conftest import command, run_process

BOTH = ["verdict", "pixel_verdict"]
PAPER = {"0.4433256+0.3729624i": (1717, 13696), "-0.1226+0.7449i": (29409, 8578), "-0.222+0.71838i": (11381, 25262)}
WRAPPERS = """
Disc at(const double* v) { return {pair(v), v[2]}; }
void put(Disc d, double* v) { v[0] = d.center.x, v[1] = d.center.y, v[2] = d.radius; }
extern "C" {
void try_image(double* v, const double* terms, int degree) { put(image(terms, degree, at(v + 3), at(v)), v); }
void try_derivative(double* v) { put(next_derivative(at(v), at(v + 3), 1), v); }
void try_moduli(double* v) {
    const Disc d = at(v), e = at(v + 3);
    v[0] = nearest(d), v[1] = farthest(d), v[2] = lies_in(d, e);
}
}"""


def grid(c, side=61, width=4, **keys):
    fractal = gf.Mandelbrot() if c is None else gf.Julia(c=c)
    settings = gf.Certify(subdivide=2 if c in (None, 0.25, -0.75) else 5)  # the oracle is slow where much stays open
    view = gf.View(center=0, width=width)
    return gf.Spec(size=(side, side), max_iter=400, fractal=fractal, view=view, certify=settings).replace(keys)


@functools.cache
def library():
    return load_library(assemble(Variant("orbit/proof/certify", switches=(("JULIA", 1), ("DEGREE", 2)))) + WRAPPERS)


def in_kernel(name, first, second, *more):
    values = (ctypes.c_double * 6)(
        *(part for disc in (first, second) for part in (disc.center.real, disc.center.imag, disc.radius))
    )
    getattr(library(), name)(values, *more)
    return values[:3]


def holds(disc, point):
    return (point - Gaussian.of(disc.center)).norm() <= Fraction(disc.radius) ** 2


def on_rim(disc, turn):
    """An exact point of the disc's boundary."""
    return Gaussian.of(disc.center) + Gaussian(Fraction(disc.radius)) * Gaussian(1 - turn**2, 2 * turn) / Gaussian(
        1 + turn**2
    )


sizes = st.floats(-4, 4) | st.builds(math.ldexp, st.floats(-1, 1), st.integers(-1074, 60))
numbers = st.builds(complex, sizes, sizes)
discs = st.builds(Disc, numbers, st.just(0.0) | sizes.map(abs))
turns = st.fractions(-20, 20, max_denominator=8)
decimals = st.builds(Gaussian, *[st.fractions(-3, 3, max_denominator=1000)] * 2)


@given(st.lists(decimals, min_size=2, max_size=6), discs, discs, turns, turns)
def test_images_hold_the_exact_image(higher, z, c, z_turn, c_turn):
    point, exact = on_rim(z, z_turn), higher[0]
    for term in [*higher[1:], on_rim(c, c_turn)]:
        exact = exact * point + term
    terms = np.array([(complex(term).real, complex(term).imag, float(term.above())) for term in higher])
    x, y, radius = in_kernel("try_image", z, c, terms.ctypes, len(higher))
    assert holds(Disc(complex(x, y), radius), exact)
    found = oracle.image(
        [*map(complex, higher), 0j], *(oracle.Discs(np.array([d.center]), np.array([d.radius])) for d in (c, z))
    )
    assert holds(Disc(complex(found.center[0]), float(found.radius[0])), exact)
    assert holds(disc_image((*higher, on_rim(c, c_turn)), z), exact)


@given(discs, discs, turns, turns)
def test_derivatives_hold_the_exact_derivative(z, dz, z_turn, dz_turn):
    x, y, radius = in_kernel("try_derivative", z, dz)
    assert holds(Disc(complex(x, y), radius), Gaussian.of(2) * on_rim(z, z_turn) * on_rim(dz, dz_turn) + Gaussian.of(1))


@given(discs, discs, st.booleans())
def test_moduli_and_inclusion(inner, outer, touching):
    if touching:
        outer = Disc(outer.center, abs(inner.center - outer.center) + inner.radius)
    twin = oracle.Discs(np.array([inner.center]), np.array([inner.radius]))
    answers = (
        in_kernel("try_moduli", inner, outer),
        (twin.nearest()[0], twin.farthest()[0], twin.lie_in(outer.center, outer.radius)[0]),
    )
    center, radius = Gaussian.of(inner.center), Fraction(inner.radius)
    for nearest, farthest, lies_in in answers:
        assert nearest < 1e-100 or (Fraction(nearest) + radius) ** 2 <= center.norm()
        assert farthest >= radius
        assert (Fraction(farthest) - radius) ** 2 >= center.norm()
        room = Fraction(outer.radius) - radius
        assert not lies_in or (room > 0 and (center - Gaussian.of(outer.center)).norm() < room**2)


def test_the_unit_disc(device):
    """A grid of tenths has points exactly on the circle, such as 0.6 + 0.8i, which float64 cannot hold."""
    spec = grid(0, side=25, width="2.5")
    found, (y, x) = gf.compute(spec, BOTH, device), np.abs(np.mgrid[-12:13, -12:13])
    assert np.array_equal(found["verdict"], np.sign(100 - x**2 - y**2))
    far, near = (2 * x + 1) ** 2 + (2 * y + 1) ** 2, (2 * x - 1).clip(0) ** 2 + (2 * y - 1).clip(0) ** 2
    assert np.array_equal(found["pixel_verdict"], (far <= 400).astype(int) - (near > 400))
    report = gf.certify(grid(0, side=120, width=2.2), device)
    assert report.whole_set
    assert 3.05 < report.area[0] < math.pi < report.area[1] < 3.23
    assert not gf.certify(grid(0, side=8, width=1), device).whole_set


def test_the_segment(device):
    found = gf.compute(grid(-2, side=51, width=5.1), BOTH, device)
    on_segment = np.zeros((51, 51), bool)
    on_segment[25, 5:46] = True
    for name in BOTH:
        assert np.array_equal(found[name], np.where(on_segment, 0, -1))


@pytest.mark.parametrize("c", [0.25, -0.75])
def test_parabolic_sets_have_nothing_called_inside(c, device):
    found = gf.compute(grid(c, side=31), BOTH, device)
    escaped = gf.compute(grid(c, side=31), "escaped", "numpy")["escaped"]
    for name in BOTH:
        assert found[name].max() == 0
        assert escaped[found[name] == -1].all()
    assert np.array_equal(found["verdict"] == -1, escaped)


@pytest.mark.parametrize(
    ("spec", "step"),
    [
        (grid("-0.1226+0.7449i", **{"view.rotation": 25}), lambda z, c: z * z + c),
        (grid("0.1", **{"fractal.formula": "z^3 + 1.2 z + c"}), lambda z, c: z**3 + z * 6 / 5 + c),
        (grid(None), lambda z, c: z * z + c),
        (grid(None, **{"fractal.formula": "z^3 + c"}), lambda z, c: z**3 + c),
    ],
    ids=["rabbit", "cubic", "mandelbrot", "multibrot"],
)
def test_random_points_of_decided_pixels(spec, step, device):
    """Next to the undecided band, where a wrong verdict would be."""
    verdicts = gf.compute(spec, "pixel_verdict", device)["pixel_verdict"]
    beside_band = np.any([np.roll(verdicts == 0, shift, axis) for shift in (1, -1) for axis in (0, 1)], axis=0)
    assert min((verdicts[beside_band] == verdict).sum() for verdict in (1, -1)) > 20
    generator = np.random.default_rng(5)
    with gmpy2.context(precision=200):
        c = getattr(spec.fractal, "c", None)
        c = c and gmpy2.mpc(gmpy2.mpfr(str(c.real)), gmpy2.mpfr(str(c.imag)))
        for row, column in np.argwhere(beside_band & (verdicts != 0)).repeat(4, axis=0):
            x, y = generator.beta(0.3, 0.3, 2) * 0.999999 + 5e-7  # mostly near the edges
            point = gmpy2.mpc(
                4 / 61 * complex(column + x - 30.5, 30.5 - row - y) * np.exp(1j * np.radians(spec.view.rotation))
            )
            z, constant = (gmpy2.mpc(0), point) if c is None else (point, c)
            stays = all(gmpy2.norm(z := step(z, constant)) < 100 for _ in range(600))
            assert stays == (verdicts[row, column] == 1)


@pytest.mark.parametrize("c", ["-0.1226+0.7449i", None])
def test_devices_agree(c, kernel_device):
    found, expected = (gf.compute(grid(c), BOTH, device) for device in (kernel_device, "numpy"))
    for name in BOTH:
        assert (found[name] * expected[name] >= 0).all()
        assert (found[name] != expected[name]).mean() < 0.005


@pytest.mark.parametrize("c", PAPER)
def test_the_papers_grid(c):
    report = gf.certify(grid(c, side=601, width=601 / 150, max_iter="auto"), "cpu")
    inside, undecided_pixels = PAPER[c]
    assert inside - report.points[2] <= report.points[0] <= inside + 4
    assert report.points[2] <= 20
    assert report.pixels[2] < undecided_pixels


def test_each_refinement_shrinks_the_band():
    def undecided(**settings):
        return gf.certify(grid("-0.1226+0.7449i", side=101, certify=settings), "cpu").pixels[2]

    assert undecided(subdivide=0, distance_bound=False) > undecided(subdivide=0) > undecided(subdivide=2) > undecided()


def test_the_mandelbrot_sets_area():
    report = gf.certify(gf.Spec(size=(300, 250), max_iter=600), "cpu")
    assert report.whole_set
    assert 3 * math.pi / 8 < report.area[0] < 1.5066 < report.area[1] < 2  # more than the main cardioid


def test_a_second_try_in_higher_precision(device):
    points = [1 - 2.0**-52, 1 + 2.0**-52, 1]
    assert gf.evaluate(grid(0), points, "verdict", device)["verdict"].tolist() == [0, 0, 0]
    assert gf.evaluate(grid(0, certify={"retry_digits": 60}), points, "verdict", device)["verdict"].tolist() == [
        1,
        -1,
        0,
    ]


def test_the_papers_method_shows_only_boundedness(device):
    """This c is outside the Mandelbrot set, yet 0 lasts for over 500 steps."""
    spec = grid("0.25001", side=5, max_iter="auto", certify={"method": "bounded"})
    assert gf.compute(spec, "verdict", device)["verdict"][2].tolist() == [-1, -1, 1, -1, -1]
    assert gf.compute(spec.replace(certify=None), "verdict", device)["verdict"][2, 2] == -1
    assert gf.certify(spec, device).area is None


def test_a_certified_picture_has_three_colours(device):
    spec = grid(-1, samples=3, dpi=300, coloring={"kind": "certified"})
    verdicts = gf.compute(spec, "pixel_verdict", device)["pixel_verdict"]
    assert np.array_equal(gf.render(spec, device), np.array([[229, 50, 45], [0, 0, 0], [255, 255, 255]])[verdicts])


def test_a_coefficient_too_small_for_float64_is_not_ignored():
    with pytest.raises(gf.SpecError, match="coefficients of size"):
        gf.certify(gf.Spec(fractal=gf.Julia(formula="1e-400 z^3 + z^2 + c")), "numpy")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fractal.formula": "sin"}, "not a polynomial"),
        ({"fractal.formula": "tricorn"}, "not a polynomial"),
        ({"fractal.formula": "z^2.00000000000000000001 + c"}, "whole exponents"),
        ({"fractal.formula": "z^2 + pi c"}, "made of decimals"),
        ({"fractal": {"formula": "lambda"}}, "can be certified"),
        ({"view.width": "1e-20"}, "too deep to certify"),
    ],
)
def test_what_cannot_be_certified_says_so(keys, message):
    with pytest.raises(gf.SpecError, match=message):
        gf.compute(grid(0, **keys), "verdict", "cpu")


@pytest.mark.parametrize("turns", [0, 100, 2000])
def test_a_rotation_is_taken_at_its_exact_decimal(turns, device):
    """The second pixel lies 1e-14 outside the unit circle."""
    center = "-1.00174380527918602509196310963+0.998253148547399389951892178082i"
    view = gf.View(center=center, width=4, rotation=f"{360 * turns}.1")
    spec = gf.Spec(size=(2, 1), fractal=gf.Julia(c=0), view=view)
    assert gf.compute(spec, "verdict", device)["verdict"][0, 1] != 1
    assert gf.compute(spec.replace({"certify.retry_digits": 50}), "verdict", device)["verdict"][0, 1] == -1


def test_so_is_an_exponent():
    cubic = gf.Spec(fractal=gf.Mandelbrot(formula="z^(1e16+3-1e16)+c"))
    assert gf.evaluate(cubic, -1, ["verdict", "escaped"], "cpu") == {"verdict": -1, "escaped": True}
    for formula in ("z^(2 + 1e-30) + c", "z^2 + c + ((0.9^99)^99)^99"):
        with pytest.raises(gf.SpecError, match="exponents"):
            gf.evaluate({"fractal": {"formula": formula}}, -1, "verdict", "cpu")


@pytest.mark.parametrize("flag", ["-ffast-math", "-funsafe-math-optimizations", "-ffinite-math-only"])
def test_fast_math_is_refused(flag):
    done = run_process(command("certify", "julia", "--size", "4x4", "-d", "cpu"), {"CXX": f"g++ {flag}"})
    assert done.returncode == 1
    assert "a proof needs exact IEEE arithmetic, and the compiler uses fast-math" in done.stderr
