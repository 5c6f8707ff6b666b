"""What can go wrong on a real machine: drivers, full cards, forks and installs. Each case has a process of its own."""

import re
import sys
import tomllib

import pytest

from tests.conftest import ROOT, STANDIN, run_process

START = """
import multiprocessing, sys, threading, warnings
import numpy as np
import gpufractal as gf
SPEC = gf.Spec(size=(60, 40), max_iter=300, precision="float64", view=gf.View(center="-0.6+0.3i", width=2))
"""
MAIN = "from gpufractal.cli.main import main; main()"


def run(code, *words, **env):
    return run_process([sys.executable, "-c", START + code, *words], env={"PYTHONPATH": f"{STANDIN}:{ROOT}", **env})


def printed(code, **env):
    done = run("import cupy\n" + code, **env)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


@pytest.mark.parametrize(
    ("rigging", "remedy", "has_card"),
    [
        ("sys.modules['cupy'] = None", 'CuPy is not installed; pip install "gpufractal[cuda13]"', None),
        ("import cupy; cupy.card.count = 0", "check nvidia-smi", None),
        ("import cupy; cupy.card.driver = 0", "no NVIDIA driver", None),
        ("import cupy; cupy.card.driver = 12040", 'pip install "gpufractal[cuda12]"', True),
        ("import cupy; cupy.card.driver = 11080", "update it", True),
        ("import cupy; cupy.card.has_nvrtc = False", "(CuPy failed to load libnvrtc.so.13); pip install", True),
        ("import cupy; cupy.card.broken = {0, 1}", "busy or unavailable", True),
        ("import cupy; cupy.card.memory = 0", "cuda:0 is out of memory", True),
    ],
)
def test_a_missing_piece_names_the_remedy(rigging, remedy, has_card):
    refused = run(f"{rigging}; {MAIN}", "show", "julia", "--device", "cuda")
    assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)
    assert remedy in refused.stderr
    doctor = run(f"{rigging}; {MAIN}", "doctor")
    assert remedy in doctor.stdout
    assert not has_card or doctor.returncode == 1


def test_the_doctor_sees_a_card_that_has_no_driver(tmp_path, monkeypatch, cli):
    def no_cupy():
        raise DeviceError("CuPy is not installed")

    from gpufractal.errors import DeviceError

    monkeypatch.setattr("gpufractal.cli.doctor.card_count", no_cupy)
    monkeypatch.setattr("gpufractal.devices.cards._PCI_DEVICES", tmp_path)
    monkeypatch.setitem(sys.modules, "cupy", None)
    for name, vendor, kind in (
        ("bridge", "0x10de", "0x060400"),
        ("other", "0x1002", "0x030000"),
        ("ours", "0x10de", "0x030200"),
    ):
        assert cli("doctor")[0] == 0
        (tmp_path / name).mkdir()
        (tmp_path / name / "vendor").write_text(f"{vendor}\n")
        (tmp_path / name / "class").write_text(f"{kind}\n")
    assert cli("doctor")[0] == 1


@pytest.mark.parametrize(("driver", "remedy"), [(0, "no NVIDIA driver"), (12040, "cuda12")])
def test_auto_says_once_why_it_takes_the_cpu(driver, remedy):
    device, warned = printed(f"cupy.card.driver = {driver}; gf.render(SPEC); print(gf.render(SPEC).device)")
    assert (device, warned.count("not using the GPU")) == ("cpu", 1)
    assert remedy in warned


def test_but_not_if_the_cards_were_hidden_on_purpose():
    assert printed("cupy.card.count = 0; print(gf.render(SPEC).device)", CUDA_VISIBLE_DEVICES="") == ("cpu", "")


def test_one_card_makes_no_context_on_another():
    code = """
cupy.card.broken = {0}
gf.render(SPEC, "cuda:1")
gf.render_file(SPEC, "poster.png", "cuda:1")
on_card = gf.compute(SPEC, "escaped", "cuda:1", on_device=True)["escaped"]
print(cupy.card.contexts, on_card.device.id, cupy.cuda.runtime.getDevice())
"""
    assert printed(code) == ("{1} 1 0", "")


def test_a_bad_card_leaves_the_others_working():
    code = """
cupy.card.broken = {0}
print(gf.render(SPEC).device, gf.render(SPEC, "cuda").device, gf.compute(SPEC, on_device=True)["escaped"].device.id)
"""
    devices, warned = printed(code)
    assert (devices, warned.count("not using cuda:0")) == ("cuda cuda 1", 1)


def test_a_forked_child_is_told_to_spawn():
    code = """
def child():
    print(gf.render(SPEC.replace(size=(600, 400))).device, flush=True)
    try:
        gf.render(SPEC, "cuda")
    except gf.DeviceError as error:
        print(error, flush=True)

gf.render(SPEC), gf.render(SPEC.replace(size=(600, 400)), "cpu")
process = multiprocessing.get_context("fork").Process(target=child)
process.start(), process.join(60), process.kill()
"""
    said, warned = printed(code)
    assert re.fullmatch(r'cpu\n.*get_context\("spawn"\).*', said)
    assert "spawn" in warned


def test_each_kernel_is_compiled_once_for_each_card():
    code = """
large = SPEC.replace(size=(900, 600))
threads = [threading.Thread(target=gf.render_file, args=(large, f"{k}.png", "cuda")) for k in range(4)]
[thread.start() for thread in threads], [thread.join() for thread in threads]
compiled = cupy.card.compiled
print(len(compiled) - len(set(compiled)), {name for name, *_ in compiled} >= {"escape", "colour"})
"""
    assert printed(code) == ("0 True", "")


def test_no_extra_brings_nvrtc_13_beside_cuda_12():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert [name for name, needs in extras.items() if re.search(r"nvidia-cuda-nvrtc|\[.*nvrtc", str(needs))] == [
        "cuda12",
        "cuda13",
        "nvrtc",
    ]
    for target in ("test", "bench"):
        with_card, without = (make(target, f"CUDA={cuda}") for cuda in ("cuda12", ""))
        assert f'".[{target},cuda12]"' in with_card and f'".[{target},nvrtc]"' in without
        assert re.search(r"-m venv (\S+)", with_card)[1] != re.search(r"-m venv (\S+)", without)[1]


def make(*words):
    return run_process(["make", "-C", ROOT, "--dry-run", "--always-make", *words], env={"MAKEFLAGS": ""}).stdout


def test_tests_for_a_card_refuse_to_run_without_one():
    (words,) = (line.split()[1:] for line in make("test", "CUDA=cuda13").splitlines() if "/pytest" in line)
    hidden = {"CUDA_VISIBLE_DEVICES": "", "PYTHONPATH": ""}
    done = run_process([sys.executable, "-m", "pytest", *words, "tests/spec/test_signatures.py"], hidden, cwd=ROOT)
    assert done.returncode != 0
    assert "needs a real card" in done.stdout + done.stderr
