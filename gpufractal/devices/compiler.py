"""The host's C++ compiler, behind a disk cache that any number of processes and machines may share."""

import atexit
import contextlib
import ctypes
import functools
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from gpufractal.devices.toolchains import REMEDY, Toolchain, toolchains
from gpufractal.errors import DeviceError, warn

FLAGS = (
    "-std=c++17", "-O2", "-shared", "-fPIC", "-pipe", "-w", "-fno-exceptions",
    "-ffp-contract=off",  # every fma is written out, so results match the card's
    "-fno-math-errno",  # lets sqrt be one instruction; no result changes
    "--param=sra-max-scalarization-size-Ospeed=8192",  # or GCC keeps packs in memory; Clang ignores it
    "-march=native" if platform.machine().lower() in ("x86_64", "amd64") else "-mcpu=native",
)  # fmt: skip
_SEAL_BYTES = 32
_SUFFIX = ".dll" if sys.platform == "win32" else ".so"
_working: dict[str, Toolchain] = {}  # by the value of CXX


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
    """The first compiler that builds anything is used from then on."""
    chosen, failures = os.environ.get("CXX", ""), []
    for toolchain in [_working[chosen]] if chosen in _working else toolchains():
        try:
            library = _load_built_by(toolchain, source)
        except DeviceError as error:
            failures.append(error)
        else:
            _working[chosen] = toolchain
            return library
    raise failures[0]


def compiler_name() -> str:
    """Once a library has been loaded."""
    return _working[os.environ.get("CXX", "")].name


def _load_built_by(toolchain: Toolchain, source: str) -> ctypes.CDLL:
    command = [*toolchain.command, *FLAGS]
    binary = os.stat(command[0])
    identity = repr((source, command, binary.st_size, binary.st_mtime_ns, processor_identity()))
    name = hashlib.sha256(identity.encode()).hexdigest()[:32] + _SUFFIX
    failure, content = None, b""
    for folder in _cache_folders():
        try:
            if not _is_whole(folder / name):
                folder.mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryDirectory(dir=folder) as scratch:  # fails before any compiling if read-only
                    content = content or _compile(toolchain, source, folder)
                    _publish(content, Path(scratch, name), folder / name)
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


def _publish(content: bytes, draft: Path, path: Path) -> None:
    draft.write_bytes(content + hashlib.sha256(content).digest())
    try:
        draft.replace(path)
    except PermissionError:  # Windows will not replace one that another process has just built and loaded
        if not _is_whole(path):
            raise


def _compile(toolchain: Toolchain, source: str, cache: Path) -> bytes:
    program = toolchain.command[0]
    with tempfile.TemporaryDirectory(prefix="gpufractal-", ignore_cleanup_errors=True) as scratch:
        output, environment = Path(scratch, f"kernel{_SUFFIX}"), toolchain.environment(cache.absolute(), Path(scratch))
        if sys.platform == "win32" and environment and not os.path.exists(environment["ZIG_GLOBAL_CACHE_DIR"]):
            warn("the compiler is building its own runtime, which takes a few minutes and is done only once")
        command = [*toolchain.command, *FLAGS, "-x", "c++", "-", "-o", str(output)]
        try:
            done = subprocess.run(command, input=source.encode(), capture_output=True, env=environment)
        except OSError as error:
            raise DeviceError(f"{program} does not run ({error}); {REMEDY}") from error
        if done.returncode or not output.exists():
            said = done.stderr.decode(errors="replace")
            complaint = next((line for line in said.splitlines() if "error" in line), said.strip()[-200:])
            raise DeviceError(f"{program} failed ({complaint or 'no message'}); {REMEDY}")
        return output.read_bytes()
