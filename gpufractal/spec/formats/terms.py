"""Formulas as other programs build them: from folds, powers and factors. They go to text, and come from trees."""

import itertools
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from gpufractal.formula.evaluate import evaluate, precise_value
from gpufractal.formula.tree import ONE, ZERO, C, Node, Z, substitute, summands, walk_to
from gpufractal.spec.numbers import ExactComplex, from_big_number

UNIT = ExactComplex(Decimal(1))
SAMPLE_POINTS = np.array([0.3 + 0.7j, -0.9 + 0.4j, -0.5 - 1.1j, 1.2 - 0.2j, 0.1 - 0.8j, -1.3 + 0.1j, 0.6 + 0.5j])
_FACTOR_DIGITS = 200


class Fold(NamedTuple):
    """Moduli are taken first."""

    abs_x: bool = False
    abs_y: bool = False
    neg_x: bool = False
    neg_y: bool = False

    def __call__(self, z: np.ndarray) -> np.ndarray:
        x, y = (np.abs(part) if folded else part for part, folded in ((z.real, self.abs_x), (z.imag, self.abs_y)))
        return np.asarray((-x if self.neg_x else x) + 1j * (-y if self.neg_y else y))

    def text(self, of: str) -> str:
        """`of` is the text of any expression, and so is the result."""
        if not (self.abs_x or self.abs_y):
            turned = f"conj({of})" if self.neg_x != self.neg_y else of
            return f"-{bracketed(turned)}" if self.neg_x else turned
        x, y = (
            f"abs({part}({of}))" if folded else f"{part}({of})"
            for part, folded in (("re", self.abs_x), ("im", self.abs_y))
        )
        return f"{'-' * self.neg_x}{x} {'-' if self.neg_y else '+'} i {y}"


def bracketed(text: str) -> str:
    """Unless it is a name, or one call."""
    name, _, rest = text.partition("(")
    depths = itertools.accumulate({"(": 1, ")": -1}.get(letter, 0) for letter in rest[:-1])
    return text if name.isalpha() and min(depths, default=0) >= 0 and text[-1] in f"{name})" else f"({text})"


class Term(NamedTuple):
    """factor * fold(z)^power."""

    fold: Fold = Fold()
    power: int = 1
    factor: ExactComplex = UNIT

    def text(self, of: str) -> str:
        folded = self.fold.text(of)
        raised = (
            folded if self.power == 1 else f"{bracketed(folded)}^{f'({self.power})' if self.power < 0 else self.power}"
        )
        return raised if self.factor == UNIT else f"({self.factor})*{bracketed(raised)}"


class Link(NamedTuple):
    """One function in a chain that takes z to the step less its c."""

    first: Term
    operator: str = "+"
    second: Term | None = None

    def text(self, of: str) -> str:
        if self.second is None:
            return self.first.text(of)
        return f"{bracketed(self.first.text(of))} {self.operator} {bracketed(self.second.text(of))}"


def step_text(chain: list[Link], of: str = "z") -> str:
    for link in chain:
        of = link.text(of)
    return f"{of} + c"


def chain_of(step: Node, params: Mapping[str, ExactComplex]) -> list[Link] | None:
    """None if the step is not such a chain plus c."""
    terms = summands(step)
    if terms.count(C) != 1 or "c" in (node := sum((each for each in terms if each is not C), ZERO)).names:
        return None
    chain: list[Link] = []
    while node is not Z:
        if "z" not in node.names or (found := _link(node, params)) is None:
            return None
        link, node = found
        chain.insert(0, link)
    return chain or [Link(Term())]


def _link(node: Node, params: Mapping[str, ExactComplex]) -> tuple[Link, Node] | None:
    """With the node that it is a function of."""
    term, inner = _term(node, params)
    if inner is not node:
        return Link(term), inner
    operator = {"add": "+", "sub": "-", "mul": "*", "div": "/"}.get(node.op)
    for stop in (None, *(_term(arg, params)[1] for arg in node.args)) if operator else ():
        (first, one), (second, other) = (_term(arg, params, stop) for arg in node.args)
        if operator and one is other:
            return Link(first, operator, second), one
    return None


def _term(node: Node, params: Mapping[str, ExactComplex], stop: Node | None = None) -> tuple[Term, Node]:
    factor, power, fold = ONE, 1, Fold()
    while node is not stop and node.op in ("neg", "mul", "div") and sum("z" in arg.names for arg in node.args) == 1:
        if node.op == "div" and "z" in node.args[1].names:
            factor, power, node = factor * node.args[0], -1, node.args[1]
            break
        (inner,) = (arg for arg in node.args if "z" in arg.names)
        factor, node = factor * substitute(node, {inner: ONE}), inner
    if node is not stop and node.op == "power":
        power, node = power * node.exponent, node.args[0]
    if node is not stop and (folded := _fold(node, params)):
        fold, node = folded
    return Term(fold, power, from_big_number(precise_value(factor, params), _FACTOR_DIGITS)), node


def _fold(node: Node, params: Mapping[str, ExactComplex]) -> tuple[Fold, Node] | None:
    """Told by its values, however it is spelt."""
    takers = [each for each in walk_to(node, _takes_parts) if _takes_parts(each)]
    if len({each.args[0] for each in takers}) != 1:
        return None
    stand_in = Node("name", value="Inner")
    outer = substitute(node, {takers[0].args[0]: stand_in})
    if outer.names - params.keys() != stand_in.names:
        return None
    found = evaluate(outer, {key: complex(value) for key, value in params.items()} | {"Inner": SAMPLE_POINTS})
    folds = (Fold(*flags) for flags in itertools.product((False, True), repeat=4))
    return next(((fold, takers[0].args[0]) for fold in folds if np.array_equal(fold(SAMPLE_POINTS), found)), None)


def _takes_parts(node: Node) -> bool:
    return node.op in ("re", "im", "conj") and "z" in node.names
