"""Regenerates the table of fields in docs/api.md from their records: `make docs`."""

import re
from pathlib import Path

from gpufractal.families.catalogue import every_field, family_of
from gpufractal.spec.fractals import KINDS

PAGE = Path(__file__).with_name("api.md")
HEADING = "| Field | Type | Fractals | Meaning |\n|---|---|---|---|\n"


def field_table() -> str:
    offered = {name: family_of(kind()).offered for name, kind in KINDS.items()}
    rows = []
    for name, field in every_field().items():
        kinds = ", ".join(kind for kind, fields in offered.items() if name in fields)
        rows.append(f"| `{name}` | {field.dtype} | {kinds} | {field.meaning} |\n")
    return HEADING + "".join(rows)


if __name__ == "__main__":
    PAGE.write_text(re.sub(r"\| Field \|.*\n(\|.*\n)+", lambda _: field_table(), PAGE.read_text("utf-8")), "utf-8")
