"""What help, editors and type checkers learn from the spec's classes."""

import inspect
import re
import sys
from pathlib import Path

import pytest

import gpufractal as gf
from gpufractal.spec.sections import COLORINGS, INTERIORS
from tests.conftest import ROOT, run_process

SECTIONS = [getattr(gf, name) for name in gf.__all__ if hasattr(getattr(gf, name), "to_dict")]
PROGRAM = """\
import gpufractal as gf
julia = gf.Julia(c=-0.8 + 0.156j, params={"p": "1i"}, bailout=4)
spec = gf.Spec(fractal=julia, view={"width": 2}, light=True, paper="A0", max_iter=1e4, size=[3, 2])
view = gf.View(center=spec.view.center, width="1e-400")
colors = gf.Coloring(palette=[(0, "black"), (1, (255, 0, 0))], background=(0, 0, 9))
width: int = spec.size[0]
gf.Spec(sise=(8, 8))  # wrong
gf.Newton(c=1)  # wrong
gf.View(flip=[])  # wrong
gf.Spec(view=gf.Trap())  # wrong
gf.Julia(0.3), gf.Newton("z**3-1"), gf.render("julia", size=(8, 8)).shape
gf.Julia(0.3, 0.5)  # wrong
spec.samples = 2  # wrong
"""


@pytest.mark.parametrize("section", SECTIONS)
def test_every_key_is_listed_typed_and_described(section):
    arguments = inspect.signature(section).parameters
    assert set(arguments) - {"paper", "orientation", "terrain"} == {key for key, _ in section()}
    assert re.findall(r"(?m)^    (\w+): ", inspect.getdoc(section)) == list(arguments)
    by_position = [name for name, argument in arguments.items() if argument.kind is not argument.KEYWORD_ONLY]
    assert by_position == {gf.Mandelbrot: ["formula"], gf.Julia: ["c"], gf.Newton: ["formula"]}.get(section, [])
    for argument in arguments.values():
        assert argument.annotation is not argument.empty
        assert "Any" not in str(argument.annotation).replace("Mapping[str, typing.Any]", "")


@pytest.mark.parametrize("section", SECTIONS)
def test_the_defaults_shown_are_those_used(section):
    defaults = {name: argument.default for name, argument in inspect.signature(section).parameters.items()}
    assert section(**defaults) == section()
    assert all(getattr(section(), name) == value for name, value in defaults.items() if value is not None)


def test_defaults_that_depend_on_other_keys_are_told_in_words():
    for section, key in ((gf.Julia, "c"), (gf.Julia, "bailout"), (gf.Hata, "alpha"), (gf.Hata, "gamma")):
        value = str(getattr(section(), key)).removesuffix(".0")
        assert re.search(rf"{key}: .*{re.escape(value)}", section.__doc__)
    assert all(f'"{name}"' in gf.Coloring.__doc__ for name in (*COLORINGS, *INTERIORS))


def test_constructors_forgive_spelling_and_advise():
    assert gf.Spec(colouring={"Kind": "Line"}, samples=None) == gf.Spec(coloring=gf.Coloring(kind="line"))
    assert gf.View(centre=1) == gf.View(center=1)
    with pytest.raises(gf.SpecError, match="sise: unknown key; did you mean 'size'"):
        gf.Spec(sise=(8, 8))


def test_mypy_refuses_the_wrong_calls_and_only_those():
    Path("program.py").write_text(PROGRAM)
    options = ["--follow-imports=silent", "--ignore-missing-imports"]
    report = run_process([sys.executable, "-m", "mypy", *options, "program.py"], {"MYPYPATH": str(ROOT)}).stdout
    refused = {int(line) for line in re.findall(r"program.py:(\d+): error", report)}
    assert refused == {number for number, line in enumerate(PROGRAM.splitlines(), 1) if "# wrong" in line}, report
