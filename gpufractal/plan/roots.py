"""The roots that Newton's method can reach."""

import functools
from typing import Any

import numpy as np

from gpufractal.errors import SpecError
from gpufractal.formula.calculus import derivative
from gpufractal.formula.evaluate import evaluate, multiprecision
from gpufractal.formula.tree import ZERO, Z
from gpufractal.plan.dynamics import Dynamics, analyse
from gpufractal.plan.frame import Frame
from gpufractal.spec.fractals import Newton

MAX_ROOTS = 1024
_BITS = 2048


def find_roots(fractal: Newton, frame: Frame) -> np.ndarray:
    """Distinct roots, ordered by argument in [0, 2 pi) and then by modulus."""
    dynamics = analyse(fractal)
    roots = _polynomial_roots(fractal) if dynamics.polynomial else _roots_reached(dynamics, frame)
    size = np.abs(roots)
    parts = (np.where(np.abs(part) < 1e-12 * size, 0.0, part) for part in (roots.real, roots.imag))
    roots = next(parts) + 1j * next(parts)
    return roots[np.lexsort((size, np.round(np.angle(roots) % (2 * np.pi), 9)))]


@functools.lru_cache(maxsize=32)
def _polynomial_roots(fractal: Newton) -> np.ndarray:
    """Dividing by gcd(p, p') in high precision leaves each repeated root once."""
    import gmpy2

    terms = analyse(fractal).polynomial or {}
    if max(terms) < 1:
        raise SpecError("it is constant, so it has no roots", "fractal.formula")
    with gmpy2.context(precision=_BITS):
        values = {key: gmpy2.mpc(gmpy2.mpfr(str(v.real)), gmpy2.mpfr(str(v.imag))) for key, v in fractal.params.items()}
        p = [evaluate(terms.get(k, ZERO), values, multiprecision()) for k in range(max(terms), -1, -1)]
        common, remainder = p, _derivative(p)
        while remainder:
            common, remainder = remainder, _divide(common, remainder)[1]
        simple = _divide(p, common)[0]
        return np.array(_polish(simple, np.roots([complex(term / simple[0]) for term in simple])))


def _derivative(p: list[Any]) -> list[Any]:
    return [term * (len(p) - 1 - k) for k, term in enumerate(p[:-1])]


def _divide(dividend: list[Any], divisor: list[Any]) -> tuple[list[Any], list[Any]]:
    rest, quotient = list(dividend), []
    noise = max(map(abs, dividend)) / 2 ** (_BITS // 2)
    while len(rest) >= len(divisor):
        quotient.append(rest[0] / divisor[0])
        rest = [term - quotient[-1] * divisor[k] if k < len(divisor) else term for k, term in enumerate(rest)][1:]
    while rest and abs(rest[0]) <= noise:
        del rest[0]
    return quotient, rest


def _polish(p: list[Any], guesses: np.ndarray) -> list[complex]:
    """Aberth's method: each root repels the others, so close roots stay apart."""
    roots = [complex(guess) * (1 + 1e-9j * (k + 1)) for k, guess in enumerate(guesses)]
    for _ in range(200):
        settled = True
        for k, root in enumerate(roots):
            height = f_prime = 0
            for term in p:
                height, f_prime = height * root + term, f_prime * root + height
            repulsion = sum(1 / (root - other) for other in roots if other != root)
            step = complex(height / (f_prime - height * repulsion)) if height else 0
            roots[k] -= step
            settled &= abs(step) <= 1e-15 * abs(root)
        if settled:
            break
    return roots


def _roots_reached(dynamics: Dynamics, frame: Frame) -> np.ndarray:
    """There may be infinitely many, so keep those that a survey of the view arrives at."""
    axis = np.linspace(-0.55, 0.55, 128)
    extent = float(frame.width) * max(1, frame.size[1] / frame.size[0])
    square = (axis + 1j * axis[:, None]).ravel()
    z = np.concatenate([complex(frame.center) + extent * square, 8 * square[::7]])
    correction = dynamics.formula / derivative(dynamics.formula, Z)
    arrived = [np.empty(0, complex)]
    for _ in range(200):
        step = np.where(
            evaluate(dynamics.formula, {**dynamics.values, "z": z}) == 0,
            0,
            evaluate(correction, {**dynamics.values, "z": z}),
        )
        z = z - step
        still = np.abs(step) < 1e-13 + 1e-14 * np.abs(z)
        arrived.append(z[still & (np.abs(z) < 1e8)])
        z = z[~still & np.isfinite(z)]
    limits = np.concatenate(arrived)
    limits = limits[np.argsort(np.abs(limits - complex(frame.center)), kind="stable")]
    roots: list[complex] = []
    while limits.size and len(roots) < MAX_ROOTS:
        same = np.abs(limits - limits[0]) < 1e-5
        roots.append(complex(np.median(limits[same].real), np.median(limits[same].imag)))
        limits = limits[~same]
    return np.array([0 if abs(root) < 1e-10 else root for root in roots], complex)
