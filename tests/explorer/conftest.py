"""A running explorer, and its page in headless Chromium."""

import contextlib
import json
import os
import shutil
import subprocess
import urllib.parse

import pytest
from playwright.sync_api import expect, sync_playwright

import gpufractal as gf
from tests.conftest import command

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
WINDOW = {"width": 920, "height": 400}  # which leaves 600 for the picture
PATIENCE = 120_000  # milliseconds, for a compiler on a busy machine


@contextlib.contextmanager
def serving(*flags, **env):
    words = command("explore", "--port", 0, "-d", "cpu", "--no-browser", *flags)
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=os.environ | env) as server:
        try:
            yield server.stdout.readline().split()[4]
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def address():
    with serving() as printed:
        yield printed


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("needs Chromium")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser, address):
    """Opens the page, perhaps at a spec. No page may raise an error or ask another host for anything."""
    troubles, contexts = [], []

    def opened(spec=None, at=address, **options):
        contexts.append(browser.new_context(**{"viewport": WINDOW, **options}))
        page, own = contexts[-1].new_page(), (at.partition("?")[0], "blob:", "data:")
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", troubles.append)
        page.on("request", lambda request: request.url.startswith(own) or troubles.append(request.url))
        page.goto(at + (f"#{urllib.parse.quote(json.dumps(gf.load(spec).to_dict()))}" if spec else ""))
        settled(page)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert troubles == []


def settled(page):
    """The spec in the address, once the picture is finished."""
    expect(page.locator("#stage")).to_have_attribute("data-state", "done")
    return gf.load(json.loads(urllib.parse.unquote(page.evaluate("location.hash")[1:])))


def after(page, action):
    before = page.evaluate("location.href")
    action()
    page.wait_for_url(lambda url: url != before)
    return settled(page)


def enter(page, key, text):
    box = page.locator(f'[data-key="{key}"]').last
    box.fill(text)
    box.press("Enter")


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    return shutil.copy(download.value.path(), download.value.suggested_filename)
