"""Posters on a real Dask cluster of processes on loopback."""

import os
import signal
import socket
from pathlib import Path

import distributed
import numpy as np
import PIL.Image
import pytest
import tifffile

import gpufractal as gf
from tests.conftest import DATA

SPEC = gf.Spec(size=(2100, 1100), max_iter=300, samples=2, light=True, view=gf.View(center="-0.6+0.3i", width=2))


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as opened:
        yield opened


def test_the_plan_goes_once_and_tiles_in_flight_are_bounded(client, monkeypatch):
    submitted, most_ahead, submit = [], [], client.submit

    def watched(function, *args, **options):
        submitted.append(function.__name__)
        return submit(function, *args, **options)

    def progress(state):
        if state.stage == "render":
            most_ahead.append(submitted.count("_piece") - state.done)

    monkeypatch.setattr(client, "submit", watched)
    gf.render_file(SPEC, "out.png", "cpu", client=client, progress=progress)
    assert submitted.count("loads") == 1
    assert max(most_ahead) <= 6 < submitted.count("_piece")
    with PIL.Image.open("out.png") as saved:
        assert np.array_equal(saved, gf.render(SPEC, "cpu"))


def test_layers_with_a_picture_and_an_exr(client):
    trap = {"picture": DATA / "version-1/picture.png", "radius": 0.3}
    spec = SPEC.replace(size=(1100, 40), max_iter=50, style="rings", trap=trap, samples="auto", bits=16)
    gf.render_file(spec, "out.tif", "cpu", client=client)
    assert np.array_equal(tifffile.imread("out.tif"), gf.render(spec, "cpu"))
    two_bands = SPEC.replace(size=(1100, 300), samples=1)
    gf.render_file(two_bands, "shared.exr", "cpu", client=client)
    gf.render_file(two_bands, "alone.exr", "cpu")
    assert Path("shared.exr").read_bytes() == Path("alone.exr").read_bytes()


def test_a_deep_view_by_address(client, cli):
    spec = gf.load("nested-e28").replace(size=(1100, 40))
    assert (
        cli(
            "render",
            "nested-e28",
            "--size",
            "1100x40",
            "-o",
            "out.tif",
            "-d",
            "cpu",
            "--scheduler",
            client.scheduler.address,
        )[0]
        == 0
    )
    assert np.array_equal(tifffile.imread("out.tif"), gf.render(spec, "cpu"))


def test_a_worker_killed_midway(client):
    workers = list(client.run(os.getpid).values())

    def progress(state):
        if state.stage == "render" and state.done == 4:
            os.kill(workers.pop(), signal.SIGKILL)

    gf.render_file(SPEC, "out.png", "cpu", client=client, progress=progress)
    assert len(workers) == 1
    with PIL.Image.open("out.png") as saved:
        assert np.array_equal(saved, gf.render(SPEC, "cpu"))


def test_no_scheduler(monkeypatch):
    monkeypatch.setattr("gpufractal.poster.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:  # bound by us, and not listening
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(gf.DeviceError, match="no Dask scheduler answers"):
            gf.render_file(SPEC, "out.png", "cpu", client=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert os.listdir() == []
