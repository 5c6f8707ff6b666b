"""The promise: `auto` is right at 99.7% of the stable samples, or 99% beyond float64, and `exact` at all."""

import random
from decimal import Decimal

import gmpy2
import numpy as np
import pytest

import gpufractal as gf
from gpufractal.engine.framing import frame_of
from gpufractal.formula.evaluate import evaluate, multiprecision
from gpufractal.formula.named import read_formula
from gpufractal.spec.numbers import ROUGH
from tests.support.delicate import MAPS, counts_at, delicate_view, spec_of, stable_and_wrong
from tests.support.parity import assert_matches_oracle

# Powers of ten, between which lie all the changes of type: float32, offsets, float64, two limbs and four.
DEPTHS = [(-0.5, 2), (2, 5), (5, 9), (9, 12), (12, 20), (20, 26)]
# Beyond these, four limbs cannot hold the power of an offset, or the maths library in them is too slow for a test.
DEPTHS_WITHIN_REACH = {"(z - 0.1)^4 / (z + 2) + c": 4, "c cos(z)": 4}
SIZES = [(16, 12), (481, 271), (1920, 1080)]
ON_A_CARD = ["z^2 + c", "z^3 - 0.27 z + c"]


def assert_keeps_the_promise(spec, device, count=48, slow_cards=(False, True)):
    """So few samples are looked at that none may be wrong."""
    offsets = frame_of(spec).scattered(count)
    choices = [("exact", False), *(("auto", slow) for slow in slow_cards)]
    types = set()
    for precision, slow_float64 in choices:
        counts, name = counts_at(spec.replace(precision=precision), offsets, device, slow_float64)
        assert stable_and_wrong(spec, offsets, counts) == 0, (precision, name, spec)
        types.add(name)
    return types, len(np.unique(counts))


def drawn_views(formula, julia):
    draw = random.Random(f"{formula} {julia}")
    for least, most in DEPTHS[: DEPTHS_WITHIN_REACH.get(formula)]:
        keys = {"view.width": f"{10 ** -draw.uniform(least, most):.3e}", "size": draw.choice(SIZES)}
        yield spec_of(delicate_view(formula, julia, draw), max_iter=draw.choice([150, 300]), **keys)


@pytest.mark.parametrize("julia", [True, False], ids=["julia", "parameter"])
@pytest.mark.parametrize("formula", MAPS)
def test_views_round_critical_points_and_their_preimages(formula, julia):
    found = [assert_keeps_the_promise(spec, "cpu") for spec in drawn_views(formula, julia)]
    assert len(set().union(*(types for types, _ in found))) > 1
    assert np.median([variety for _, variety in found]) > 2


@pytest.mark.cuda
@pytest.mark.parametrize("formula", ON_A_CARD)
def test_the_same_on_a_card(formula):
    for spec in drawn_views(formula, julia=True):
        assert_keeps_the_promise(spec.replace(size=SIZES[0]), "cuda", slow_cards=[True])


@pytest.mark.parametrize("formula", ON_A_CARD)
def test_the_same_in_the_oracle(formula):
    for spec in drawn_views(formula, julia=True):
        assert_keeps_the_promise(spec.replace(size=(8, 6)), "numpy", slow_cards=[False])


def julia(formula, c, center, width, size, max_iter=200):
    view = gf.View(center=center, width=width)
    return gf.Spec(size=size, max_iter=max_iter, fractal=gf.Julia(formula=formula, c=c), view=view)


def test_the_dendrite_zoomed_on_its_centre(kernel_device):
    spec = julia("z^2 + c", "1i", 0, "1e-8", (240, 160), "auto")
    assert gf.compute(spec, "iterations", kernel_device)["iterations"][22, 15] == 53


ROOT_OF_MINUS_I = "0.70710678118654752440084436210485-0.70710678118654752440084436210485i"
CUBIC = "0.34062501931660664019439424403783+1.27122987841870623913561299102106i"


@pytest.mark.parametrize(
    "spec",
    [
        julia("z^2 + c", "1i", ROOT_OF_MINUS_I, "1e-8", (240, 160)),
        julia("z^3 + c", CUBIC, 0, "2e-5", (240, 160)),
        julia("z^4 + c", "0.7937005259840997+0.7937005259840997i", 0, "0.06", (480, 270)),
        julia("z^2 + c", "0.25001", 0, 3, (480, 270), 1100),  # float32's rounding of c moves the counts
    ],
    ids=["preimage", "cubic", "quartic", "parabolic"],
)
def test_reported_views(spec, kernel_device):
    assert_keeps_the_promise(spec, kernel_device, count=150, slow_cards=[True])


def test_the_rounding_of_c_is_felt_by_a_long_orbit():
    """Just past the cusp the count is pi / sqrt(c - 1/4), less a few steps. float64 would move it by 35."""
    spec = julia("z^2 + c", "0.250000000001", 0, "0.1", (2, 2), 4_000_000)
    counts = gf.compute(spec, "iterations", "cpu")["iterations"]
    assert counts == pytest.approx(np.pi / 1e-12**0.5, abs=8)


def test_constants_that_cancel(device):
    spec = gf.Spec(size=(12, 9), max_iter=50, view=gf.View(center=0, width=3))
    plain, cancelling = (
        gf.compute(spec.replace({"fractal.formula": each}), "iterations", device)["iterations"]
        for each in ("z^2 + 3 c", "z^2 + (1e16 + 3 - 1e16) c")
    )
    assert np.array_equal(plain, cancelling)


def test_a_parameter_that_has_little_effect():
    """Round c = 0 this is the Mandelbrot set round i, taken four times."""
    spec = gf.Spec(size=(8, 6), max_iter=99, view=gf.View(center=0, width="1e-5"))
    found = gf.compute(spec.replace({"fractal.formula": "z^2 + i + c^4"}), "iterations", "cpu")["iterations"]
    for (row, column), count in np.ndenumerate(found):
        offset = (complex(column - 3.5, 2.5 - row) * 1e-5 / 8) ** 4
        there = gf.View(center=(offset.real, ROUGH.add(1, Decimal(offset.imag))), width="1e-40")
        assert gf.compute(spec.replace(size=(1, 1), view=there), "iterations", "cpu")["iterations"] == count


@pytest.mark.cuda
def test_a_card_agrees_with_the_proofs_in_a_long_julia_set():
    spec = julia("z^2 + c", "-0.222+0.71838i", 0, "4.00667", (601, 601), 20_000)
    verdict = gf.compute(spec, "verdict", "cpu")["verdict"]
    offsets = frame_of(spec).scattered(2000)
    counts, name = counts_at(spec, offsets, "cuda", slow_float64=True)
    proved = verdict[(300 - offsets.imag).astype(int), (offsets.real + 300).astype(int)]
    assert name == "float32x2"
    assert np.array_equal((counts < spec.max_iter)[proved != 0], proved[proved != 0] < 0)


@pytest.mark.parametrize(
    ("width", "name"), [("1e-20", "float64x2"), ("1e-45", "float64x4"), ("1e-70", "float64 perturbation")]
)
def test_every_function_in_the_wide_types(width, name, kernel_device):
    """The formula takes away the functions' sum at the centre, so that only what they make of the offset is left."""
    functions = ["exp", "log", "sin", "cos", "tan", "sqrt", "asin", "acos", "atan", "asinh", "acosh", "atanh", "abs"]
    total = " + ".join(f"{function}(z)" for function in functions) + " + z^c + 1/z"
    center, tree = "-0.3+1.4i", read_formula(total, {"z", "c"}, {})
    with gmpy2.context(precision=400):
        point, c = gmpy2.mpc("-0.3+1.4j"), gmpy2.mpc("0.5+2j")
        at_center, beside = (
            evaluate(tree, {"z": z, "c": c}, multiprecision()) for z in (point, point + gmpy2.mpfr(width) / 4)
        )
        params = {"p": [format(part, ".90f") for part in (at_center.real, at_center.imag)]}
    unperturbed = "" if "perturbation" in name else " + 0 zprev"
    fractal = gf.Julia(formula=f"{total} - p{unperturbed}", c="0.5+2i", params=params)
    spec = gf.Spec(size=(2, 1), max_iter=1, fractal=fractal, view=gf.View(center=center, width=width))
    found = gf.compute(spec, "least_modulus", kernel_device)
    assert found.precision == name
    assert found["least_modulus"][0, 1] == pytest.approx(float(abs(beside - at_center)), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("fractal", "center", "fields"),
    [
        (gf.Newton(), "-0.79370052598409973737585281963615", ["iterations", "smooth", "root"]),
        (gf.Julia(formula="z^2 + c + 0 zprev", c="1i"), "1i", ["iterations", "smooth", "distance", "trap"]),
        (gf.Julia(formula="z^-2 + c", c=0), "0.6+0.8i", ["settled", "settle_steps"]),
    ],
    ids=["newton", "zprev", "convergent"],
)
def test_other_fields_in_limbs(fractal, center, fields, kernel_device):
    spec = gf.Spec(
        size=(10, 6), max_iter=160, fractal=fractal, view=gf.View(center=center, width="1e-17"), precision="exact"
    )
    assert assert_matches_oracle(spec, fields, kernel_device).precision.startswith("float64x")


def test_a_repeated_root_multiplied_out():
    """In float64 the cubic is all rounding within 1e-5 of its root."""
    spec = gf.Spec(size=(12, 8), max_iter=99, view=gf.View(center="0.01i", width=4))
    factored, expanded = (
        gf.compute(spec.replace(fractal=gf.Newton(formula=each)), "iterations", "cpu")["iterations"]
        for each in ("(z - 1)^3", "z^3 - 3 z^2 + 3 z - 1")
    )
    assert np.array_equal(factored, expanded)


def test_a_named_type_that_is_far_too_coarse_says_so():
    with pytest.warns(UserWarning, match='float64 gets about 100% of this view wrong; use precision = "auto"'):
        gf.compute(julia("z^2 + c", "1i", 0, "1e-9", (16, 12)).replace(precision="float64"), device="cpu")


def test_a_view_that_no_type_can_draw_is_refused():
    """The critical point falls onto a repelling fixed point, and offsets of 1e-20 from it become 1e-320."""
    spec = julia("z^16 (1 + z / 100) + c + 0 zprev", "0", 0, "1e-20", (8, 6))
    with gmpy2.context(precision=2000):
        c = gmpy2.mpc(1.07, 0.2)
        for _ in range(40):  # Newton's method on f(c) = f(f(c)) with f(c) != c

            def gap(c):
                first = c**16 * (1 + c / 100) + c
                return (first**16 * (1 + first / 100) + c - first) / (first - c) ** 2

            step = gmpy2.mpfr(2) ** -900
            c -= gap(c) * step / (gap(c + step) - gap(c))
        typed = [format(part, ".500f") for part in (c.real, c.imag)]
    with pytest.raises(gf.SpecError, match="even float64x4 gets about 100% of this view wrong, as its orbits pass"):
        gf.compute(spec.replace({"fractal.c": typed}, max_iter=400), device="cpu")


def test_a_high_limit_costs_only_the_reference_that_is_needed(kernel_device):
    shallow = gf.Spec(size=(16, 9), max_iter=10**8, view=gf.View(center="-0.5+0.8i", width="1e-4"))
    assert gf.compute(shallow, "escaped", kernel_device)["escaped"].all()
    dendrite = julia("z^2 + c", "1i", 0, "1e-40", (8, 6), 2 * 10**9)
    assert gf.compute(dendrite, "escaped", kernel_device)["escaped"].all()
    basilica = julia("z^2 + c", -1, "1.6180339887498948482045868343656381177203", "1e-30", (16, 1), 2 * 10**9)
    assert gf.compute(basilica, "escaped", kernel_device)["escaped"].tolist() == [[False] * 8 + [True] * 8]
    inside = gf.Spec(size=(8, 6), max_iter=2 * 10**9, view=gf.View(center="-0.1+0.1i", width="1e-300"))
    assert not gf.compute(inside, "escaped", kernel_device)["escaped"].any()


def test_plain_iteration_stands_in_for_a_reference_that_never_ends(monkeypatch):
    monkeypatch.setattr("gpufractal.families.escape.precision._LONGEST_IF_DEEP", 500)
    spec = gf.Spec(size=(4, 3), max_iter=3000, view=gf.View(center="0.25", width="1e-20"))
    found = gf.compute(spec, "escaped", "cpu")
    assert (found.precision, found["escaped"].any()) == ("float64x2", False)
