"""The host's C++ compiler, behind a disk cache that any number of processes and machines may share."""

import atexit
import contextlib
import ctypes
import functools
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from gpufractal.errors import DeviceError

REMEDY = "install a C++17 compiler (apt install g++, dnf install gcc-c++ or xcode-select --install), or set CXX"
FLAGS = (
    "-std=c++17", "-O2", "-shared", "-fPIC", "-pipe", "-w", "-fno-exceptions",
    "-ffp-contract=off",  # every fma is written out, so results match the card's
    "-fno-math-errno",  # lets sqrt be one instruction; no result changes
    "--param=sra-max-scalarization-size-Ospeed=8192",  # or GCC keeps packs in memory; Clang ignores it
    "-march=native" if platform.machine().lower() in ("x86_64", "amd64") else "-mcpu=native",
)  # fmt: skip
_SEAL_BYTES = 32


def find_compiler() -> list[str]:
    chosen = os.environ.get("CXX")
    for command in [shlex.split(chosen)] if chosen else [["g++"], ["clang++"], ["c++"]]:
        if command and (path := shutil.which(command[0])):
            return [path, *command[1:]]
    raise DeviceError(f"no C++ compiler was found{f' at CXX={chosen}' if chosen else ''}; {REMEDY}")


@functools.cache
def processor_identity() -> str:
    """What -march=native depends on."""
    lines = [platform.system(), platform.machine(), *platform.libc_ver()]
    try:
        with open("/proc/cpuinfo") as info:
            first_core = info.read(1 << 14).split("\n\n")[0].splitlines()
        lines += [line for line in first_core if line.startswith(("model", "flags", "Features", "CPU part"))]
    except OSError:
        lines.append(platform.node())
    return "\n".join(lines)


def _cache_folders() -> Iterator[Path]:
    """The user's cache, then folders for when that is read-only or mounted noexec."""
    if chosen := os.environ.get("GPUFRACTAL_CACHE"):
        yield Path(chosen)
    else:
        yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "gpufractal")
    with contextlib.suppress(OSError, AttributeError):
        folder = Path(tempfile.gettempdir(), f"gpufractal-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # never load another user's code
            yield folder
    private = tempfile.mkdtemp(prefix="gpufractal-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    yield Path(private)


def load_library(source: str) -> ctypes.CDLL:
    command = [*find_compiler(), *FLAGS]
    binary = os.stat(command[0])
    identity = repr((source, command, binary.st_size, binary.st_mtime_ns, processor_identity()))
    name = hashlib.sha256(identity.encode()).hexdigest()[:32] + ".so"
    build = functools.cache(lambda: _compile(command, source))
    failure = None
    for folder in _cache_folders():
        try:
            if not _is_whole(folder / name):
                _publish(folder / name, build)
            return ctypes.CDLL(str((folder / name).absolute()))
        except OSError as error:
            failure = error
    raise DeviceError(f"no folder can hold compiled kernels ({failure}); set GPUFRACTAL_CACHE to one that can")


def _is_whole(path: Path) -> bool:
    """Entries end with their own hash, since loading a torn library would crash the process."""
    try:
        content = path.read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_SEAL_BYTES]).digest() == content[-_SEAL_BYTES:]


def _publish(path: Path, build: Callable[[], bytes]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:  # fails before any compiling if read-only
        draft = Path(scratch, path.name)
        draft.write_bytes(build() + hashlib.sha256(build()).digest())
        draft.replace(path)


def _compile(command: list[str], source: str) -> bytes:
    with tempfile.TemporaryDirectory(prefix="gpufractal-") as scratch:
        output = Path(scratch, "kernel.so")
        try:
            done = subprocess.run(
                [*command, "-x", "c++", "-", "-o", output], input=source, text=True, capture_output=True
            )
        except OSError as error:
            raise DeviceError(f"{command[0]} does not run ({error}); {REMEDY}") from error
        if done.returncode or not output.exists():
            complaint = next((line for line in done.stderr.splitlines() if "error" in line), done.stderr.strip()[-200:])
            raise DeviceError(f"{command[0]} failed ({complaint or 'no message'}); {REMEDY}")
        return output.read_bytes()
