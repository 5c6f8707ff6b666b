"""What this process may use of the machine."""

import contextlib
import functools
import os
import sys
from pathlib import Path

from gpufractal.errors import Error, OutputError, quoted

_CGROUP = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """GPUFRACTAL_THREADS, or else the cores that affinity and the container's quota allow."""
    if chosen := os.environ.get("GPUFRACTAL_THREADS"):
        if not (chosen.isdecimal() and 1 <= int(chosen) <= 4096):
            raise Error(f"GPUFRACTAL_THREADS must be a whole number from 1 to 4096, not {quoted(chosen)}")
        return int(chosen)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _quota(_CGROUP) or cores)


@functools.cache
def _quota(group: Path) -> int | None:
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, (group / "cpu.max").read_text().split())
        return -(-quota // period)
    return None


def has_screen() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def free_memory() -> int:
    import psutil

    free = int(psutil.virtual_memory().available)
    with contextlib.suppress(OSError, ValueError):
        free = min(free, int((_CGROUP / "memory.max").read_text()))
    return free


def in_bytes(count: float) -> str:
    for unit in ("bytes", "KiB", "MiB", "GiB"):
        if count < 1000:
            return f"{count:.3g} {unit}"
        count /= 1024
    return f"{count:.3g} TiB"


def require_memory(needed: int, what: str, mend: str) -> None:
    if needed > 64 << 20 and needed > (free := free_memory()):
        raise OutputError(f"{what} needs {in_bytes(needed)} of memory and {in_bytes(free)} is free; {mend}")
