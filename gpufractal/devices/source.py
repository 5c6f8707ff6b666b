"""One self-contained source text for each variant of a kernel."""

import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).resolve().parents[1]
_INCLUDE = re.compile(r'#include "(.+)"')


class Variant(NamedTuple):
    path: str  # of the .cu file within kernels_cuda/, less its ending
    real: str = "float64"
    vectors: int = 0  # SIMD vectors in flight on the host; 0 for plain scalars
    switches: tuple[tuple[str, int], ...] = ()
    formula: str = ""  # the text of formula.h
    constant_parts: int = 2
    fields: str = ""  # the text of fields.h
    limbs: int = 1
    batched: bool = False  # a card's launch takes a list of arguments, one for each of many pictures

    @property
    def name(self) -> str:
        """Of its entry point."""
        return self.path.rpartition("/")[2]


@functools.cache
def kernel_text(name: str) -> str:
    """By its name in kernels_cuda/, or by an absolute path."""
    checkout = _PACKAGE.parent / "kernels_cuda"  # a wheel has the folder inside the package
    return ((checkout if (checkout / name).is_file() else _PACKAGE / "kernels_cuda") / name).read_text("ascii")


@functools.lru_cache(maxsize=4)  # its structs and its build each ask for it
def assemble(variant: Variant) -> str:
    macros = {
        "SINGLE": int(variant.real == "float32"),
        "LIMBS": variant.limbs,
        "BATCHED": int(variant.batched),
        "VECTORS": variant.vectors,
        "CONSTANT_PARTS": variant.constant_parts,
        **{name: int(value) for name, value in variant.switches},
    }
    generated = {
        "variant.h": "".join(f"#define {name} {value}\n" for name, value in macros.items()),
        "formula.h": variant.formula,
        "fields.h": variant.fields,
    }
    return with_includes(f"{variant.path}.cu", generated)


def with_includes(root: str, generated: Mapping[str, str]) -> str:
    """Each is inlined where it is first named, because a cache would not notice a changed header."""
    seen: set[str] = set()

    def inline(name: str) -> list[str]:
        if name in seen:
            return []
        seen.add(name)
        lines = [f'#line 1 "{name}"']
        for number, line in enumerate((generated[name] if name in generated else kernel_text(name)).splitlines(), 1):
            if line.startswith("#") and (included := _INCLUDE.fullmatch(line)):
                lines += [*inline(included[1]), f'#line {number + 1} "{name}"']
            else:
                lines.append("" if line == "#pragma once" else line)
        return lines

    return "\n".join(inline(root)) + "\n"
