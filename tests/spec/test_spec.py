import json
import pickle
import re
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpufractal as gf
from gpufractal.spec.presets import presets

TOML = """# café
size = [64, 48]
max_iter = 200

[fractal]
kind = "julia"
c = "-0.8+0.156i"

[view]
center = [-0.10000000000000000000000000001, 0]
width = 3.4

[coloring]
palette = "inferno"
"""
EXPECTED = gf.Spec(
    size=(64, 48),
    max_iter=200,
    fractal=gf.Julia(c=-0.8 + 0.156j),
    view=gf.View(center="-0.10000000000000000000000000001", width=3.4),
    coloring=gf.Coloring(palette="inferno"),
)
JSON = """{"size": [64, 48], "max_iter": 2e2, "fractal": {"kind": "julia", "c": [-0.8, 0.156]},
"view": {"center": -0.10000000000000000000000000001, "width": 3.4}, "coloring": {"palette": "inferno"}}"""


def loaded(data, name="spec.toml"):
    Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return gf.load(name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("text", [TOML, JSON])
def test_files_as_editors_save_them(text, newline, encoding):
    assert loaded(text.replace("\n", newline).encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        TOML.upper(),
        TOML.replace("-", "\u2212"),
        TOML.replace("center", "Centre").replace("coloring", "colouring").replace("max_iter", "max-iter"),
        TOML.replace('"-0.8+0.156i"', "-0.8 + 0.156j  # bare"),
        TOML.replace('"inferno"', "\u201cinferno\u201d").replace(" = ", "\u00a0=\u00a0"),
        TOML.replace("[64, 48]", '"64x48"'),
    ],
)
def test_files_as_people_type_them(text):
    assert loaded(text) == EXPECTED


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.3+0.5i", 0.3 + 0.5j),
        ("0.3 + 0.5j", 0.3 + 0.5j),
        ("\u22120.3\u22120.5I", -0.3 - 0.5j),
        ("i", 1j),
        ("-i+2", 2 - 1j),
        ("(1e-3+2E+1j)", 0.001 + 20j),
        ("0.3+i*0.5", 0.3 + 0.5j),
        (np.complex128(1 + 2j), 1 + 2j),
        (np.float32(0.5), 0.5),
    ],
)
def test_complex_numbers(text, value):
    assert complex(gf.Julia(c=text).c) == value


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_itr": 5}, "max_itr: unknown key; did you mean 'max_iter'?"),
        ({"fractal": {"kind": "juila"}}, "fractal.kind: 'juila' is not known; did you mean 'julia'?"),
        (
            {"coloring": {"palette": "infreno"}},
            "coloring.palette: no palette is named 'infreno'; did you mean 'inferno'?",
        ),
        ({"width": 3}, "did you mean 'view.width'?"),
        ({"fractal": {"kind": "mandelbrot", "c": 1}}, 'fractal.c: unknown key; it belongs to kind = "julia"'),
        ({"fractal": {"c": "0,3+1i"}}, "fractal.c: '0,3+1i' is not a complex number"),
        ({"fractal": {"c": "1+2"}}, "not a complex number"),
        ({"fractal": {"c": float("nan")}}, "not a finite"),
        ({"fractal": {"formula": "multibrot", "params": {"n": 4}}}, "fractal.params: the formula is z^d + c"),
        ({"view": {"width": 0}}, "view.width: it must be above 0"),
        ({"view": {"width": "1e-999999999999999999999"}}, "out of range"),
        ({"view": {"center": "0." + "1" * 100_001}}, "100000 digits"),
        ({"view": 3}, "view: expected a table"),
        ({"size": [0, 5]}, "size: each side must be from 1 to 1000000"),
        ({"size": [1.5, 5]}, "not a whole number"),
        ({"max_iter": 10**10}, "from 1 to 2000000000"),
        ({"max_iter": 10**5000}, "out of range"),
        ({"samples": True}, "samples:"),
        ({"samples": 17}, "samples: it must be <= 16"),
        ({"shortcuts": "perhaps"}, "true or false"),
        ({"coloring": {"ranges": {"smoth": {}}}}, "coloring.ranges: no colouring named 'smoth' has a range; did you"),
        ({"coloring": {"ranges": {"trap": {"low": 1}}}}, "coloring.ranges.trap: a range needs both low and high"),
        ({"coloring": {"ranges": {"trap": {"low": 1, "high": 0}}}}, "coloring.ranges.trap: low, middle and high"),
        ({"landscape": {"range": {"low": "x", "high": 0}}}, "landscape.range.low: 'x' is not a finite"),
        ({"fractal": {"kind": "newton", "roots": "1"}}, "fractal.roots: expected a list"),
        ({"paper": "A9"}, "paper: 'A9' is not known"),
        ({"new_key": 1, "version": 2}, "version: this release reads version 1"),
        ({"size": [1, 1], "SIZE": [2, 2]}, "size: it is given twice"),
    ],
)
def test_bad_specs_name_the_key(keys, message):
    with pytest.raises(gf.SpecError, match=re.escape(message)) as caught:
        gf.load(keys)
    assert isinstance(caught.value, ValueError)
    assert len(str(caught.value).splitlines()) == 1


_KEYS = [
    f"{section}.{key}"
    for section, table in gf.Spec(fractal="julia", light=True).to_dict().items()
    if isinstance(table, dict)
    for key in table
]
_UNSET_KEYS = [
    "paper",
    "dpi",
    "fractal.z0",
    "view.center",
    "coloring.palette",
    "coloring.scale",
    "coloring.ranges",
    "coloring.ranges.smooth",
    "landscape.range",
]
_JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


@given(
    st.sampled_from([*_KEYS, *_UNSET_KEYS, *gf.Spec().to_dict()]),
    _JUNK,
)
def test_any_value_is_kept_or_refused(key, value):
    try:
        spec = gf.load("julia").replace({key: value})
    except gf.SpecError:
        return
    assert gf.Spec(**json.loads(json.dumps(spec.to_dict()))) == spec


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"size = [1,", "not valid TOML"),
        (b'{"a": }', "not valid JSON"),
        (b"\x01\x02\0\0\x03", "not a text file"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
    ],
)
def test_bad_files(data, message):
    with pytest.raises(gf.SpecError, match=f"^spec.toml: .*{message}"):
        loaded(data)


@pytest.mark.parametrize("name", presets())
def test_presets_survive_toml_and_pickling(name):
    spec = gf.load(name)
    assert loaded(spec.to_toml()) == pickle.loads(pickle.dumps(spec)) == spec
    assert hash(spec) == hash(gf.load(name.upper()))


def test_specs_are_frozen_and_replace_copies():
    with pytest.raises(AttributeError):
        EXPECTED.max_iter = 5
    changed = EXPECTED.replace({"view.width": "1e-400", "fractal.kind": "mandelbrot"}, samples=2)
    assert (changed.view.width, changed.fractal, changed.samples) == (Decimal("1e-400"), gf.Mandelbrot(), 2)
    assert changed.view.center == EXPECTED.view.center


@pytest.mark.parametrize(
    ("paper", "dpi", "size"),
    [
        ("A0", None, (14043, 9933)),
        ("a4 portrait", 300, (2480, 3508)),
        ("24x36in", 100, (2400, 3600)),
        ("25.4 x 50.8 cm landscape", 100, (2000, 1000)),
    ],
)
def test_paper(paper, dpi, size):
    spec = gf.Spec(paper=paper, dpi=dpi)
    assert (spec.size, spec.dpi) == (size, dpi or 300)
