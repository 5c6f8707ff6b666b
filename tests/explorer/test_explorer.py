"""The explorer: its guards through Flask's test client, and its page in headless Chromium."""

import json
import shlex
import shutil
import subprocess
import threading
import urllib.parse
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import gpufractal as gf
from gpufractal.engine.device import open_device
from gpufractal.explorer.app import make_app
from gpufractal.explorer.navigate import moved, poster_command
from tests.conftest import command

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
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


@pytest.mark.parametrize("name", ["nested-e134", "classic-20", "classic-21", "summit", "hata-2", "spiral"])
def test_the_poster_command_gives_the_same_spec(name, cli):
    spec = moved(gf.load(name), 0, 0, 1)
    words = shlex.split(poster_command(spec))
    assert words[:5] == ["gpufractal", "render", "mandelbrot", "-o", "poster.tif"]
    Path("poster.toml").write_text(cli("spec", "mandelbrot", *words[5:])[1])
    assert gf.load("poster.toml") == spec.replace(paper="A1 landscape", samples=2)


@pytest.fixture(scope="module")
def address():
    with subprocess.Popen(
        command("explore", "--port", 0, "-d", "cpu", "--no-browser"), stdout=subprocess.PIPE, text=True
    ) as server:
        yield server.stdout.readline().split()[4]
        server.terminate()


@pytest.fixture
def page(address):
    if not CHROMIUM:
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        opened = browser.new_page(viewport={"width": 900, "height": 600})
        troubles = []
        opened.on("pageerror", troubles.append)
        opened.on(
            "request",
            lambda request: request.url.startswith((address, "blob:", "data:")) or troubles.append(request.url),
        )
        opened.goto(address)
        yield opened
        browser.close()
    assert troubles == []


def settled(page, changed_from=None):
    """The spec in the address, once the picture is finished."""
    if changed_from:
        page.wait_for_url(lambda url: url != changed_from)
    expect(page.locator("#stage")).to_have_attribute("data-state", "done", timeout=60_000)
    return gf.load(json.loads(urllib.parse.unquote(page.url.partition("#")[2])))


def after(page, action):
    before = page.url
    action()
    return settled(page, before)


def test_dragging_zooming_and_the_address(page):
    start, sizes = settled(page), []
    page.on(
        "request",
        lambda request: (
            "picture" in request.url
            and "julia" not in request.post_data_json
            and sizes.append(request.post_data_json["changes"])
        ),
    )
    page.mouse.move(300, 300)
    page.mouse.down()
    dragged = after(page, lambda: (page.mouse.move(360, 330), page.mouse.up()))
    assert complex(dragged.view.center) == pytest.approx(
        complex(start.view.center) + float(start.view.width) * (-0.1 + 0.05j)
    )
    assert [(each["size"][0], each["samples"]) for each in sizes] == [(150, 1), (600, 1), (600, 2)]
    zoomed = after(page, lambda: page.mouse.wheel(0, -400))
    under_cursor = [complex(spec.view.center) + float(spec.view.width) * (0.1 - 0.05j) for spec in (dragged, zoomed)]
    assert (zoomed.view.width, under_cursor[1]) == (dragged.view.width / 4, pytest.approx(under_cursor[0]))
    assert after(page, page.go_back) == dragged
    page.reload()
    assert settled(page) == dragged
    with page.expect_download() as download:
        page.click("#download")
    assert gf.load(shutil.copy(download.value.path(), "view.toml")) == dragged
    page.click("#copy")
    expect(page.locator("#command")).to_have_value(poster_command(dragged))


def test_controls_the_julia_inset_and_users_text(page):
    def enter(key, text):
        page.fill(f'[data-key="{key}"]', text)
        page.press(f'[data-key="{key}"]', "Enter")

    start = settled(page)
    page.mouse.move(300, 240)
    expect(page.locator("#inset")).to_be_visible(timeout=60_000)
    julia = after(page, lambda: page.keyboard.press("j"))
    assert complex(julia.fractal.c) == pytest.approx(complex(start.view.center) + 0.1j * float(start.view.width))
    assert after(page, lambda: enter("coloring.palette", "Ember")).coloring.palette == "ember"
    enter("coloring.palette", "<b id=injected>x</b>")
    expect(page.locator("#error")).to_contain_text("<b id=injected>x</b>")
    assert page.locator("#injected").count() == 0
    deep = after(page, lambda: page.select_option("#preset", "nested-e28"))
    assert deep.view.center == gf.load("nested-e28").view.center
    expect(page.locator("#status")).to_contain_text("perturbation")
