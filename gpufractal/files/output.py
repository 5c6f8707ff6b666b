"""Output paths: checked before the work starts, and replaced only by a whole file."""

import contextlib
import os
import shutil
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from gpufractal.errors import OutputError, quoted
from gpufractal.machine import in_bytes

PathLike = str | os.PathLike[str]
PICTURE_FORMATS = {
    ".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".jpg": "JPEG", ".jpeg": "JPEG", ".webp": "WEBP", ".bmp": "BMP",
    ".exr": "EXR",
}  # fmt: skip
_LONGEST_SIDE = {"JPEG": 65_500, "WEBP": 16_383}
_LONGEST_NAME = 230  # leaves room for the endings of work files


def checked_target(path: PathLike, suffixes: Collection[str]) -> Path:
    target = Path(os.path.expanduser(path))
    if os.path.isdir(target):
        raise OutputError(f"{path} is a folder; give a file name")
    if target.suffix.lower() not in suffixes:
        raise OutputError(f"cannot write {quoted(target.name)}; end the name with one of {', '.join(suffixes)}")
    if len(os.fsencode(target.name)) > _LONGEST_NAME:
        raise OutputError(f"the name {quoted(target.name)} is too long; the limit is {_LONGEST_NAME} bytes")
    if not os.path.isdir(target.parent):
        raise OutputError(f"cannot write {path}: there is no folder {target.parent}; create it first")
    if not os.access(target.parent, os.W_OK | os.X_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise OutputError(f"cannot write {path}: permission denied; choose another place")
    return target


def picture_format(target: Path, size: tuple[int, int]) -> str:
    name = PICTURE_FORMATS[target.suffix.lower()]
    if max(size) > _LONGEST_SIDE.get(name, max(size)):
        raise OutputError(f"{name} allows {_LONGEST_SIDE[name]} pixels a side, not {max(size)}; write .png or .tif")
    if name == "BMP" and (3 * size[0] + 3) * size[1] > 2**32 - 100:
        raise OutputError("BMP allows 4 GiB, and this picture is larger; write .png or .tif")
    return name


def free_disk(target: Path) -> int:
    return shutil.disk_usage(target.parent).free


def require_disk(target: Path, needed: float) -> None:
    if needed > (free := free_disk(target)):
        raise OutputError(
            f"{target} needs at least {in_bytes(needed)} and its disk has {in_bytes(free)} free; make room"
        )


@contextlib.contextmanager
def writing(target: Path, advice: str = "") -> Iterator[None]:
    """Turn the system's complaints into ours."""
    try:
        yield
    except OSError as error:
        raise OutputError(f"cannot write {target}: {error.strerror or error}{advice}") from error


def put_in_place(draft: Path, target: Path) -> None:
    with draft.open("rb+") as file:
        os.fsync(file.fileno())  # or a power cut could leave the new name on empty blocks
    if target.exists():
        shutil.copymode(target, draft)
    draft.replace(os.path.realpath(target))


def beside(target: Path, ending: str) -> Path:
    """A work file next to the target; if that is a link, next to what it points at."""
    return Path(os.path.realpath(target) + ending)


def opened_to_continue(path: Path) -> BinaryIO:
    """To read and write, with what it holds kept. It is made if need be."""
    return open(path, "r+b", opener=lambda name, flags: os.open(name, flags | os.O_CREAT, 0o666))


@contextlib.contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A draft to write to, which takes the target's place if all goes well."""
    draft = beside(target, f".{os.urandom(4).hex()}.part")
    try:
        with writing(target):
            yield draft
            put_in_place(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
