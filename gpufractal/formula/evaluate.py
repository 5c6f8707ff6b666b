"""The value of a tree, in numpy or in any other arithmetic."""

import functools
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol, cast

import numpy as np

from gpufractal.formula.operations import OPERATIONS
from gpufractal.formula.tree import Node, fold

Arithmetic = Mapping[str, Callable[..., Any]]


class Exact(Protocol):
    """A complex number whose parts print with all their digits."""

    @property
    def real(self) -> Any: ...

    @property
    def imag(self) -> Any: ...

    def __complex__(self) -> complex: ...


_AMPLE_BITS = 8192
NUMPY: Arithmetic = {"number": np.float64, **{name: operation.numpy for name, operation in OPERATIONS.items()}}
# These work on any kind of number that has Python's operators.
EXACT_OPERATIONS: Arithmetic = {name: operation.numpy for name, operation in OPERATIONS.items() if operation.exact}


def multiprecision() -> Arithmetic:
    """MPFR arithmetic, at the precision of the caller's gmpy2 context."""
    import gmpy2

    own = {name: functools.partial(operation.mpfr, gmpy2) for name, operation in OPERATIONS.items() if operation.mpfr}
    return {**EXACT_OPERATIONS, **own, "number": lambda value: gmpy2.mpc(gmpy2.mpfr(str(value)))}


def big_number(value: Exact) -> Any:
    """At the precision of the caller's gmpy2 context."""
    import gmpy2

    if isinstance(value, complex):
        return gmpy2.mpc(value)
    return gmpy2.mpc(gmpy2.mpfr(str(value.real)), gmpy2.mpfr(str(value.imag)))


def precise_value(root: Node, values: Mapping[str, Exact]) -> Any:
    """The value of a tree in MPFR, with bits enough that no sum of the numbers a formula can hold cancels them."""
    import gmpy2

    with gmpy2.context(precision=_AMPLE_BITS):
        return evaluate(root, {key: big_number(values[key]) for key in root.names}, multiprecision())


def limbs_of(value: Any, count: int, real: str = "float64") -> list[float]:
    """A real number of any kind as a sum of floats of one type, largest first."""

    def rounded(number: Any) -> float:
        return float(np.dtype(real).type(float(number)))

    limbs = [rounded(value)]
    rest = Fraction(*map(int, value.as_integer_ratio())) if limbs[0] and np.isfinite(limbs[0]) else None
    while len(limbs) < count:
        limbs.append(0.0 if rest is None else rounded(rest := rest - Fraction(limbs[-1])))
    return limbs


def evaluate(root: Node, values: Mapping[str, Any], arithmetic: Arithmetic = NUMPY) -> Any:
    def combine(node: Node, *args: Any) -> Any:
        if node.op == "name":
            return values[str(node.value)]
        if node.op == "number":
            return arithmetic["number"](node.value)
        if node.op == "power":
            return arithmetic["power"](*args, node.exponent)
        return arithmetic[node.op](*args)

    with np.errstate(all="ignore"):  # overflow is how many orbits end
        return fold(root, combine)


def values_of(roots: Iterable[Node], values: Mapping[str, complex]) -> list[complex]:
    """`value_of` each, with the parts that they share worked out once."""
    roots = tuple(roots)
    if all(root.op in ("name", "number") for root in roots):  # as is usual, and far quicker
        return [complex(values[str(root.value)] if root.op == "name" else cast(Decimal, root.value)) for root in roots]
    point = {key: np.complex128(value) for key, value in values.items()}
    return list(map(complex, evaluate(Node("list", *roots), point, {**NUMPY, "list": lambda *each: each})))


def value_of(root: Node, values: Mapping[str, complex]) -> complex:
    """The value of a tree at one point."""
    return values_of([root], values)[0]
