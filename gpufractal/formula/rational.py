"""A tree as a ratio of polynomials in z, whose coefficients are trees in the other names."""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpufractal.control import interruptibly
from gpufractal.formula.evaluate import values_of
from gpufractal.formula.tree import ONE, PREVIOUS, ZERO, Node, Z, fold, number

Polynomial = dict[int, Node]  # power of z -> coefficient
MAX_TERMS = 65
_QUICKLY_SOLVED = 128  # terms
_UNIT: Polynomial = {0: ONE}


class Rational(NamedTuple):
    top: Polynomial
    bottom: Polynomial


class _NotRationalError(Exception):
    pass


def _add(a: Polynomial, b: Polynomial) -> Polynomial:
    return {k: a.get(k, ZERO) + b.get(k, ZERO) for k in sorted({*a, *b})}


def _negate(a: Polynomial) -> Polynomial:
    return {k: -term for k, term in a.items()}


def _multiply(a: Polynomial, b: Polynomial) -> Polynomial:
    if len({j + k for j in a for k in b}) > 2 * MAX_TERMS:
        raise _NotRationalError
    product: Polynomial = {}
    for j, left in a.items():
        for k, right in b.items():
            product[j + k] = product.get(j + k, ZERO) + left * right
    return product


def _raise(a: Polynomial, exponent: int) -> Polynomial:
    if exponent == 1:
        return a
    half = _raise(a, exponent // 2)
    return _multiply(_multiply(half, half), a if exponent % 2 else _UNIT)


def _combine(node: Node, *args: Rational) -> Rational:
    if node is PREVIOUS:
        raise _NotRationalError
    if "z" not in node.names:
        return Rational({0: node}, _UNIT)
    if node is Z:
        return Rational({1: ONE}, _UNIT)
    (p, q), (r, s) = args[0], args[-1]
    match node.op:
        case "add" | "sub":
            second = _multiply(r if node.op == "add" else _negate(r), q)
            return Rational(_add(_multiply(p, s), second), _multiply(q, s))
        case "neg":
            return Rational(_negate(p), q)
        case "mul":
            return Rational(_multiply(p, r), _multiply(q, s))
        case "div" if "z" not in node.args[1].names:
            return Rational({k: term / node.args[1] for k, term in p.items()}, q)
        case "div":
            return Rational(_multiply(p, s), _multiply(q, r))
        case "power":
            return Rational(_raise(p, node.exponent), _raise(q, node.exponent))
    raise _NotRationalError


def without_zeros(polynomial: Polynomial, values: Mapping[str, complex] | None) -> Polynomial:
    if values is None:
        return polynomial
    found = values_of(polynomial.values(), values)
    return {k: term for (k, term), value in zip(polynomial.items(), found, strict=True) if value != 0}


@functools.lru_cache(maxsize=64)
def _multiplied_out(root: Node) -> Rational | None:
    try:
        return fold(root, _combine)
    except _NotRationalError:
        return None


def as_rational(root: Node, values: Mapping[str, complex] | None) -> Rational | None:
    """None if the tree is not rational in z, or has too many terms.

    Terms that vanish at `values`, if given, are dropped.
    """
    if (ratio := _multiplied_out(root)) is None:
        return None
    top, bottom = (without_zeros(part, values) for part in ratio)
    return Rational(top, bottom) if top and bottom else None


def as_polynomial(root: Node, values: Mapping[str, complex] | None) -> Polynomial | None:
    return polynomial_of(as_rational(root, values))


def polynomial_of(ratio: Rational | None) -> Polynomial | None:
    if ratio is None or set(ratio.bottom) != {0}:
        return None
    return {k: term / ratio.bottom[0] for k, term in ratio.top.items()}


def at_infinity(ratio: Rational) -> Node:
    """For a top of no higher degree than the bottom."""
    degree = max(ratio.bottom)
    return ratio.top.get(degree, ZERO) / ratio.bottom[degree]


def critical_polynomial(ratio: Rational, values: Mapping[str, complex]) -> Polynomial:
    """The numerator of the derivative."""
    result: Polynomial = {}
    for j, top in ratio.top.items():
        for k, bottom in ratio.bottom.items():
            if j != k:
                term, total = number(abs(j - k)) * top * bottom, result.get(j + k - 1, ZERO)
                result[j + k - 1] = total + term if j > k else total - term
    return without_zeros(result, values)


def coefficients(polynomial: Polynomial, values: Mapping[str, complex]) -> list[complex]:
    """Highest power first, as numpy likes them."""
    return values_of([polynomial.get(k, ZERO) for k in range(max(polynomial, default=0), -1, -1)], values)


def roots(polynomial: Polynomial, values: Mapping[str, complex]) -> np.ndarray:
    """One in z^k is solved in z^k, which is far quicker. There are none if a coefficient is out of range."""
    if not polynomial:
        return np.empty(0, complex)
    lowest = min(polynomial)
    stride = math.gcd(*(k - lowest for k in polynomial)) or 1
    terms = coefficients({(k - lowest) // stride: term for k, term in polynomial.items()}, values)
    with np.errstate(all="ignore"):
        if not np.isfinite(np.divide(terms, terms[0])).all():
            return np.empty(0, complex)
    found = np.roots(terms) if len(terms) <= _QUICKLY_SOLVED else interruptibly("roots", lambda: np.roots(terms))
    found = found.astype(complex)
    if stride > 1:
        found = np.outer(found ** (1 / stride), np.exp(2j * np.pi * np.arange(stride) / stride)).ravel()
    return np.concatenate([found, np.zeros(lowest)])
