"""The explorer's routes that need no token, and their guards."""

import shlex
import threading
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import gpufractal as gf
from gpufractal.engine.device import open_device
from gpufractal.explorer.app import make_app
from gpufractal.explorer.navigate import moved
from gpufractal.explorer.posters import poster_command

LAYERED = {"layers": [{"name": "it's", "field": "smooth", "palette": [[0, "red"], [1, "blue"]], "light": True}]}
TINY = {"spec": {"size": [8, 8]}}


@pytest.fixture
def app():
    return make_app(gf.Spec(), open_device("cpu"))


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9999", "Origin": "http://localhost:9999"}, 200),
        ({"Host": "rebound.example"}, 403),
        ({"Host": "localhost.example"}, 403),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "http://localhost:81"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_host_and_origin(app, headers, status):
    assert app.test_client().post("/picture", json=TINY, headers=headers).status_code == status


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        ({"spec": "mine.toml"}, 400, "expected a table"),
        ({"spec": {"coloring": {"palette": "mine.map"}}}, 400, "reads no files"),
        ({**TINY, "changes": {"coloring.palette": "mine.map"}}, 400, "reads no files"),
        ({"spec": {"size": [50000, 50000]}}, 400, "at most"),
        ({**TINY, "julia": True, "right": "x"}, 400, "finite numbers"),
        ([1], 400, "not a JSON object"),
        ({"spec": "x" * 2_000_000}, 413, "exceeds"),
    ],
)
def test_bad_requests(app, body, status, message):
    Path("mine.toml").write_text("size = [4, 4]")
    Path("mine.map").write_text("0 0 0\n9 9 9\n")
    response = app.test_client().post("/picture", json=body)
    assert (response.status_code, message in response.json["error"]) == (status, True)


def test_stale_work_is_cancelled(app):
    endless = {"size": [2000, 2000], "max_iter": 2_000_000_000, "shortcuts": False, "view": {"center": 0, "width": 0.1}}
    answers = []
    first = threading.Thread(
        target=lambda: answers.append(app.test_client().post("/picture", json={"spec": endless}).status_code),
        daemon=True,
    )
    first.start()
    for _ in range(300):
        app.test_client().post("/picture", json=TINY)
        first.join(0.2)
        if answers:
            break
    assert answers == [409]


def test_moves_are_exact_at_any_depth():
    spec = gf.Spec(view=gf.View(center="-1." + "3" * 500, width="1e-480", rotation=90))
    after = moved(spec, 0.25, -0.5, 0.5).view
    assert Fraction(after.center.imag) == Fraction(1, 4 * 10**480)
    assert abs(Fraction(after.center.real) - Fraction(spec.view.center.real) - Fraction(1, 2 * 10**480)) < Fraction(
        1, 10**488
    )
    assert after.width == Decimal("5e-481")


@pytest.mark.parametrize(
    "name", ["nested-e134", "classic-20", "classic-21", "summit", "hata-2", "spiral", "silk", LAYERED]
)
def test_the_poster_command_gives_the_same_spec(name, cli):
    spec = moved(gf.load(name), 0, 0, 1)
    words = shlex.split(poster_command(spec))
    assert words[:5] == ["gpufractal", "render", "mandelbrot", "-o", "poster.tif"]
    Path("poster.toml").write_text(cli("spec", "mandelbrot", *words[5:])[1])
    assert gf.load("poster.toml") == spec.replace(
        paper="A1 landscape", samples=2 if spec.samples == 1 else spec.samples
    )
