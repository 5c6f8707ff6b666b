"""Work files that one process holds at a time."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from gpufractal.files.output import opened_to_continue

_HELD = OSError if sys.platform == "win32" else (BlockingIOError, PermissionError, FileNotFoundError)


def _lock(file: BinaryIO) -> None:
    """The system releases it when the process ends, however it ends."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _take(file: BinaryIO, path: Path) -> bool:
    try:
        _lock(file)
        return os.path.samestat(os.fstat(file.fileno()), path.stat())  # its last holder may have removed it
    except _HELD:
        return False


@contextlib.contextmanager
def locked(path: Path) -> Iterator[BinaryIO | None]:
    """The open file, or None if another process holds it. It is removed if it is left empty."""
    with opened_to_continue(path) as file:
        if not _take(file, path):
            yield None
            return
        try:
            yield file
        finally:
            with contextlib.suppress(OSError):
                if not file.seek(0, os.SEEK_END):
                    if sys.platform == "win32":  # which removes no open file, so none that a new holder has
                        file.close()
                    path.unlink()
