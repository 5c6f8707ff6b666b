"""The host backend's compiler, cache and interruption."""

import os
import platform
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import gpufractal as gf
from benchmarks.machine_code import hot_kernels
from gpufractal.devices import compiler
from gpufractal.devices.source import assemble
from gpufractal.devices.toolchains import toolchains
from tests.conftest import run_process

SOURCE = 'extern "C" int answer() { return 6 * 7; }'
LOAD = [
    sys.executable,
    "-c",
    f"from gpufractal.devices.compiler import load_library; print(load_library({SOURCE!r}).answer())",
]


def test_processes_may_start_at_once():
    env = {**os.environ, "GPUFRACTAL_CACHE": "cache"}
    running = [subprocess.Popen(LOAD, env=env, stdout=subprocess.PIPE, text=True) for _ in range(4)]
    assert [process.communicate()[0] for process in running] == ["42\n"] * 4
    assert len(list(Path("cache").iterdir())) == 1


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:5000], lambda data: data[:4200] + bytes(200) + data[4400:]]
)
def test_a_corrupt_entry_is_rebuilt(damage):
    run_process(LOAD, {"GPUFRACTAL_CACHE": "cache"}, check=True)
    (entry,) = Path("cache").iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert run_process(LOAD, {"GPUFRACTAL_CACHE": "cache"}).stdout == "42\n"


def test_a_home_that_cannot_be_written(tmp_path):
    Path("home").write_text("a file, so that not even root can make folders in it")
    done = run_process(
        LOAD, {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": "", "GPUFRACTAL_CACHE": "", "TMPDIR": str(tmp_path)}
    )
    assert done.stdout == "42\n"
    assert len(list(tmp_path.glob("gpufractal-*/*.so"))) == 1


def test_each_processor_has_its_own_entries(monkeypatch):
    monkeypatch.setenv("GPUFRACTAL_CACHE", "cache")
    for processor in ("avx2", "avx512", "avx2"):
        monkeypatch.setattr(compiler, "processor_identity", lambda name=processor: name)
        assert compiler.load_library(SOURCE).answer() == 42
    assert len(list(Path("cache").iterdir())) == 2


@pytest.mark.parametrize("cxx", ["no-such-compiler", "false"])
def test_without_a_compiler_numpy_runs_and_warns_once(cxx):
    code = "import gpufractal as gf; print(*(gf.render({'size': '8x8'}, 'cpu').device for _ in range(2)))"
    done = run_process([sys.executable, "-W", "always", "-c", code], {"CXX": cxx})
    assert done.stdout == "numpy numpy\n"
    assert done.stderr.count("apt install g++") == 1


@pytest.mark.skipif(platform.machine() != "x86_64", reason="builds for other x86 processors")
def test_other_vector_widths_and_compilers_agree(monkeypatch):
    views = [{"size": "67x41", "max_iter": 300, **keys} for keys in ({"precision": "float32"}, {"formula": "sin"})]
    smooth = "gf.compute({}, 'smooth', 'cpu', **view)['smooth']"
    code = f"import gpufractal as gf; print([{smooth}.tobytes().hex() for view in {views}])"
    compilers = ["g++", "g++ -U__AVX512DQ__", "g++ -U__AVX2__ -U__AVX512DQ__", *filter(shutil.which, ["clang++"])]
    assert len({run_process([sys.executable, "-c", code], {"CXX": cxx}, check=True).stdout for cxx in compilers}) == 1
    for name in ("escape float64", "colour"):  # AVX-512 may not run here, but it must build
        wide = ["g++", "-std=c++17", "-march=skylake-avx512", "-fsyntax-only", "-x", "c++", "-"]
        assert run_process(wide, input=assemble(hot_kernels()[name].variant)).returncode == 0


@pytest.mark.parametrize("device", ["cpu", "numpy"])
def test_ctrl_c_stops_an_endless_render(device):
    """Left alone this would take days, so finishing at all is the test. The benchmarks time it."""
    spec = gf.Spec(size=(4000, 4000), max_iter=2_000_000_000, shortcuts=False, view=gf.View(center=0, width=0.1))
    gf.compute(spec.replace(size=(1, 1), max_iter=1), "iterations", device)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        gf.compute(spec, "iterations", device)
    time.sleep(0.1)
    ours = [thread.ident for thread in threading.enumerate() if thread.name.startswith("gpufractal")]
    assert {sys._current_frames()[thread].f_code.co_name for thread in ours} == {"_worker"}, "waiting for work"
    assert np.asarray(gf.render({"size": "4x4"}, device)).any()


@pytest.mark.parametrize("broken", [[], ["g++"]], ids=["hidden", "broken"])
def test_the_compiler_in_a_wheel_serves_when_the_system_has_none(broken, tmp_path):
    for name in broken:
        Path(name).symlink_to(shutil.which("false"))
    views = [{"size": "67x41", "max_iter": 300}, {"size": "20x12", "view": {"center": "1i", "width": "1e-200"}}]
    code = f"""if True:
        import gpufractal as gf
        from gpufractal.deep.compiled_machine import is_available
        from gpufractal.devices.compiler import compiler_name
        found = [gf.compute(view, "smooth", "cpu") for view in {views}]
        print(compiler_name(), is_available(), *(each.device + each["smooth"].tobytes().hex() for each in found))
    """
    done = run_process([sys.executable, "-W", "error", "-c", code], {"PATH": str(tmp_path), "CXX": ""})
    expected = ["cpu" + gf.compute(view, "smooth", "cpu")["smooth"].tobytes().hex() for view in views]
    assert done.stdout.split() == ["zig", "True", *expected], done.stderr


def test_with_no_compiler_at_all_the_extra_is_named(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.raises(gf.DeviceError, match=r"pip install .gpufractal\[compiler\]"):
        list(toolchains())


def test_a_compilers_path_may_have_spaces(monkeypatch, tmp_path):
    (link := tmp_path / "my compiler").symlink_to(shutil.which("g++"))
    for text, flags in ((str(link), ()), (f'"{link}" -O3', ("-O3",))):
        monkeypatch.setenv("CXX", text)
        assert [each.command for each in toolchains()] == [(str(link), *flags)]


def test_a_cache_that_cannot_run_code_costs_no_second_build(monkeypatch):
    def refuse_the_first(path, load=compiler.ctypes.CDLL):
        if "noexec" in Path(path).parent.name:
            raise OSError("failed to map segment")
        return load(path)

    builds, build = [], compiler._compile
    monkeypatch.setattr(compiler, "_cache_folders", lambda: [Path("noexec"), Path("other")])
    monkeypatch.setattr(compiler, "_compile", lambda *given: builds.append(given) or build(*given))
    monkeypatch.setattr(compiler.ctypes, "CDLL", refuse_the_first)
    assert (compiler.load_library(SOURCE).answer(), len(builds)) == (42, 1)
