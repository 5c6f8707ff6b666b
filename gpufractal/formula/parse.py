"""Text to tree, by recursive descent. Nothing a user types is ever run as code."""

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.formula.operations import FUNCTIONS, SHORTHANDS
from gpufractal.formula.tree import IMAGINARY_UNIT, ONE, PI, Node, name, number

MAX_LENGTH = 1000
MAX_NESTING = 32

_E = Node("exp", ONE)
CONSTANTS = {"i": IMAGINARY_UNIT, "j": IMAGINARY_UNIT, "pi": PI, "e": _E}
FUNCTION_NAMES = (*FUNCTIONS, *SHORTHANDS)

_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2014": "-", "\u00d7": "*", "\u00b7": "*", "\u22c5": "*",
     "\u00f7": "/", "\u03c0": " pi ", "\u221a": " sqrt ", "[": "(", "]": ")", "{": "(", "}": ")"}
)  # fmt: skip
_SUPERSCRIPTS = re.compile("[\u2070\u00b9\u00b2\u00b3\u2074-\u2079\u207b]+")
_LEFT_SIDE = re.compile(r"^\s*(z|f\(z\))\s*(=|->|<-|\u2192|\u21a6)")
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?|[a-z_][a-z_0-9]*|\*\*|\S", re.ASCII)


def parse(text: str, variables: Collection[str]) -> Node:
    """The tree of `text`, in which the names in `variables` may appear."""
    if len(text) > MAX_LENGTH:
        raise SpecError(f"it has {len(text)} characters; the limit is {MAX_LENGTH}")
    parser = _Parser(_tokens(text, variables), variables)
    tree = parser.sum(0)
    if parser.peek():
        raise SpecError(f"unexpected {quoted(parser.peek())} in {quoted(text)}")
    return tree


def _tokens(text: str, variables: Collection[str]) -> list[str]:
    text = _SUPERSCRIPTS.sub(lambda raised: f"^({raised[0]})", text)
    text = unicodedata.normalize("NFKC", text).lower()
    words = _TOKEN.findall(_LEFT_SIDE.sub("", text.translate(_TYPOGRAPHY)))
    known = [*variables, *CONSTANTS, *FUNCTION_NAMES]
    factor = "|".join(sorted([*variables, "pi", "i"], key=len, reverse=True))
    tokens = []
    for word in words:
        if word in known or not (word.isidentifier() and word.isascii()):
            tokens.append("^" if word == "**" else word)
        elif "".join(factors := re.findall(factor, word)) == word:  # "3pz"
            tokens += factors
        else:
            hint = suggestion(word, known)
            hint = hint if hint.startswith("did") else "give it a value in params"
            raise SpecError(f"unknown name {quoted(word)}; {hint}")
    return tokens


def _is_number(token: str) -> bool:
    return token.isascii() and token.lstrip(".")[:1].isdigit()


class _Parser:
    def __init__(self, tokens: list[str], variables: Collection[str]) -> None:
        self.tokens = ["", *reversed(tokens)]
        self.variables = variables

    def peek(self) -> str:
        return self.tokens[-1]

    def accept(self, *choices: str) -> str:
        return self.tokens.pop() if self.peek() in choices else ""

    def sum(self, depth: int) -> Node:
        total = self.product(depth)
        while sign := self.accept("+", "-"):
            total = Node("add" if sign == "+" else "sub", total, self.product(depth))
        return total

    def product(self, depth: int) -> Node:
        total = self.signed(depth)
        while True:
            if operator := self.accept("*", "/"):
                total = Node("mul" if operator == "*" else "div", total, self.signed(depth))
            elif self.peek() == "(" or self.peek().isidentifier():
                total = Node("mul", total, self.power(depth))
            else:
                return total

    def signed(self, depth: int) -> Node:
        if depth > MAX_NESTING:
            raise SpecError(f"it is nested more than {MAX_NESTING} deep")
        if sign := self.accept("+", "-"):
            operand = self.signed(depth + 1)
            return operand if sign == "+" else -operand
        return self.power(depth)

    def power(self, depth: int) -> Node:
        base = self.atom(depth)
        if not self.accept("^"):
            return base
        exponent = self.signed(depth + 1)
        return Node("exp", exponent) if base is _E else Node("pow", base, exponent)

    def atom(self, depth: int) -> Node:
        if not self.peek():
            raise SpecError("it ends where a number or a name should follow")
        token = self.tokens.pop()
        if token == "(":
            inner = self.sum(depth + 1)
            if not self.accept(")"):
                raise SpecError(f"expected ')' before {quoted(self.peek()) if self.peek() else 'the end'}")
            return inner
        if _is_number(token):
            return number(Decimal(token))
        if token in self.variables:
            return name(token)
        if token in CONSTANTS:
            return CONSTANTS[token]
        if token in FUNCTION_NAMES:
            argument = self.atom(depth) if self.peek() == "(" else self.signed(depth + 1)
            return Node(token, argument) if token in FUNCTIONS else SHORTHANDS[token](argument)
        raise SpecError(f"unexpected {quoted(token)}; use numbers, names, + - * / ^ and brackets")
