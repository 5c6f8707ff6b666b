"""Every kernel under the compiler's address and undefined-behaviour sanitizers."""

import os
import platform
import sys

import numpy as np
import pytest

from gpufractal.engine.device import open_exactly
from tests.conftest import ROOT, run_process

SANITIZE = [
    "-fsanitize=address,undefined,float-cast-overflow",
    "-fno-sanitize-recover=all",
    # Unoptimised and with nothing inlined, a kernel builds ten times sooner.
    "-O0",
    "-Dalways_inline=unused",
    "-Dflatten=unused",
]
# The flags that give vectors of each width, in bytes, on an x86 that has those or wider ones.
NARROWED = {16: ["-mno-avx"], 32: ["-mno-avx512f"], 64: []}

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="preloads GCC's sanitizers")


def widest_vectors():
    macros = run_process(["g++", "-march=native", "-dM", "-E", "-x", "c++", os.devnull], check=True).stdout
    return 64 if "__AVX512DQ__" in macros else 32 if "__AVX2__" in macros else 16


def assert_clean(device, flags):
    def library(name):
        return run_process(["g++", f"-print-file-name={name}"], check=True).stdout.strip()

    env = {
        "CXX": "env -u LD_PRELOAD g++",
        "LD_PRELOAD": f"{library('libasan.so')} {library('libstdc++.so')}",
        # Python never frees everything, and GCC's spare stacks are not aligned for AVX-512.
        "ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0",
        "PYTHONPATH": str(ROOT),
    }
    done = run_process([sys.executable, "-m", "tests.support.sanitized", device, *SANITIZE, *flags], env)
    assert (done.returncode, done.stderr) == (0, "")
    assert set(done.stdout.split()) >= {path.stem for path in (ROOT / "kernels_cuda").rglob("*.cu")}


@pytest.mark.parametrize("width", NARROWED)
def test_simd_lanes(width):
    """A width that the machine lacks is built from narrower instructions, which still tests its layout."""
    native = platform.machine() == "x86_64" and width <= widest_vectors()
    assert_clean("cpu", NARROWED[width] if native else [f"-DVECTOR_BYTES={width}"])


def test_the_cards_entry_points():
    assert_clean("cuda:0", [])


def test_uploaded_tables_are_aligned_for_any_kernel(kernel_device):
    backend = open_exactly(kernel_device).backends[0]
    with backend.working():
        arrays = [backend.upload(np.ones(length)[1:]) for length in range(2, 500, 13)]
    assert {backend.address(array) % 64 for array in arrays} == {0}
