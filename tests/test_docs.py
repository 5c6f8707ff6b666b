"""The manual's examples run, and its tables are complete."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import gpufractal as gf
from benchmarks.deep import VIEWS
from benchmarks.scenes import SCENES
from gpufractal.cli.commands import cli as group
from gpufractal.families.catalogue import every_field
from gpufractal.families.hata import sweep
from gpufractal.formula.named import NAMED
from gpufractal.spec.averages import Stripes
from gpufractal.spec.layers import Detail, Lamp, Mask, Surface
from gpufractal.spec.palettes import LOOPS
from gpufractal.spec.presets import presets
from gpufractal.spec.sections import COLORINGS, INTERIORS, Range
from gpufractal.spec.styles import STYLES
from tests.conftest import ROOT

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
EXAMPLES = [
    pytest.param(language, code, id=f"{name}-{number}")
    for name, page in PAGES.items()
    for number, (language, code) in enumerate(
        re.findall(r"(?ms)^```(python|sh|toml)\n(.*?)^```", page.read_text("utf-8"))
    )
]


@pytest.fixture
def small_pictures(monkeypatch):
    def shrunk(spec, construct=gf.Spec.__init__, /, **keys):
        construct(spec, **keys)
        while max(spec.size) > 100:
            object.__setattr__(spec, "size", tuple(2 * max(1, side // 4) for side in spec.size))

    some = list(sweep.candidates())[:12]
    monkeypatch.setattr(gf.Spec, "__init__", shrunk)
    monkeypatch.setattr(sweep, "candidates", lambda: some)


@pytest.mark.parametrize(("language", "code"), EXAMPLES)
def test_examples(language, code, cli, small_pictures):
    if language == "python":
        exec(code, {})
    elif language == "toml":
        Path("example.toml").write_text(code)
        assert cli("render", "example.toml", "-o", "example.png")[0] == 0
    else:
        for program, *words in (shlex.split(line, comments=True) for line in code.splitlines()):
            if program == "make":
                assert f"\n{words[0]}:" in (ROOT / "Makefile").read_text()
            else:  # the explorer would never return; test_explorer.py runs it
                status, _, errors = cli(*words, *["--help"] * (words[0] == "explore"))
                assert (program, status, errors) == ("gpufractal", 0, "")


def test_the_table_of_fields_is_that_of_their_records():
    table = runpy.run_path(str(ROOT / "docs/make_field_table.py"))["field_table"]()
    assert f"\n\n{table}\n" in PAGES["api.md"].read_text("utf-8"), "run `make docs`"


def test_the_reference_is_that_of_the_code():
    written = runpy.run_path(str(ROOT / "docs/make_reference.py"))["reference"]()
    assert PAGES["reference.md"].read_text("utf-8") == written, "run `make docs`"


@pytest.mark.parametrize(("peer", "rows"), [("numba", len(SCENES)), ("fractalshades", len(VIEWS))])
def test_a_headline_range_covers_every_row(peer, rows):
    leads = runpy.run_path(str(ROOT / "docs/make_chart.py"))["leads"](peer).values()
    assert len(leads) == rows
    assert f"{min(leads):g} to {max(leads):g} times" in " ".join(PAGES["README.md"].read_text("utf-8").split())


def test_everything_is_documented():
    spec, api, gallery, colour = (
        PAGES[f"{name}.md"].read_text("utf-8") for name in ("spec", "api", "gallery", "colour")
    )
    sections = [getattr(gf, name) for name in gf.__all__ if hasattr(getattr(gf, name), "_keys")]
    keys = {key for section in (*sections, Detail, Lamp, Mask, Stripes, Surface) for key in section._keys()}
    assert [
        name
        for name in {*keys, *NAMED, *COLORINGS, *INTERIORS, *Range._keys(), *STYLES, *LOOPS}
        if not re.search(rf"`\[?{name}\]?`", spec + colour)
    ] == []
    assert [name for name in {*every_field(), *gf.__all__} if not re.search(rf"(`|gf\.){name}\b", api)] == []
    commands = PAGES["command-line.md"].read_text("utf-8")
    assert [name for name in group.commands if f"`{name}`" not in commands] == []
    assert [name for name in presets() if f"render {name} " not in gallery] == []


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
