"""The CUDA launch code. Its results are checked with every other device's, in test_parity.py."""

import numpy as np
import pytest

import gpufractal as gf
from benchmarks import nvrtc
from benchmarks.machine_code import hot_kernels, resources
from gpufractal.devices.cuda import CudaBackend
from gpufractal.devices.source import assemble
from gpufractal.engine.device import open_device

pytestmark = pytest.mark.cuda
SPEC = gf.Spec(size=(150, 100), max_iter=300, precision="float64", view=gf.View(center="-0.6+0.3i", width=2))


@pytest.mark.skipif(not nvrtc.library(), reason="needs nvidia-cuda-nvrtc")
@pytest.mark.parametrize("architecture", [75, 120])
def test_hot_kernels_compile_without_spills(architecture):
    for name, kernel in hot_kernels().items():
        used = resources(nvrtc.compile_for(assemble(kernel.variant), architecture).log, kernel.variant.name)
        assert (used.spill_bytes, used.stack_bytes) == (0, 0), name
        assert 0 < used.registers <= 128, name


def test_fields_can_stay_on_the_card():
    import cupy

    found = gf.compute(SPEC, ["iterations", "smooth"], "cuda", on_device=True)
    assert isinstance(found["smooth"], cupy.ndarray)
    assert np.array_equal(found["iterations"].get(), gf.compute(SPEC, "iterations", "cpu")["iterations"])


def test_launches_are_bounded_in_steps(monkeypatch):
    budgets, launch = [], CudaBackend.launch

    def watched(self, variant, entry, arguments, columns, rows):
        if entry == "escape":
            budgets.append(arguments.pass_.budget)
        launch(self, variant, entry, arguments, columns, rows)

    monkeypatch.setattr(CudaBackend, "launch", watched)
    slow = gf.evaluate({"max_iter": 10**9}, [0.25 + 1e-11], "iterations", "cuda")["iterations"]
    assert slow[0] == pytest.approx(np.pi / 1e-11**0.5, rel=1e-3)
    assert max(budgets) <= 65536 < sum(budgets)


def test_only_rgb_comes_back(card):
    gf.render(SPEC.replace(samples=4), "cuda")
    assert card.copies_back < 3 * 150 * 100 + 10 * 4200  # the pixels, and the survey


def test_running_out_of_memory_shrinks_the_tile(card, monkeypatch):
    spec = SPEC.replace(samples=3)
    expected = gf.render(spec, "cuda")
    for backend in open_device("cuda").backends:
        backend.free_spare_memory()
    monkeypatch.setattr(card, "memory", card.used + 1_500_000)
    assert np.array_equal(gf.render(spec, "cuda"), expected)
    monkeypatch.setattr(card, "memory", 0)
    with pytest.raises(gf.DeviceError, match="out of memory"):
        gf.render(spec, "cuda")


def test_cards_share_the_tiles(card):
    gf.render_file(SPEC.replace(size=(900, 600)), "both.png", "cuda")
    assert {index for name, index in card.launches if name == "colour"} == {0, 1}
    card.launches.clear()
    assert gf.render(SPEC, "cuda:1").device == "cuda:1"
    assert {index for _, index in card.launches} == {1}
    with pytest.raises(gf.DeviceError, match="there is no cuda:7"):
        gf.render(SPEC, "cuda:7")


def test_the_standin_checks_argument_sizes(card):
    import cupy

    kernel = cupy.RawKernel(
        assemble(hot_kernels()["colour"].variant), "colour", options=("--std=c++17", "--fmad=false")
    )
    with pytest.raises(TypeError, match="bytes"):
        kernel((1, 1), (1, 1), (np.int64(0), np.int32(0), np.int32(0)))


def test_one_shortage_of_memory_is_forgotten(card, monkeypatch):
    def launches():
        card.launches.clear()
        gf.render(SPEC.replace(samples=3), "cuda:0")
        return len(card.launches)

    _, usual = launches(), launches()
    with monkeypatch.context() as short:
        short.setattr(card, "memory", card.used + 300_000)
        gf.render(SPEC.replace(samples=4), "cuda:0")
    assert launches() == usual


def test_results_on_the_card_come_from_the_callers_stream(card):
    import cupy

    with cupy.cuda.Stream(non_blocking=True) as stream:
        found = gf.compute(SPEC, "iterations", "cuda", on_device=True)["iterations"]
    assert found.allocated_on is stream
    assert stream.waited_for, "its memory may still be in use by work on that stream"
