"""Text to tree, by recursive descent. Nothing a user types is ever run as code.

Where brackets are left out it reads as print does: sin 2z is sin(2z), e^iz is e^(iz), and z^2c is z^2 times c.
"""

from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

from gpufractal.errors import SpecError, quoted
from gpufractal.formula.operations import FUNCTIONS, SHORTHANDS
from gpufractal.formula.tokens import Token, tokens_of
from gpufractal.formula.tree import IMAGINARY_UNIT, ONE, PI, PREVIOUS, Node, name, number, walk

MAX_LENGTH = 1000
MAX_NESTING = 32

_E = Node("exp", ONE)
CONSTANTS = {"i": IMAGINARY_UNIT, "j": IMAGINARY_UNIT, "pi": PI, "e": _E}
FUNCTION_NAMES = (*FUNCTIONS, *SHORTHANDS)
# No parameter may take these. It may take any other function's name, so that adding one breaks no spec.
RESERVED = frozenset(
    {"z", "c", "i", "pi", "exp", "log", "ln", "sqrt", "sqr", "sin", "cos", "tan", "sinh", "cosh"}
    | {"conj", "abs", "re", "im"}
)
_END = Token("")


class Reading(NamedTuple):
    tree: Node
    in_doubt: bool  # people read it in more than one way


def parse(text: str, variables: Collection[str], with_zprev: bool = False) -> Reading:
    """The tree of `text`, in which the names in `variables` may appear."""
    if len(text) > MAX_LENGTH:
        raise SpecError(f"it has {len(text)} characters; the limit is {MAX_LENGTH}")
    leaves = {**CONSTANTS, **({"zprev": PREVIOUS} if with_zprev else {}), **{key: name(key) for key in variables}}
    words = [*leaves, *FUNCTION_NAMES]
    parser = _Parser(tokens_of(text, variables, words, yielding=set(words) - RESERVED), leaves)
    tree = parser.sum(0)
    if parser.peek().text:
        raise SpecError(f"unexpected {quoted(parser.peek().text)} in {quoted(text)}")
    return Reading(tree, parser.in_doubt)


def _unsigned(node: Node) -> Node:
    return node.args[0] if node.op == "neg" else node


def _is_literal(node: Node) -> bool:
    return _unsigned(node).op == "number"


class _Parser:
    def __init__(self, tokens: list[Token], leaves: dict[str, Node]) -> None:
        self.tokens, self.place, self.leaves = tokens, 0, leaves
        self.in_doubt = False

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.place + ahead] if self.place + ahead < len(self.tokens) else _END

    def accept(self, *choices: str) -> str:
        if (text := self.peek().text) not in choices:
            return ""
        self.place += 1
        return text

    def factor_follows(self) -> bool:
        return self.peek().text == "(" or self.peek().text.isidentifier()

    def function_follows(self, ahead: int = 0) -> bool:
        text = self.peek(ahead).text
        is_exponential = self.leaves.get(text) is _E and self.peek(ahead + 1).text == "^"
        return is_exponential or (text in FUNCTION_NAMES and text not in self.leaves)

    def joined_factor_follows(self) -> bool:
        return self.peek().joined and self.factor_follows() and not self.function_follows()

    def sum(self, depth: int) -> Node:
        total = self.product(depth)
        while sign := self.accept("+", "-"):
            total = Node("add" if sign == "+" else "sub", total, self.product(depth))
        return total

    def product(self, depth: int) -> Node:
        total = last = self.signed(depth)
        while True:
            if self.accept("/"):
                last = self.divisor(last, depth)
                total = Node("div", total, last)
            elif self.accept("*") or self.factor_follows():
                last = self.signed(depth)
                total = Node("mul", total, last)
            else:
                return total

    def divisor(self, dividend: Node, depth: int) -> Node:
        """c/2z is c/(2z), but 1/2z is half of z."""
        divisor = self.signed(depth)
        while self.joined_factor_follows() and not (_is_literal(dividend) and _is_literal(divisor)):
            divisor, self.in_doubt = Node("mul", divisor, self.power(depth)), True
        return divisor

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
        bracketed, exponent = self.peek().text == "(", self.signed(depth + 1)
        if not bracketed:
            exponent = self.rest_of_exponent(base, exponent, depth + 1)
        return Node("exp", exponent) if base is _E else Node("pow", base, exponent)

    def rest_of_exponent(self, base: Node, exponent: Node, depth: int) -> Node:
        """The exponent of e^2z, 2^cz or z^ic runs on. That of z^2c or z^dc does not."""
        named_power_of_number = _is_literal(base) and not _is_literal(exponent)
        runs_on = base is _E or named_power_of_number or _unsigned(exponent) in (IMAGINARY_UNIT, PI)
        if self.joined_factor_follows() and base is not _E and (runs_on or self.peek().text != "("):
            self.in_doubt |= not (base.names and _is_literal(exponent)) or self.peek().text in ("i", "j")
        while runs_on and self.joined_factor_follows() and not (self.peek().text == "(" and "z" in exponent.names):
            exponent = Node("mul", exponent, self.power(depth))
        is_turn = "z" not in exponent.names and IMAGINARY_UNIT in walk(exponent)
        if (_unsigned(exponent) is ONE or is_turn) and self.peek().joined and self.accept("/"):  # z^1/2, e^iπ/3
            exponent, self.in_doubt = Node("div", exponent, self.signed(depth)), True
        return exponent

    def atom(self, depth: int) -> Node:
        if (token := self.peek()) is _END:
            raise SpecError("it ends where a number or a name should follow")
        self.place += 1
        if token.text == "(":
            inner = self.sum(depth + 1)
            if not self.accept(")"):
                raise SpecError(f"expected ')' before {quoted(self.peek().text) if self.peek().text else 'the end'}")
            return inner
        if token.is_number:
            return number(Decimal(token.text))
        if token.text in self.leaves:
            return self.leaves[token.text]
        if token.text in FUNCTION_NAMES:
            return self.call(token.text, depth)
        raise SpecError(f"unexpected {quoted(token.text)}; use numbers, names, + - * / ^ and brackets")

    def call(self, function: str, depth: int) -> Node:
        exponent = None
        if self.accept("^") and (self.peek().text == "-" or (exponent := self.atom(depth + 1)).op != "number"):
            raise SpecError(f"write a power of {function} with brackets, as {function}(z)^n, and an inverse by name")
        if self.peek().text == "(":
            argument = self.atom(depth)
        else:
            argument = self.radicand(depth + 1) if function == "sqrt" else self.bare_argument(depth + 1)
        value = Node(function, argument) if function in FUNCTIONS else SHORTHANDS[function](argument)
        return value if exponent is None else Node("pow", value, exponent)

    def radicand(self, depth: int) -> Node:
        """With no bar to show how far it reaches, a root sign covers what is written without a space."""
        radicand = self.signed(depth)
        while self.joined_factor_follows():
            radicand, self.in_doubt = Node("mul", radicand, self.power(depth)), True
        return radicand

    def bare_argument(self, depth: int) -> Node:
        """It runs over a product, up to the next function. Once it holds z, a space ends it."""
        argument = self.signed(depth)
        while self.factor_follows() and not self.function_follows():
            if "z" in argument.names:
                self.in_doubt |= not self.peek().joined or self.peek().text == "("
                if not self.peek().joined:
                    return argument
            argument = Node("mul", argument, self.power(depth))
        start = self.place
        while self.peek().joined and not self.function_follows(1) and (operator := self.accept("*", "/")):
            operand = self.signed(depth)
            if "z" in argument.names and (operator == "*" or "z" in operand.names):  # sin z*c, sin z/z
                self.place = start
                break
            argument = Node("mul" if operator == "*" else "div", argument, operand)
            start, self.in_doubt = self.place, True
        return argument
