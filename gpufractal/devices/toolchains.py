"""The C++ compilers that this machine may have."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gpufractal.errors import DeviceError

REMEDY = (
    'pip install "gpufractal[compiler]", or install a C++17 compiler '
    "(apt install g++, dnf install gcc-c++ or xcode-select --install), or set CXX"
)
# MinGW's GCC does not align its stack for AVX, and Python would not find the DLLs of its runtime.
_FOR_MINGW = ("-Wa,-muse-unaligned-vector-move", "-static")


class Toolchain(NamedTuple):
    command: tuple[str, ...]

    @property
    def name(self) -> str:
        return os.path.basename(self.command[0]).removesuffix(".exe").removesuffix(".EXE")

    def environment(self, cache: Path, scratch: Path) -> dict[str, str] | None:
        """Zig keeps its runtime in our cache, and would otherwise keep a copy of every kernel too."""
        if self.name != "zig":
            return None
        return {"ZIG_GLOBAL_CACHE_DIR": str(cache / "zig"), **os.environ, "ZIG_LOCAL_CACHE_DIR": str(scratch)}


def toolchains() -> Iterator[Toolchain]:
    """In the order in which to try them. There is at least one, and only one if CXX is set."""
    if chosen := os.environ.get("CXX"):
        if not (found := _on_path(_words(chosen))):
            raise DeviceError(f"no C++ compiler was found at CXX={chosen}; {REMEDY}")
        yield found
        return
    finders = (_from_wheel, _from_system) if sys.platform == "win32" else (_from_system, _from_wheel)
    found = None
    for finder in finders:
        for found in finder():
            yield found
    if found is None:
        raise DeviceError(f"no C++ compiler was found; {REMEDY}")


def _words(text: str) -> list[str]:
    if shutil.which(text):  # a path, which may have spaces
        return [text]
    if sys.platform == "win32":  # where a backslash is no escape
        return [word.strip('"') for word in shlex.split(text, posix=False)]
    return shlex.split(text)


def _on_path(words: list[str]) -> Toolchain | None:
    if not (words and (path := shutil.which(words[0]))):
        return None
    is_mingw = sys.platform == "win32" and "clang" not in path and "zig" not in path
    return Toolchain((path, *words[1:], *(_FOR_MINGW if is_mingw else ())))


def _from_system() -> Iterator[Toolchain]:
    for name in ("g++", "clang++", "c++"):
        if (found := _on_path([name])) and not _only_offers_xcode(found.command[0]):
            yield found


def _only_offers_xcode(path: str) -> bool:
    """Without Apple's tools, its compilers are stubs that open a dialog each time that they are run."""
    if sys.platform != "darwin" or not path.startswith("/usr/bin/"):
        return False
    return subprocess.run(["/usr/bin/xcode-select", "-p"], capture_output=True).returncode != 0


def _from_wheel() -> Iterator[Toolchain]:
    package = importlib.util.find_spec("ziglang")
    if package and package.origin and (path := shutil.which("zig", path=os.path.dirname(package.origin))):
        # `zig c++` would first spend minutes building a standard library, which no kernel uses.
        yield Toolchain((path, "cc", "-g0"))
