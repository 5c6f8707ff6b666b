"""Spec files as people really save them."""

import codecs
import json
import re
import tomllib
from collections.abc import Iterable
from typing import Any

from gpufractal.errors import SpecError

MAX_BYTES = 4 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_STRING_OR_COMMENT = r'''"""[\s\S]*?"""|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*'''
_JSON_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\\\n]|\\.)*")|(?:#|//).*|/\*[\s\S]*?(?:\*/|\Z)""")
_LOOK_ALIKES = {"\u2212": "-", "\u00a0": " ", "\u200b": "", "\ufeff": ""}
_BARE_VALUE = re.compile(r"""(?m)^([ \t]*[\w.-]+[ \t]*=[ \t]*)([^\s"'\[{#][^\n#"]*?)[ \t]*(?=#|$)""")


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16 or UTF-32, with any line ending."""
    if len(data) > MAX_BYTES:
        raise SpecError(f"the file is over {MAX_BYTES >> 20} MiB, which is the limit")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")  # what Notepad calls ANSI
    if "\0" in text.rstrip("\0"):
        raise SpecError("it is not a text file")
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))


def read_table(text: str) -> dict[str, Any]:
    """TOML or JSON. Decimals stay text, so that none loses a digit to a float."""
    text = re.sub(
        f"{_STRING_OR_COMMENT}|[{''.join(_LOOK_ALIKES)}]",
        lambda found: _LOOK_ALIKES.get(found[0], found[0]),
        text.replace("\u201c", '"').replace("\u201d", '"'),
    )
    if not text.strip():
        raise SpecError("the file is empty")
    uncommented = _JSON_STRING_OR_COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
    language = "JSON" if uncommented.lstrip().startswith("{") else "TOML"
    try:
        if language == "JSON":
            table: dict[str, Any] = json.loads(
                uncommented, parse_float=str, parse_int=_whole, object_pairs_hook=_unique
            )
            return table
        return _read_toml(text)
    except SpecError:
        raise
    except (ValueError, RecursionError) as error:
        raise SpecError(f"it is not valid {language}: {str(error)[:200]}") from None


def _read_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=str)
    except ValueError as first_error:
        try:  # c = 0.3+0.5i is plain enough without its quotes
            return tomllib.loads(_BARE_VALUE.sub(r'\1"\2" ', text), parse_float=str)
        except ValueError:
            raise first_error from None


def _whole(digits: str) -> int | str:
    return int(digits) if len(digits) < 20 else digits


def _unique(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    table = {}
    for key, value in pairs:
        if key in table:
            raise SpecError("it is given twice", key)
        table[key] = value
    return table
