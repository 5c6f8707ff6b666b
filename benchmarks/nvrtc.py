"""NVIDIA's own compiler, from its wheel, with the options that CuPy would add. No card is needed."""

import ctypes
import functools
import importlib.util
from pathlib import Path
from typing import NamedTuple

from gpufractal.devices.cuda import OPTIONS


class Compiled(NamedTuple):
    cubin: bytes
    log: str  # has ptxas's counts of registers and spills


class CompileError(Exception):
    pass


def wheel_file(pattern: str) -> Path | None:
    """A file from any of NVIDIA's wheels."""
    package = importlib.util.find_spec("nvidia")
    folders = package and package.submodule_search_locations
    return max((path for folder in folders or () for path in Path(folder).glob(pattern)), default=None)


@functools.cache
def library() -> ctypes.CDLL | None:
    path = wheel_file("*/lib/libnvrtc.so.*")
    for builtins in path.parent.glob("libnvrtc-builtins.so.*") if path else ():
        ctypes.CDLL(str(builtins))  # NVRTC opens it by its bare name
    return ctypes.CDLL(str(path)) if path else None


def compile_for(source: str, architecture: int, options: tuple[str, ...] = OPTIONS) -> Compiled:
    nvrtc, program = library(), ctypes.c_void_p()
    assert nvrtc is not None

    def fetch(what: str) -> bytes:
        size = ctypes.c_size_t()
        getattr(nvrtc, f"nvrtcGet{what}Size")(program, ctypes.byref(size))
        buffer = ctypes.create_string_buffer(size.value)
        getattr(nvrtc, f"nvrtcGet{what}")(program, buffer)
        return buffer.raw

    added = ("-ftz=true", f"-arch=sm_{architecture}", "--device-as-default-execution-space", "--ptxas-options=-v")
    words = [option.encode() for option in (*options, *added)]
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source.encode("ascii"), b"kernel.cu", 0, None, None)
    try:
        failed = nvrtc.nvrtcCompileProgram(program, len(words), (ctypes.c_char_p * len(words))(*words))
        log = fetch("ProgramLog").decode(errors="replace")
        if failed:
            raise CompileError(log)
        return Compiled(fetch("CUBIN"), log)
    finally:
        nvrtc.nvrtcDestroyProgram(ctypes.byref(program))
