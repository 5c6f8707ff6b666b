"""The value of a tree, in numpy or in any other arithmetic."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gpufractal.formula.tree import Node, fold

Arithmetic = Mapping[str, Callable[..., Any]]

FIELD_OPERATIONS: Arithmetic = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
}


def _upper_side(z: Any) -> Any:
    """Turn an imaginary part of -0 into 0, so that the negative axis lies above the branch cut."""
    return z + 0j


NUMPY: Arithmetic = {
    **FIELD_OPERATIONS,
    "number": np.float64,
    "i": lambda: np.complex128(1j),
    "pi": lambda: np.float64(np.pi),
    "pow": lambda base, exponent: np.power(_upper_side(base), exponent),
    "log": lambda z: np.log(_upper_side(z)),
    "sqrt": lambda z: np.sqrt(_upper_side(z)),
    "exp": np.exp,
    "sin": np.sin,
    "cos": np.cos,
    "conj": np.conj,
    "abs": np.abs,
    "re": np.real,
    "im": np.imag,
    "sign": lambda x: np.where(np.real(x) < 0, -1.0, 1.0),
    "max": lambda a, b: np.maximum(np.real(a), np.real(b)),
    "norm": lambda z: np.real(z) ** 2 + np.imag(z) ** 2,
}


def multiprecision() -> Arithmetic:
    """MPFR arithmetic, at the precision of the caller's gmpy2 context."""
    import gmpy2

    return {
        **FIELD_OPERATIONS,
        **{op: getattr(gmpy2, op) for op in ("exp", "log", "sqrt", "sin", "cos")},
        "number": lambda value: gmpy2.mpc(gmpy2.mpfr(str(value))),
        "i": lambda: gmpy2.mpc(1j),
        "pi": lambda: gmpy2.mpc(gmpy2.const_pi()),
        "pow": operator.pow,
        "conj": lambda z: z.conjugate(),
        "abs": lambda z: gmpy2.mpc(abs(z)),
        "re": lambda z: gmpy2.mpc(z.real),
        "im": lambda z: gmpy2.mpc(z.imag),
    }


def evaluate(root: Node, values: Mapping[str, Any], arithmetic: Arithmetic = NUMPY) -> Any:
    def combine(node: Node, *args: Any) -> Any:
        if node.op == "name":
            return values[str(node.value)]
        if node.op == "number":
            return arithmetic["number"](node.value)
        if node.op == "power":
            return args[0] ** node.exponent
        return arithmetic[node.op](*args)

    with np.errstate(all="ignore"):  # overflow is how many orbits end
        return fold(root, combine)


def value_of(root: Node, values: Mapping[str, complex]) -> complex:
    """The value of a tree at one point."""
    return complex(evaluate(root, {key: np.complex128(value) for key, value in values.items()}))
