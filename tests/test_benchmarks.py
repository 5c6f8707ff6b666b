"""The suite's honesty, not its timings."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks import __main__ as suite
from benchmarks import features, hardware, report, throughput
from benchmarks.peers import with_numpy
from benchmarks.results import WrongResultError, against, figure
from benchmarks.run import Run
from benchmarks.scenes import SCENES
from tests.support.parity import TOLERANCES


@pytest.mark.cuda
def test_a_simulated_card_is_never_timed():
    import cupy

    simulated = "+" in cupy.__version__
    assert hardware.why_not("cuda:0") == ("the card is simulated" if simulated else "")


@pytest.mark.cuda
@pytest.mark.parametrize("name", [name for name in SCENES if name != "seahorse"])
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
        lambda scene, run, absent: absent.update(numba="missing") or {"numpy": lambda: with_numpy.field(scene)},
    )
    rows = [*throughput._one_scene(scene, Run(quick=True)), against(">= 5", "a ratio", 4.9)]
    report.write(Path("out"), {"processor": "any"}, {"scenes": rows})
    assert [row["note"] for row in json.loads(Path("out/results.json").read_text())["scenes"][1:]] == [
        "not measured: missing",
        "MISSED",
    ]
    assert "| newton | numpy |" in Path("out/results.md").read_text()
    assert Path("out/scenes.png").stat().st_size > 1000
    monkeypatch.setattr(with_numpy, "field", lambda scene: np.zeros(scene.spec.size[::-1]))
    with pytest.raises(WrongResultError, match="numpy on newton"):
        list(throughput._one_scene(scene, Run(quick=True)))


def test_a_failed_section_loses_nothing(monkeypatch):
    def failing(run):
        yield figure("before the failure", 1.0)
        raise ZeroDivisionError("by zero")

    monkeypatch.setitem(suite.SECTIONS, "scenes", SimpleNamespace(measure=failing))
    monkeypatch.setitem(suite.SECTIONS, "deep", SimpleNamespace(measure=lambda run: [figure("after it", 2.0)]))
    done = CliRunner().invoke(suite.main, ["scenes", "deep", "--out", "out"])
    assert done.exit_code == 1
    for text in (done.output, Path("out/results.md").read_text()):
        assert all(part in text for part in ("before the failure", "FAILED: ZeroDivisionError: by zero", "after it"))


def test_a_card_is_named_and_held_to_no_target_of_the_hosts(card):
    rows = list(features._disc_skipping("cuda:0", Run(rehearsal=True)))
    assert [set(row) for row in rows] == [{"measure", "result"}]
    machine = {"processor": "Some CPU", "cuda:0": "Some Card, sm_89"}
    assert report._title([{"kernel ms": 1.0}], machine) == "Some Card and Some CPU"
