"""Writes a picture's pieces to a draft file, resuming whatever an earlier run left whole."""

import contextlib
import warnings
from collections.abc import Callable, Generator, Iterable
from pathlib import Path
from typing import BinaryIO

from gpufractal.control import report
from gpufractal.engine.blank import Colour
from gpufractal.files.journal import Journal
from gpufractal.files.layout import Layout, Piece, Placed, crc32
from gpufractal.files.output import beside, opened_to_continue, put_in_place
from gpufractal.tiles.rectangle import Tile

PieceMaker = Callable[[Iterable[Tile]], Generator[Piece, None, None]]


def draft_of(target: Path) -> Path:
    return beside(target, ".part")


def stream(target: Path, layout: Layout, journal: Journal, make_pieces: PieceMaker) -> list[Colour | None]:
    """Returns the one colour of each piece, if it has only one."""
    draft, tiles = draft_of(target), layout.tiles()
    try:
        with opened_to_continue(draft) as file:
            file.write(layout.header())
            placed = _verified(file, journal, target)
            file.truncate()
            report("render", len(placed), len(tiles))
            with contextlib.closing(make_pieces(tiles[len(placed) :])) as pieces:
                for piece in pieces:
                    placed.append(Placed(file.tell(), piece.notes))
                    file.write(piece.data)
                    file.flush()
                    journal.add(length=len(piece.data), crc=_seal(piece), notes=piece.notes, **_if_flat(piece))
                    report("render", len(placed), len(tiles))
            whole = layout.finish(file, placed) or draft
        put_in_place(whole, target)
        journal.finished = True
        return [record.get("flat") for record in journal.records]
    finally:
        if not journal.worth_keeping:
            draft.unlink(missing_ok=True)


def _if_flat(piece: Piece) -> dict[str, Colour]:
    return {"flat": piece.flat_colour} if piece.flat_colour else {}


def _seal(piece: Piece) -> int:
    return crc32(piece.data, crc32(repr(piece.notes).encode()))


def _verified(file: BinaryIO, journal: Journal, target: Path) -> list[Placed]:
    """Leave the file just after the last piece that matches its record."""
    placed: list[Placed] = []
    end = file.tell()
    for record in journal.records:
        length, notes = record.get("length"), record.get("notes", [])
        if not (
            isinstance(length, int)
            and 0 < length < 1 << 30
            and _seal(Piece(file.read(length), notes)) == record.get("crc")
        ):
            warnings.warn(
                f"the checkpoint of {target} is torn after piece {len(placed)}; redoing the rest", stacklevel=2
            )
            journal.keep(journal.records[: len(placed)])
            break
        placed.append(Placed(end, notes))
        end += length
    file.seek(end)
    return placed
