"""Tests use a real CuPy if it has a card, and otherwise the stand-in under tests/standin."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from benchmarks import hardware
from gpufractal.deep import cache
from gpufractal.devices.cards import card_count
from gpufractal.errors import DeviceError

ROOT = Path(__file__).parents[1]
DATA = Path(__file__).with_name("data")
STANDIN = Path(__file__).with_name("standin")
CUDA = pytest.param("cuda", marks=pytest.mark.cuda)

settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=200)
settings.load_profile("quick")

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs start with Ctrl-C ignored

WHY_NO_CARD = ""
try:
    card_count()
except DeviceError as error:
    WHY_NO_CARD = str(error)
    for name in [name for name in sys.modules if name.startswith("cupy")]:
        del sys.modules[name]
    sys.path.insert(0, str(STANDIN))


def pytest_addoption(parser):
    parser.addoption("--card", action="store_true", help="Refuse to run on the stand-in for CuPy.")


def pytest_configure(config):
    if config.getoption("--card") and (reason := WHY_NO_CARD or hardware.why_not("cuda")):
        raise pytest.UsageError(f"this run needs a real card: {reason}")


@pytest.fixture(params=["numpy", "cpu", CUDA])
def device(request):
    return request.param


@pytest.fixture(params=["cpu", CUDA])
def kernel_device(request):
    """The devices that run kernels_cuda/."""
    return request.param


@pytest.fixture
def card():
    """The stand-in's insides, for tests that rig or watch them."""
    import cupy

    if not hasattr(cupy, "card"):
        pytest.skip("needs the stand-in CuPy")
    cupy.card.launches.clear()
    cupy.card.copies_back = 0
    return cupy.card


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _with_no_kept_reference():
    cache.forget()


@pytest.fixture
def no_survey(monkeypatch):
    """Call it to make any later survey fail."""

    def forbid():
        monkeypatch.setattr("gpufractal.engine.surveyor.surveying_device", None)
        monkeypatch.setattr("gpufractal.engine.resolve.surveying_device", None)
        monkeypatch.setattr("gpufractal.families.newton.roots._roots_reached", None)
        monkeypatch.setattr("gpufractal.engine.framing.family_of", None)

    return forbid


def stop_after(stage, done):
    """A progress callback that acts as Ctrl-C."""

    def progress(state):
        if (state.stage, state.done) == (stage, done):
            raise KeyboardInterrupt

    return progress


def command(*words):
    return [sys.executable, "-m", "gpufractal", *map(str, words)]


def run_process(words, env=None, **options):
    return subprocess.run(
        words, capture_output=True, text=True, env={**os.environ, **(env or {})}, timeout=240, **options
    )


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command line in this process: `status, out, err = cli("render", ...)`."""
    from gpufractal.cli.main import main

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["gpufractal", *map(str, words)])
        try:
            main()
            status = 0
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
