"""Every operator and function of the formula language, each declared once.

The parser, the evaluator, the differentiator, the analysis and the kernels' code all read this table.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpufractal.formula.tree import IMAGINARY_UNIT, ONE, ORBIT_NAMES, TWO, ZERO, Node, fold, number, walk

LIBRARY_COST = 60  # a function of the maths library


class Operation(NamedTuple):
    """In `tangent`, f is the node itself, u and v are its arguments, and du and dv their changes."""

    numpy: Callable[..., Any]
    kernel: str = ""  # a C++ expression, with {} for each argument
    tangent: Callable[..., Node] | None = None  # (f, u, du) or (f, u, v, du, dv)
    mpfr: Callable[..., Any] | None = None  # (gmpy2, *arguments); None if `numpy` serves for any kind of number
    cost: int = 1  # where a step of z^2 + c is 2
    holomorphic: bool = True
    always_real: bool = False
    exact: bool = False  # only + - * / on the parts: it keeps reals real, and commutes with conj to the last bit
    huge_with: Callable[[Node], Node] | None = None  # for u, the real quantity whose growth makes f huge


def _upper_side(z: Any) -> Any:
    """Turn a part of -0 into 0, so that a point on a branch cut counts as above it, or to its right."""
    return z + 0j


def _elementary(
    name: str, tangent: Callable[..., Node], *, has_cut: bool = False, huge_with: Callable[[Node], Node] | None = None
) -> Operation:
    """A function that numpy and gmpy2 have by this name, and kernels_cuda/maths/elementary.cuh as complex_NAME."""
    function = getattr(np, name)
    return Operation(
        (lambda z: function(_upper_side(z))) if has_cut else function,
        f"complex_{name}(Complex({{}}))",
        tangent,
        mpfr=lambda mp, z: getattr(mp, name)(_upper_side(z)),
        cost=LIBRARY_COST,
        huge_with=huge_with,
    )


def _height(u: Node) -> Node:
    return Node("abs", Node("im", u))


def _tangent_of_tan(f: Node, u: Node, du: Node) -> Node:
    return (ONE + f**2) * du


def _tangent_of_asin(f: Node, u: Node, du: Node) -> Node:
    return du / (Node("sqrt", ONE - u) * Node("sqrt", ONE + u))


def _tangent_of_acosh(f: Node, u: Node, du: Node) -> Node:
    return du / (Node("sqrt", u - ONE) * Node("sqrt", u + ONE))


def _tangent_of_abs(f: Node, u: Node, du: Node) -> Node:
    return Node("sign", u) * du if is_real(u) else Node("re", Node("conj", u) * du) / f


def _tangent_of_pow(f: Node, u: Node, v: Node, du: Node, dv: Node) -> Node:
    return v * Node("pow", u, v - ONE) * du + f * Node("log", u) * dv


FUNCTIONS = {
    "exp": _elementary("exp", lambda f, u, du: f * du, huge_with=lambda u: Node("re", u)),
    "log": _elementary("log", lambda f, u, du: du / u, has_cut=True),
    "sin": _elementary("sin", lambda f, u, du: Node("cos", u) * du, huge_with=_height),
    "cos": _elementary("cos", lambda f, u, du: -Node("sin", u) * du, huge_with=_height),
    "sqrt": _elementary("sqrt", lambda f, u, du: du / (TWO * f), has_cut=True),
    "tan": _elementary("tan", _tangent_of_tan),
    "asin": _elementary("asin", _tangent_of_asin, has_cut=True),
    "acos": _elementary("acos", lambda f, u, du: -_tangent_of_asin(f, u, du), has_cut=True),
    "atan": _elementary("atan", lambda f, u, du: du / (ONE + u**2), has_cut=True),
    "asinh": _elementary("asinh", lambda f, u, du: du / Node("sqrt", ONE + u**2), has_cut=True),
    "acosh": _elementary("acosh", _tangent_of_acosh, has_cut=True),
    "atanh": _elementary("atanh", lambda f, u, du: du / (ONE - u**2), has_cut=True),
    "conj": Operation(
        lambda z: z.conjugate(),
        "conjugate(as_complex({}))",
        lambda f, u, du: Node("conj", du),
        holomorphic=False,
        exact=True,
    ),
    "abs": Operation(
        np.abs,
        "absolute({})",
        _tangent_of_abs,
        mpfr=lambda mp, z: mp.mpc(abs(z)),
        cost=4,
        holomorphic=False,
        always_real=True,
    ),
    "re": Operation(
        np.real,
        "real_part({})",
        lambda f, u, du: Node("re", du),
        mpfr=lambda mp, z: mp.mpc(z.real),
        holomorphic=False,
        always_real=True,
    ),
    "im": Operation(
        np.imag,
        "imaginary_part({})",
        lambda f, u, du: Node("im", du),
        mpfr=lambda mp, z: mp.mpc(z.imag),
        holomorphic=False,
        always_real=True,
    ),
}

# Functions that the parser writes out in terms of the others.
SHORTHANDS: dict[str, Callable[[Node], Node]] = {
    "ln": lambda u: Node("log", u),
    "sinh": lambda u: -IMAGINARY_UNIT * Node("sin", IMAGINARY_UNIT * u),
    "cosh": lambda u: Node("cos", IMAGINARY_UNIT * u),
    "tanh": lambda u: -IMAGINARY_UNIT * Node("tan", IMAGINARY_UNIT * u),
    "cot": lambda u: ONE / Node("tan", u),
    "sec": lambda u: ONE / Node("cos", u),
    "csc": lambda u: ONE / Node("sin", u),
    "coth": lambda u: ONE / SHORTHANDS["tanh"](u),
    "sech": lambda u: ONE / SHORTHANDS["cosh"](u),
    "csch": lambda u: ONE / SHORTHANDS["sinh"](u),
    "acot": lambda u: Node("atan", ONE / u),
    "asec": lambda u: Node("acos", ONE / u),
    "acsc": lambda u: Node("asin", ONE / u),
    "acoth": lambda u: Node("atanh", ONE / u),
    "asech": lambda u: Node("acosh", ONE / u),
    "acsch": lambda u: Node("asinh", ONE / u),
    "arg": lambda u: Node("im", Node("log", u)),
    "sqr": lambda u: Node("pow", u, TWO),
    **{f"arc{name}": functools.partial(Node, f"a{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"ar{name}": functools.partial(Node, f"a{name}") for name in ("sinh", "cosh", "tanh")},
}

_OPERATORS = {
    "add": Operation(operator.add, "{} + {}", lambda f, u, v, du, dv: du + dv, exact=True),
    "sub": Operation(operator.sub, "{} - {}", lambda f, u, v, du, dv: du - dv, exact=True),
    "neg": Operation(operator.neg, "-{}", lambda f, u, du: -du, exact=True),
    "mul": Operation(operator.mul, "{} * {}", lambda f, u, v, du, dv: v * du + u * dv, exact=True),
    "div": Operation(operator.truediv, "{} / {}", lambda f, u, v, du, dv: (du - f * dv) / v, cost=4, exact=True),
    # A whole exponent, which the node holds. Kernels multiply it out.
    "power": Operation(operator.pow, "", lambda f, u, du: number(f.exponent) * u ** (f.exponent - 1) * du, exact=True),
    "pow": Operation(
        lambda base, exponent: np.power(_upper_side(base), exponent),
        "complex_pow(Complex({}), Complex({}))",
        _tangent_of_pow,
        mpfr=lambda mp, base, exponent: _upper_side(base) ** exponent,
        cost=LIBRARY_COST,
    ),
}

_CONSTANTS = {
    "i": Operation(lambda: np.complex128(1j), mpfr=lambda mp: mp.mpc(1j)),
    "pi": Operation(lambda: np.float64(np.pi), mpfr=lambda mp: mp.mpc(mp.const_pi()), always_real=True),
}

# No formula can name these. They appear in derivatives and in tests for escape.
_HELPERS = {
    "sign": Operation(
        lambda x: np.where(np.real(x) < 0, -1.0, 1.0),
        "sign(real_part({}))",
        lambda f, u, du: ZERO,
        mpfr=lambda mp, x: mp.mpc(-1 if x.real < 0 else 1),
        always_real=True,
    ),
    "max": Operation(
        lambda a, b: np.maximum(np.real(a), np.real(b)),
        "greater(Complex({}).x, Complex({}).x)",
        mpfr=lambda mp, a, b: mp.mpc(max(a.real, b.real)),
        always_real=True,
    ),
    "norm": Operation(
        lambda z: np.real(z) ** 2 + np.imag(z) ** 2,
        "norm(Complex({}))",
        mpfr=lambda mp, z: mp.mpc(mp.norm(z)),
        always_real=True,
    ),
}


def _tangent_of_pow_rest(
    f: Node, base: Node, _: Node, power: Node, slope: Node, p: Node, a: Node, *changes: Node
) -> Node:
    return Node("over", p * f + (p - ONE) * slope * a, base + a) * changes[-1]


# These appear in offsets, whose last argument is the one that changes. kernels_cuda/maths/offsets.cuh has them
# without the cancellation that their definitions here suffer.
_OF_OFFSETS = {
    "square_offset": Operation(
        lambda base, a: (2 * base + a) * a,
        "twice_plus({0}, {1}) * {1}",
        lambda f, base, a, _, da: TWO * (base + a) * da,
        exact=True,
    ),
    "over": Operation(operator.truediv, "over({}, {})"),
    "exp_rest": Operation(lambda a: np.exp(a) - 1 - a, "exp_rest({})", lambda f, a, da: (a + f) * da),
    "sin_rest": Operation(lambda a: np.sin(a) - a, "sin_rest({})", lambda f, a, da: Node("cos_rest", a) * da),
    "cos_rest": Operation(lambda a: np.cos(a) - 1, "cos_rest({})", lambda f, a, da: -(a + Node("sin_rest", a)) * da),
    "log_rest": Operation(
        lambda base, _, a: np.log(base + a) - np.log(base) - a / base,
        "log_rest({}, {}, {})",
        lambda f, base, _, a, *changes: -(a / base / (base + a)) * changes[-1],
    ),
    "pow_rest": Operation(
        lambda base, _, power, slope, p, a: (base + a) ** p - power - slope * a,
        "pow_rest({}, {}, {}, {}, {}, {})",
        _tangent_of_pow_rest,
    ),
}

OPERATIONS = {**FUNCTIONS, **_OPERATORS, **_CONSTANTS, **_HELPERS, **_OF_OFFSETS}


def is_real(root: Node) -> bool:
    """Whether the tree is real whatever its names stand for."""

    def combine(node: Node, *args: bool) -> bool:
        if node.op not in OPERATIONS:
            return node.op == "number"
        return OPERATIONS[node.op].always_real or (OPERATIONS[node.op].exact and all(args))

    return fold(root, combine)


def is_imaginary(root: Node) -> bool:
    """Whether it is plainly i times a real number."""
    if root.op == "mul":
        return any(is_imaginary(one) and is_real(other) for one, other in (root.args, root.args[::-1]))
    return root is IMAGINARY_UNIT or (root.op == "neg" and is_imaginary(root.args[0]))


def applied_to(root: Node, names: set[str]) -> dict[str, Operation]:
    """The operations whose arguments depend on any of these names."""
    return {node.op: OPERATIONS[node.op] for node in walk(root) if node.args and node.names & names}


def not_holomorphic(root: Node, names: set[str]) -> list[str]:
    """The operations that keep the tree from being holomorphic in these names."""
    return sorted(name for name, operation in applied_to(root, names).items() if not operation.holomorphic)


@functools.lru_cache(maxsize=64)
def is_folded_polynomial(*roots: Node) -> bool:
    """Whether they need no maths library, and neither divide by the orbit nor take a root of it."""

    def is_allowed(node: Node) -> bool:
        if node.op in ("div", "sqrt"):
            return not node.args[-1].names & ORBIT_NAMES
        return OPERATIONS[node.op].cost < LIBRARY_COST or not node.names & {*ORBIT_NAMES, "c"}

    return all(is_allowed(node) for root in roots for node in walk(root) if node.args)


def step_cost(root: Node) -> int:
    """Roughly the work that depends on z, where z^2 + c is 1."""

    def cost(node: Node) -> int:
        squarings = node.exponent.bit_length() - 1 if node.op == "power" else 1
        return OPERATIONS[node.op].cost * squarings

    return max(1, sum(cost(node) for node in walk(root) if node.args and node.names & ORBIT_NAMES) // 2)
