"""Regenerates the tutorial's pictures by running its own examples: `make gallery`. The explorer's needs Chromium."""

import contextlib
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

from PIL import Image
from playwright.sync_api import sync_playwright

DOCS = Path(__file__).resolve().parent
LARGEST = {"first": (800, 500), "explorer": (1280, 800), "preview": (480, 480)}
USUAL = (450, 300)


def photograph_explorer(path: str) -> None:
    words = [sys.executable, "-m", "gpufractal", "explore", "silk", "--port", "0", "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 800})
            page.goto(server.stdout.readline().split()[4])
            page.click("summary:text('Fractal')")
            page.click("summary:text('Poster')")
            page.wait_for_selector("#stage[data-state=done] #crop:visible", timeout=300_000)
            page.screenshot(path=path)
        finally:
            server.terminate()


def main() -> None:
    text = (DOCS / "tutorial.md").read_text("utf-8")
    (DOCS / "tutorial").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        with mock.patch("gpufractal.render_file"):  # only the poster's preview is shown
            for example in re.findall(r"(?ms)^```python\n(.*?)^```", text):
                exec(example, {})
        photograph_explorer("explorer.png")
        for name in re.findall(r"\(tutorial/(\w+)\.webp\)", text):
            with Image.open(f"{name}.png") as picture:
                picture.thumbnail(LARGEST.get(name, USUAL), Image.Resampling.LANCZOS)
                picture.save(DOCS / f"tutorial/{name}.webp", quality=82)


if __name__ == "__main__":
    main()
