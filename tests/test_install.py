"""Installed copies carry their kernels, presets and page."""

import shutil
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT, run_process

PIP = [sys.executable, "-m", "pip"]
LOCAL = ["-q", "--no-deps", "--no-build-isolation", "--no-index"]
RENDER = """
import pathlib, gpufractal as gf
assert pathlib.Path(gf.__file__).with_name("explorer").joinpath("static/index.html").is_file()
print(pathlib.Path(gf.__file__).parents[1].name, gf.render(gf.load("julia").replace(size=(8, 8)), "cpu").device)
"""


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_renders_from_another_folder(route, tmp_path):
    for name in ("gpufractal", "kernels_cuda"):
        shutil.copytree(ROOT / name, f"source/{name}", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, "source")
    if route == "wheel":
        run_process([*PIP, "wheel", *LOCAL, "./source"], check=True)
        (package,) = Path().glob("*.whl")
    else:
        for words in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "copy"],
        ):
            run_process(["git", "-C", "source", *words], check=True)
        package = f"git+{(tmp_path / 'source').as_uri()}"
    run_process([*PIP, "install", *LOCAL, "--target", "installed", package], check=True)
    shutil.rmtree("source")
    assert (
        run_process([sys.executable, "-c", RENDER], {"PYTHONPATH": str(tmp_path / "installed")}).stdout
        == "installed cpu\n"
    )
