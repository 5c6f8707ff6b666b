"""The suite's honesty, not its timings."""

import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks import hardware, report, throughput
from benchmarks.peers import with_numpy
from benchmarks.results import WrongResultError, against
from benchmarks.scenes import SCENES
from tests.support.parity import TOLERANCES


@pytest.mark.cuda
def test_a_simulated_card_is_never_timed():
    import cupy

    simulated = "+" in cupy.__version__
    assert hardware.why_not("cuda:0") == ("the card is simulated" if simulated else "")


@pytest.mark.cuda
@pytest.mark.parametrize("name", ["overview", "julia-dem", "newton", "trap"])
def test_the_textbook_kernel_computes_the_same_field(name):
    import cupy

    from benchmarks.peers import with_cupy

    if hasattr(cupy, "card"):
        pytest.skip("the stand-in runs only the project's own kernels")
    scene = SCENES[name].shrunk(40)
    assert (~np.isclose(with_cupy.field(scene), with_numpy.field(scene), rtol=1e-6)).mean() <= TOLERANCES[
        "float64"
    ].all_wrong


def test_results_are_checked_and_then_reported(monkeypatch):
    scene = SCENES["newton"].shrunk(40)
    monkeypatch.setattr(
        throughput,
        "_contestants",
        lambda scene, absent: absent.update(numba="missing") or {"numpy": lambda: with_numpy.field(scene)},
    )
    rows = [*throughput._one_scene(scene, 2), against(">= 5", "a ratio", 4.9)]
    report.write(Path("out"), {"processor": "any"}, {"scenes": rows})
    assert [row["note"] for row in json.loads(Path("out/results.json").read_text())["scenes"][1:]] == [
        "not measured: missing",
        "MISSED",
    ]
    assert "| newton | numpy |" in Path("out/results.md").read_text()
    assert Path("out/scenes.png").stat().st_size > 1000
    monkeypatch.setattr(with_numpy, "field", lambda scene: np.zeros(scene.spec.size[::-1]))
    with pytest.raises(WrongResultError, match="numpy on newton"):
        list(throughput._one_scene(scene, 2))
