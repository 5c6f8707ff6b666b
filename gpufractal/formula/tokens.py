"""A formula's text as tokens, however it was typed or typeset."""

import itertools
import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from gpufractal.errors import SpecError, quoted, suggestion

_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2014": "-", "\u00d7": "*", "\u00b7": "*", "\u22c5": "*",
     "\u00f7": "/", "[": "(", "]": ")", "{": "(", "}": ")"}
)  # fmt: skip
_SYMBOLS = {"**": "^", "\u03c0": "pi", "\u221a": "sqrt"}
_LEFT_SIDE = re.compile(r"^\s*(z|f\(z\))\s*(=|->|<-|\u2192|\u21a6)")
_TOKEN = re.compile(r"(\s*)((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?|[a-z_][a-z_0-9]*|\*\*|\S)", re.ASCII)


class Token(NamedTuple):
    text: str
    joined: bool = False  # no space parts it from the one before

    @property
    def is_number(self) -> bool:
        return self.text.isascii() and self.text.lstrip(".")[:1].isdigit()


def tokens_of(text: str, variables: Collection[str], words: Collection[str], yielding: Collection[str]) -> list[Token]:
    """Any name but the `variables` and `words` must be a product of variables, as "3pz" is.

    The words in `yielding` are such a product too if they can be, unless a bracket follows.
    """
    text = _LEFT_SIDE.sub("", unicodedata.normalize("NFKC", _lowered(text)).lower().translate(_TYPOGRAPHY))
    factor = "|".join(sorted([*variables, "pi", "i"], key=len, reverse=True))
    tokens = []
    for found in _TOKEN.finditer(text):
        word, joined = _SYMBOLS.get(found[2], found[2]), not found[1]
        factors = re.findall(factor, word)
        kept_whole = word in words and (word not in yielding or text.startswith("(", found.end()))
        if "".join(factors) == word and not kept_whole:
            tokens += [Token(part, joined or place > 0) for place, part in enumerate(factors)]
        elif word in words or not (word.isidentifier() and word.isascii()):
            tokens.append(Token(word, joined))
        else:
            hint = suggestion(word, [*variables, *words])
            hint = hint if hint.startswith("did") else "give it a value in params"
            raise SpecError(f"unknown name {quoted(word)}; {hint}")
    return tokens


def _lowered(text: str) -> str:
    """Superscripts as exponents, before normalising would set them on the line."""
    runs = itertools.groupby(text, lambda letter: unicodedata.decomposition(letter).startswith("<super>"))
    return "".join(("^({})" if raised else "{}").format("".join(run)) for raised, run in runs)
