import cmath
import pickle
import re

import gmpy2
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpufractal as gf
from benchmarks.machine_code import orbit_variant
from gpufractal.families.escape.dynamics import analyse
from gpufractal.formula.calculus import tangent
from gpufractal.formula.evaluate import evaluate, multiprecision, value_of
from gpufractal.formula.named import read_formula
from gpufractal.formula.parse import FUNCTION_NAMES
from gpufractal.formula.tree import DZ, Z
from gpufractal.formula.write import write

z, c, p = 0.3 + 0.4j, -0.7 + 0.2j, 0.3


def tree(text):
    return read_formula(text, {"z", "c"}, {"p": p})


def value(text, at=z):
    return value_of(tree(text), {"z": at, "c": c, "p": p})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("z**2 + c", z * z + c),
        ("Z² + C", z * z + c),
        ("z = z*z + c", z * z + c),
        ("2z", 2 * z),
        ("3pz", 3 * p * z),
        ("c z (1 \u2212 z)", c * z * (1 - z)),
        ("-z^2", -(z * z)),
        ("2^z^2", 2 ** (z * z)),
        ("z^-2", z**-2),
        ("z⁻¹", 1 / z),
        ("1/2z", z / 2),
        ("z + 0.5i", z + 0.5j),
        ("z + 2e-1j", z + 0.2j),
        ("e^z", cmath.exp(z)),
        ("sin z", cmath.sin(z)),
        ("cos πz", cmath.cos(cmath.pi * z)),
        ("cos pi z + c", cmath.cos(cmath.pi * z) + c),
        ("sin 2z", cmath.sin(2 * z)),
        ("c sin 2πz^2 cos 3z", c * cmath.sin(2 * cmath.pi * z * z) * cmath.cos(3 * z)),
        ("sin π(z + 1)", cmath.sin(cmath.pi * (z + 1))),
        ("sin z e^z", cmath.sin(z) * cmath.exp(z)),
        ("sin z/z", cmath.sin(z) / z),
        ("sin z/cos z", cmath.tan(z)),
        ("sin z / 2", cmath.sin(z) / 2),
        ("sin²z + cos^2 2z", cmath.sin(z) ** 2 + cmath.cos(2 * z) ** 2),
        ("exp iz", cmath.exp(1j * z)),
        ("e^iz", cmath.exp(1j * z)),
        ("e^-2πiz c", cmath.exp(-2j * cmath.pi * z) * c),
        ("e^z(1 - z)", cmath.exp(z) * (1 - z)),
        ("e\u2071\u1dbb", cmath.exp(1j * z)),
        ("z\u1d56", z**p),
        ("z^2c", z * z * c),
        ("z^3/3", z**3 / 3),
        ("c/2 z", c * z / 2),
        ("√2 z", 2**0.5 * z),
        ("z^(1e16 + 3 - 1e16)", z**3),
        ("sin(z)^2", cmath.sin(z) ** 2),
        ("π \u00d7 z", cmath.pi * z),
        ("tan(z) cosh(z) sinh(z)", cmath.tan(z) * cmath.cosh(z) * cmath.sinh(z)),
        ("abs(z) + re(z) im(z) conj(z)", 0.5 + 0.12 * z.conjugate()),
        ("z sqrt(-4) log(-1)", -2 * cmath.pi * z),
        ("Burning Ship", z * z + c),
        ("+".join("z" * 500), 500 * z),
    ],
)
def test_spellings(text, expected):
    assert value(text) == pytest.approx(expected)
    gf.Julia(formula=text, params={"p": p} if "Ship" not in text else {})  # with no warning


@pytest.mark.parametrize(
    ("text", "bracketed"),
    [
        ("sin z/2", "sin(z/2)"),
        ("exp 1/z", "exp(1/z)"),
        ("sin 2*z", "sin(2*z)"),
        ("sin z (1 - z)", "sin(z)*(1 - z)"),
        ("z - (z^3 - 1)/3z^2", "z - (z^3 - 1)/(3*z^2)"),
        ("1/z(z - 1)", "1/(z*(z - 1))"),
        ("z^1/2", "z^(1/2)"),
        ("z e^2πi/5", "z*exp(2*pi*i/5)"),
        ("2^iz", "2^(i*z)"),
        ("z^π(z + 1)", "z^(pi*(z + 1))"),
        ("z^2i", "z^2*i"),
        ("√2z", "sqrt(2*z)"),
    ],
)
def test_a_doubtful_reading_is_shown_and_brackets_are_asked_for(text, bracketed):
    with pytest.warns(UserWarning, match=f"is read as {re.escape(bracketed)}; add brackets") as heard:
        gf.Julia(formula=text)
    assert heard[0].filename == __file__
    assert tree(text) is tree(bracketed)


@pytest.mark.parametrize(
    ("text", "params", "expected"),
    [
        ("tanh z", {"tanh": 2}, 2 * z),
        ("z + zprev", {"zprev": 2}, z + 2),
        ("arg z", {"a": 2, "r": 3, "g": 5}, 30 * z),
        ("csc(z) s", {"s": 2}, 2 / cmath.sin(z)),
    ],
)
def test_parameters_win_over_newer_names(text, params, expected):
    spec = gf.Spec(max_iter=1, fractal=gf.Julia(formula=text, params=params))
    assert gf.evaluate(spec, z, "least_modulus", "numpy")["least_modulus"] == pytest.approx(abs(expected))


@pytest.mark.parametrize("name", ["tan", "tanh", "asin", "acos", "atan", "asinh", "acosh", "atanh", "arg"])
def test_functions_on_their_cuts_and_far_out(name, device):
    function = cmath.phase if name == "arg" else getattr(cmath, name)
    parts = [-900, -2.5, -0.5, 0, 1e-9, 0.75, 3, 1e6]
    points = [complex(x, y) for x in parts for y in parts]
    spec = gf.Spec(max_iter=1, fractal=gf.Julia(formula=f"{name}(z)", bailout=1e15))
    for center in (0, c):  # the distances from two points, of which the first shows the relative error
        found = gf.evaluate(spec.replace(trap=gf.Trap(center=center)), points, "trap", device)["trap"]
        assert found == pytest.approx([abs(function(point) - center) for point in points], rel=1e-13, abs=1e-300)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("z^2 +", "ends where"),
        ("(z + c", r"expected '\)'"),
        ("z + c)", "unexpected"),
        ("sine(z) + c", "did you mean 'sin"),
        ("z + q", "give it a value in params"),
        ("tricron", "did you mean 'tricorn'"),
        ("z; exit(0)", "unknown name"),
        ("__import__('os')", "unknown name"),
        ("z */ c", "unexpected"),
        ("z^999 + c", "limit of 256"),
        ("sin^-1 z + c", "with brackets"),
        ("z + 1 2", "unexpected"),
        ("(" * 40 + "z" + ")" * 40, "nested"),
        ("z+" * 600 + "c", "limit is 1000"),
        ("c + 1", "does not depend on z"),
        ("z^2", "julia"),
    ],
)
def test_bad_formulas(text, complaint):
    with pytest.raises(gf.SpecError, match=f"^fractal.formula: .*{complaint}"):
        gf.Spec(fractal={"formula": text})


@given(
    st.lists(st.sampled_from([*"zc()+-*/^ .e²i10;", "sin", "abs", "**", "1e999", "\0", "٣"]), max_size=14).map("".join)
)
def test_any_text_is_understood_or_refused(text):
    try:
        assert "z" in analyse(gf.Julia(formula=text)).formula.tree.names
    except gf.SpecError as error:
        assert "\n" not in str(error)  # noqa: PT017


@pytest.mark.parametrize(
    "text", ["z^5 / (z + c)", "exp(z) log(z) sqrt(z)", "sin(z) cos(c z)", "z^z", "burning-ship", "abs(z) conj(z)"]
)
@pytest.mark.parametrize("direction", [1, 1j])
def test_tangents_match_differences(text, direction):
    at, step = -0.3 + 0.4j, 1e-6 * direction
    found = value_of(tangent(tree(text), {Z: DZ}), {"z": at, "c": c, "z'": direction})
    assert found == pytest.approx((value(text, at + step) - value(text, at - step)) / 2e-6, rel=1e-7)


@pytest.mark.parametrize(
    "text",
    [
        "z - (c - 1)",
        "-(z + c)^2 / (2 c) / z",
        "(-z)^-3 * -c",
        "(z^2)^(1/3) - 2^z^c",
        "e^z sqrt(-pi i) + 1e-30 p",
        "0.1 tan z",
    ],
)
def test_a_written_tree_reads_back_as_itself(text):
    assert tree(write(tree(text))) is tree(text)


@pytest.mark.parametrize("name", FUNCTION_NAMES)
def test_every_function_agrees_with_itself(name):
    """Its record gives it in numpy, in MPFR and as a tangent. A new record is tested here unasked."""
    text, step = f"{name}(z)", 1e-6 * (0.8 - 0.3j)
    assert complex(evaluate(tree(text), {"z": gmpy2.mpc(z)}, multiprecision())) == pytest.approx(value(text), rel=1e-14)
    found = value_of(tangent(tree(text), {Z: DZ}), {"z": z, "z'": step})
    assert found == pytest.approx((value(text, z + step) - value(text, z - step)) / 2, rel=1e-7, abs=0)


def test_every_function_runs_in_a_kernel(kernel_device):
    weighted = " + ".join(f"{weight} {name}(z)" for weight, name in enumerate(FUNCTION_NAMES, 1))
    spec = gf.Spec(max_iter=1, fractal=gf.Julia(formula=weighted), trap=gf.Trap(center=c))
    assert gf.evaluate(spec, z, "trap", kernel_device)["trap"] == pytest.approx(abs(value(weighted) - c), rel=1e-13)


def test_changing_a_number_changes_no_kernel():
    def variant(formula, c, p):
        spec = gf.Spec(fractal=gf.Julia(formula=formula, c=c, params={"p": p}))
        return orbit_variant(spec, "smooth")

    assert variant("z^3 - 3.5 p z + c", 0.3, 1) == variant("z³ - 7 p z + c", -1 + 1j, 0.2j)


def test_deep_trees_survive_pickling():
    deep = tree("+".join("z" * 500))
    assert pickle.loads(pickle.dumps(deep)) is deep
