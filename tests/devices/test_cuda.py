"""The CUDA launch code. Its results are checked with every other device's, in test_parity.py."""

import numpy as np
import PIL.Image
import pytest

import gpufractal as gf
from benchmarks import nvrtc
from benchmarks.machine_code import hot_kernels, resources
from gpufractal.devices.channel import Channel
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


@pytest.mark.parametrize("size", [(150, 100), (151, 101)])
@pytest.mark.parametrize("keys", [{}, {"view": {}}, {"fractal": "julia", "view": {"center": 0, "width": 3}}])
@pytest.mark.parametrize("tile_samples", [CudaBackend.tile_samples, 1500])
def test_pixels_can_stay_on_the_card_and_are_mirrored_there(keys, size, tile_samples, monkeypatch):
    monkeypatch.setattr(CudaBackend, "tile_samples", tile_samples)
    spec = SPEC.replace(size=size, **keys)
    expected = gf.render(spec.replace(shortcuts=False), "cuda")
    pixels = gf.render(spec, "cuda", on_device=True)
    assert (pixels.shape, pixels.dtype) == ((*size[::-1], 3), np.uint8)
    assert np.array_equal(pixels.get(), expected)
    assert np.array_equal(gf.render(spec, "cuda"), expected)


def test_pixels_on_the_card_are_in_the_specs_own_format():
    spec = SPEC.replace({"coloring.inside_color": "transparent"}, size=(30, 20), bits=16, dpi=50, bleed="1mm")
    pixels = gf.render(spec, "cuda", on_device=True)
    assert (pixels.shape, pixels.dtype) == ((24, 34, 4), np.uint16)
    assert np.array_equal(pixels.get(), gf.render(spec, "cuda"))


def test_a_tile_of_several_launches_is_copied_back_once(monkeypatch):
    spec, downloads, download = SPEC.replace(samples=2), [], Channel.download
    expected = gf.render(spec, "cuda")
    monkeypatch.setattr("gpufractal.devices.cuda._SAMPLES_PER_LAUNCH", 3000)
    monkeypatch.setattr(Channel, "download", lambda *given: downloads.append(download(*given)))
    assert np.array_equal(gf.render(spec, "cuda"), expected)
    assert len(downloads) == 1


def test_a_result_on_the_card_is_not_overwritten_while_the_caller_still_reads_it():
    """The copy is only queued, and its source is freed at once. This bites on a card, and where streams run late."""
    import cupy

    if hasattr(cupy, "card"):
        pytest.skip("the stand-in does its work at once")
    other = SPEC.replace(max_iter=7)
    with cupy.cuda.Stream(non_blocking=True) as stream:
        first, kept = gf.render(SPEC, "cuda", on_device=True), cupy.empty((100, 150, 3), np.uint8)
        kept.data.copy_from_device_async(first.data, kept.nbytes, stream)
        del first
        second = gf.render(other, "cuda", on_device=True)
        assert np.array_equal(kept.get(), gf.render(SPEC, "cuda"))
        assert np.array_equal(second.get(), gf.render(other, "cuda"))


def test_a_result_on_the_card_works_with_dlpack():
    import cupy

    if "+" in cupy.__version__:
        pytest.skip("needs the real CuPy")
    assert np.array_equal(cupy.from_dlpack(gf.render(SPEC, "cuda", on_device=True)).get(), gf.render(SPEC, "cuda"))


def test_on_device_needs_a_card():
    with pytest.raises(gf.DeviceError, match="on_device needs a card"):
        gf.render(SPEC, "cpu", on_device=True)


@pytest.mark.parametrize("name", ["poster.png", "poster.tif"])
def test_a_files_pieces_cost_no_launches(name, card):
    spec = SPEC.replace(size=(2100, 300), max_iter=30)
    expected = gf.render(spec, "cuda:0")
    launches = len([name for name, _ in card.launches if name != "describe"])
    card.launches.clear()
    gf.render_file(spec, name, "cuda:0")
    assert len(card.launches) == launches
    assert np.array_equal(np.asarray(PIL.Image.open(name)), expected)


def test_a_warm_render_allocates_nothing(card, monkeypatch):
    import cupy

    spec = gf.resolve(SPEC)
    gf.render(spec, "cuda:0")
    monkeypatch.setattr(cupy, "empty", None)
    assert gf.render(spec.replace({"view.width": 1.5}), "cuda:0").size == spec.size


def test_wide_views_of_a_julia_set_share_one_trial(card):
    spec = gf.resolve(gf.Spec(size=(720, 405), max_iter=150, fractal=gf.Julia(c="-0.4+0.6i")))
    assert gf.render(spec, "cuda:0").precision == "float32"
    card.launches.clear()
    assert gf.render(spec.replace({"view.center": "0.1i"}), "cuda:0").precision == "float32"
    assert [name for name, _ in card.launches] == ["escape", "colour"]
    assert gf.render(spec.replace({"view.width": 1}), "cuda:0").precision == "float32x2"


def test_an_error_from_the_progress_callback_is_not_blamed_on_the_card(monkeypatch):
    seen = []

    def progress(state):
        seen.append(state)
        if seen.count(state) == 2:  # repeated from among the launches
            raise LookupError("the caller's own")

    gf.render(SPEC, "cuda")
    monkeypatch.setattr("gpufractal.control.LONGEST_SILENCE", 0)
    with pytest.raises(LookupError):
        gf.compute(SPEC, "iterations", "cuda", progress=progress)


def test_a_very_tall_strip_fits_the_grid():
    spec = gf.Spec(size=(1, 1 << 19), samples=2, max_iter=2, view=gf.View(center=1, width="1e-4"), precision="float64")
    gf.render_file(spec, "strip.png", "cuda:0")
    assert gf.load("strip.png") == spec
