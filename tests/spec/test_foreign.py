"""Other programs' files. The samples here are our own, written to each format's conventions."""

import math
import tomllib
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PIL.PngImagePlugin import PngInfo

import gpufractal as gf

KFR = "Re: -0.1\r\nIm: 0.9\r\nZoom: 1.00e001\r\nIterations: 150\r\n"
F3 = r'''
location.real = """\
-0.\
1\
"""
location.imag = "0.9"
location.zoom = "10"
bailout.iterations = 150
'''


def loaded(name, text):
    Path(name).write_bytes(text.encode("utf-8") if isinstance(text, str) else text)
    return gf.load(name)


@pytest.mark.parametrize(
    ("name", "text", "up"),
    [
        ("a.kfr", KFR, -1),
        ("a.KFR", KFR + "ImagPointsUp: 1\n", 1),
        ("a.f3.toml", F3, 1),
        ("a.toml", F3 + "transform.reflect = true", -1),
    ],
)
def test_framing_and_orientation(name, text, up):
    spec = loaded(name, text).replace(size=(16, 9))
    row, column = np.mgrid[:9, :16]
    points = -0.1 + 0.9j + 4 / (10 * 9) * (column - 7.5 + up * 1j * (4 - row))  # the picture is 4 / zoom high
    assert np.array_equal(
        gf.compute(spec, "iterations", "numpy")["iterations"],
        gf.evaluate(spec, points, "iterations", "numpy")["iterations"],
    )
    assert spec.max_iter == 150


def test_another_size_keeps_the_height(cli):
    Path("a.kfr").write_text(KFR)
    Path("square.toml").write_text(cli("spec", "a.kfr", "--size", "50x50")[1])
    assert gf.load("square.toml").view.width == pytest.approx(Decimal("0.4"))


def test_zooms_beyond_float64_and_blue_first_colours():
    spec = loaded("a.kfr", "Re: 0\nIm: 1\nZoom: 5E894\nImageWidth: 200\nImageHeight: 100\nColors: 255,0,0,0,0,16,\n")
    assert (spec.view.width, spec.size) == (Decimal("1.6e-894"), (200, 100))
    assert spec.coloring.palette == ("#0000ff", "#100000", "#0000ff")


def turn(degrees):
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[cosine, -sine], [sine, cosine]])


def stretched(degrees, amount):
    return turn(degrees) @ np.diag([amount, 1 / amount]) @ turn(-degrees)


DOWN = np.diag([1, -1])
KFR_TURNED = KFR + "RotateAngle: 45\nStretchAngle: 20\nStretchAmount: 0.5\n"
F3_TURNED = F3 + "transform.rotate = 30\ntransform.stretch_angle = 70.0\ntransform.stretch_amount = 150.0\n"


@pytest.mark.parametrize(
    ("name", "text", "matrix"),
    [
        ("a.kfr", KFR + "RotateAngle: 45", turn(45) @ DOWN),
        ("a.kfr", KFR_TURNED, stretched(20, 2**0.5) @ turn(45) @ DOWN),
        ("a.kfr", KFR_TURNED + "ImagPointsUp: 1", stretched(-20, 2**0.5) @ turn(-45)),
        ("a.kfr", KFR + "Rotate: 0.5\nRatio: 180", turn(-math.degrees(0.5)) @ np.diag([2, -1])),
        ("a.f3.toml", F3_TURNED, turn(30) @ stretched(70, 2**1.5)),
        ("a.f3.toml", F3_TURNED + "transform.reflect = true", turn(-30) @ stretched(70, 2**1.5) @ DOWN),
        ("a.toml", 'real = "-0.1"\nimag = "0.9"\nzoom = "1E1"\niterations = 150', DOWN),
    ],
)
def test_rotation_and_stretch(name, text, matrix):
    spec = loaded(name, text).replace(size=(16, 9))
    row, column = np.mgrid[:9, :16]
    x, y = np.tensordot(matrix, [column - 7.5, 4 - row], 1)
    expected = gf.evaluate(spec, -0.1 + 0.9j + 4 / (10 * 9) * (x + 1j * y), "smooth", "numpy")["smooth"]
    assert gf.compute(spec, "smooth", "numpy")["smooth"] == pytest.approx(expected, rel=1e-6)


def fold(z, x=lambda x: x, y=lambda y: y):
    return x(z.real) + 1j * y(z.imag)


def ship(z):
    return fold(z, abs, abs) ** 2


def square(z):
    return z * z


KF_TYPES = {
    (0, 3): lambda z: z**3,
    (1, 2): ship,
    (2, 3): lambda z: fold(z**3, abs, abs),
    (3, 4): lambda z: fold(z**4, abs),
    (4, 2): lambda z: z.conj() ** 2,
    (4, 3): lambda z: -(z.conj() ** 3),
    (5, 2): lambda z: fold(z.conj() ** 2, abs),
    (6, 2): lambda z: fold(z, abs).conj() ** 2,
    (7, 2): lambda z: fold(z, y=abs).conj() ** 2,
    (8, 2): lambda z: fold(fold(z, abs).conj() ** 2, abs),
    (9, 2): lambda z: fold(fold(z, y=abs).conj() ** 2, abs),
    (11, 3): lambda z: fold(z, abs) ** 3,
    (12, 3): lambda z: fold(z, y=abs) ** 3,
    (13, 3): lambda z: fold(z**3, y=abs),
    (42, 3): lambda z: (1 + 0.5j) * z**2 + z**3,
    (43, 3): lambda z: (1 + 0.5j) * z**2 - z**3,
}
HYBRID = "UseHybridFormula: 1\nHybridFormula: "
SQUARE, SHIP = (f"{folds},0,0,2,1,0;0,0,0,0,0,0,0;0" for folds in ("0,0", "1,1"))
FORMULAS = [
    *(
        ("a.kfr", f"FractalType: {kind}\nPower: {power}\nFactorAR: 1\nFactorAI: 0.5", [], [step])
        for (kind, power), step in KF_TYPES.items()
    ),
    ("a.kfr", "FractalType: 0\nSeedR: 0.25\nSeedI: 0.5", [lambda z: (0.25 + 0.5j) ** 2], [square]),
    ("a.kfr", f"FractalType: 4\n{HYBRID}0/1|{SHIP}", [], [ship]),
    ("a.kfr", f"{HYBRID}0/2|{SQUARE}/1|{SHIP}", [], [square, square, ship]),
    ("a.kfr", f"{HYBRID}1/1|{SHIP}/1|{SQUARE}/2|{SHIP}", [ship], [square, ship, ship]),
    ("a.kfr", f"{HYBRID}0/1|{SQUARE}|{SHIP}", [], [lambda z: ship(z * z)]),
    ("a.kfr", f"{HYBRID}0/1|0,0,0,0,3,1,0;0,1,1,0,2,0,2;1", [], [lambda z: z**3 - 2j * fold(z, np.negative, abs) ** 2]),
    ("a.f3.toml", "[[formula]]\nabs_x = true\nabs_y = true", [], [ship]),
    ("a.f3.toml", "[[formula]]\n[[formula]]\nneg_y = true\npower = 3", [], [square, lambda z: z.conj() ** 3]),
    ("a.f3.toml", '[[formula]]\nopcodes = "sqr absx add"', [], [lambda z: fold(z * z, abs)]),
    ("a.f3.toml", '[[formula]]\nopcodes = "store absx absy sqr mul add"', [], [lambda z: ship(z) * z]),
    ("a.f3.toml", '[[formula]]\nopcodes = "negx absx mul add"', [], [lambda z: fold(z, abs) * z]),
    (
        "a.f3.toml",
        '[[formula]]\nopcodes = "rot{25} absy sqr add"',
        [],
        [lambda z: fold(z * complex(np.complex64(np.exp(1j * math.radians(25)))), y=abs) ** 2],
    ),
]
POINTS = np.random.default_rng(1).uniform(-1.4, 1.4, (300, 2)) @ [1, 1j]


def counts(spec):
    return gf.evaluate(spec.replace({"fractal.bailout": 10}, max_iter=12), POINTS, "iterations", "numpy")["iterations"]


@pytest.mark.parametrize(("name", "text", "opening", "loop"), FORMULAS)
def test_formulas(name, text, opening, loop):
    z, expected = np.zeros_like(POINTS), np.full(len(POINTS), 12)
    with np.errstate(all="ignore"):
        for n, step in enumerate([*opening, *loop * 12][:12], 1):
            z = step(z) + POINTS
            expected[(expected == 12) & (abs(z) > 10)] = n
    assert np.array_equal(counts(loaded(name, text)), expected)


def test_a_hybrids_opening_becomes_the_starting_point():
    spec = loaded("a.kfr", f"{HYBRID}1/3|{SHIP}/1|{SQUARE}")
    z3 = ship(ship(POINTS) + POINTS) + POINTS
    found = gf.evaluate(spec.replace(max_iter=1), POINTS, "least_modulus", "numpy")["least_modulus"]
    assert found == pytest.approx(abs(z3**2 + POINTS))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.kfr", "FractalType: 77", "cannot draw the formula number 77"),
        ("a.kfr", f"{HYBRID}0/1|{SQUARE}/1|1,1,0,0,2,1,0", "cannot read the hybrid formula"),
        ("a.kfr", f"{HYBRID}0/999999999|{SQUARE}", "over 256 steps"),
        ("a.kfr", "Zoom: none", "Zoom: it must be a number"),
        ("a.kfr", "hello", "not a Kalles Fraktaler location"),
        ("a.kfr", KFR + "ImageHeight: 0", "each side"),
        ("a.f3.toml", '[[formula]]\nopcodes = "sqr"', "must end with add"),
        ("a.f3.toml", '[[formula]]\nopcodes = "cube add"', "'cube' is not known"),
        ("a.f3.toml", f'[[formula]]\nopcodes = "{"absx sqr " * 40}add"', "over 1000 characters"),
        ("a.par", "one { reset=2004 type=mandel }", "Fractint"),
        ("a.xpf", "(initstate)\n(formula 'mandel)", "XaoS"),
        ("a.map", "no colours here", "not a Fractint palette"),
    ],
)
def test_what_we_cannot_draw_is_refused_by_name(name, text, message):
    with pytest.raises(gf.SpecError, match=message):
        loaded(name, text)


def test_only_what_would_change_the_picture_draws_a_warning(recwarn):
    loaded("a.kfr", KFR_TURNED + "Slopes: 0\nSlopePower: 50\nGlitchLowTolerance: 1\n")
    loaded("a.f3.toml", F3_TURNED + "bailout.maximum_bla_steps = 9\ntransform.exponential_map = false")
    assert not recwarn
    with pytest.warns(UserWarning, match="IterDiv, Slopes$") as caught:
        loaded("a.kfr", KFR + "Slopes: 1\nIterDiv: 2\nMultiColor: 0\n")
    assert len(caught) == 1
    with pytest.warns(UserWarning, match="transform.exponential_map$"):
        loaded("a.f3.toml", F3 + "transform.exponential_map = true")


@pytest.mark.parametrize(("add", "packed"), [("add_text", False), ("add_text", True), ("add_itxt", True)])
@pytest.mark.parametrize(("name", "text"), [("a.kfr", KFR_TURNED), ("a.f3.toml", F3_TURNED)])
def test_the_location_in_a_pictures_comment(name, text, add, packed):
    chunks = PngInfo()
    getattr(chunks, add)("Comment", text, zip=packed)
    Image.new("RGB", (4, 4)).save("theirs.png", pnginfo=chunks)
    assert gf.load("theirs.png") == loaded(name, text)


def test_another_comment_is_no_location():
    chunks = PngInfo()
    chunks.add_text("Comment", "Created with care")
    Image.new("RGB", (4, 4)).save("theirs.png", pnginfo=chunks)
    with pytest.raises(gf.SpecError, match="its comment is no location"):
        gf.load("theirs.png")


@pytest.mark.parametrize("name", ["out.kfr", "out.f3.toml"])
@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize("formula", ["z^5 + c", "celtic", "buffalo", "tricorn", ["z^2 + c", "burning-ship", "z^3 + c"]])
def test_a_written_location_draws_the_same(cli, formula, flip, name):
    view = {"center": "-0.3+0.2i", "width": 3, "rotation": 30, "stretch": 1.5, "stretch_angle": 10, "flip": flip}
    spec = gf.Spec(size=(20, 12), max_iter=15, fractal={"formula": formula}, view=view)
    Path("ours.toml").write_text(spec.to_toml())
    assert cli("spec", "ours.toml", "-o", name, "-d", "numpy") == (0, "", "")
    ours, theirs = (gf.compute(each, "smooth", "numpy")["smooth"] for each in (spec, name))
    assert theirs == pytest.approx(ours, rel=1e-9)


def test_written_locations_keep_their_programs_conventions(cli):
    for name in ("out.kfr", "out.f3.toml"):
        assert cli("spec", "nested-e134", "-s", "view.rotation=30", "-o", name)[0] == 0
        assert gf.load(name).view.center == gf.load("nested-e134").view.center
    lines = Path("out.kfr").read_bytes().splitlines(keepends=True)
    assert all(line.endswith(b"\r\n") for line in lines) and b"RotateAngle: -30.0\r\n" in lines
    table = tomllib.loads(Path("out.f3.toml").read_text())
    assert repr(table["transform"]["rotate"]) == "30.0"
    assert list(table["bailout"].values()).count(gf.resolve("nested-e134").max_iter) == 4


@pytest.mark.parametrize("name", ["out.kfr", "out.f3.toml"])
@pytest.mark.parametrize(("preset", "change"), [("julia", "max_iter=9"), ("mandelbrot", "fractal.formula=sin")])
def test_a_spec_that_does_not_fit_is_not_written(cli, preset, change, name):
    status, _, told = cli("spec", preset, "-s", change, "-o", name, "-d", "numpy")
    assert status and "Fraktaler" in told and not Path(name).exists()


def test_map_palettes_go_into_the_spec(cli):
    Path("art").mkdir()
    colours = b"  0   0   0  caf\xe9 au lait\r\n300\t16\t1\r\n; a remark\r\n\r\n1 2 3;x\r\n\x1a"
    expected = ("#000000", "#ff1001", "#010203")
    assert loaded("art/MY.MAP", colours).coloring.palette == expected
    assert loaded("art/spec.toml", '[coloring]\npalette = "MY.MAP"').coloring.palette == expected
    assert (
        cli("render", "julia", "--size", "8x8", "-s", "coloring.palette=art/MY.MAP", "-o", "out.png", "-d", "numpy")[0]
        == 0
    )
    assert gf.load("out.png").coloring.palette == expected
