"""From the fields' records to what a kernel is compiled with and given."""

import functools
from typing import Any, NamedTuple

from gpufractal.devices.backend import Backend
from gpufractal.plan.field import COUNTS, Field, Piece

_C_TYPES = {
    "bool": "bool",
    "int8": "signed char",
    "int32": "int",
    "int64": "int64",
    "float64": "double",
    "complex128": "Pair",
}


@functools.lru_cache(maxsize=64)
def pieces_of(fields: tuple[Field, ...]) -> tuple[Piece, ...]:
    """In an order that does not depend on that of the fields, so that neither does the kernel."""
    own = {field.piece for field in fields if field.piece and field.piece != COUNTS}
    return (COUNTS, *sorted(own, key=lambda piece: piece.header))


def _struct_name(piece: Piece) -> str:
    return piece.name.title().replace("_", "")


def fields_header(offered: tuple[Field, ...], pieces: tuple[Piece, ...] = ()) -> str:
    """The text of fields.h: an array for every field on offer, and the pieces with their settings."""
    members = [f"{_C_TYPES[field.dtype]}* {field.name}" for field in offered]
    members += [f"{_struct_name(piece)}Settings {piece.name}_settings" for piece in pieces if piece.settings]
    lines = [f'#include "{header}"' for header in ("maths/rough_complex.cuh", *(piece.header for piece in pieces))]
    lines += ["struct FROM_HOST Fields {", *(f"    {member};" for member in members), "};"]
    if pieces:
        lines.append(f"using Accumulators = AllOf<{', '.join(map(_struct_name, pieces))}>;")
    return "\n".join(lines)


class FieldKernel(NamedTuple):
    header: str
    chosen: dict[str, int]  # FIELD_NAME for each field that is compiled in only when wanted
    pieces: tuple[Piece, ...]

    def switches(self, plan: object) -> dict[str, int]:
        switches = dict(self.chosen)
        for piece in self.pieces:
            if piece.switches:
                switches |= piece.switches(plan)
        return switches


@functools.lru_cache(maxsize=64)
def field_kernel(offered: tuple[Field, ...], wanted: tuple[Field, ...]) -> FieldKernel:
    chosen = {f"FIELD_{field.name.upper()}": int(field in wanted) for field in offered if field.piece != COUNTS}
    return FieldKernel(fields_header(offered, pieces_of(wanted)), chosen, pieces_of(wanted))


def field_settings(plan: object, wanted: tuple[Field, ...], backend: Backend) -> dict[str, Any]:
    return {f"{piece.name}_settings": piece.settings(plan, backend) for piece in pieces_of(wanted) if piece.settings}
