"""The roots that Newton's method can reach."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpufractal.control import report_if_slow
from gpufractal.errors import SpecError
from gpufractal.families.newton.method import analyse, step_of
from gpufractal.formula import rational
from gpufractal.formula.analysis import Formula
from gpufractal.formula.calculus import derivative
from gpufractal.formula.evaluate import big_number, evaluate, multiprecision
from gpufractal.formula.magnitude import kept_in_range
from gpufractal.formula.tree import ZERO, Z, constant
from gpufractal.plan.frame import Frame
from gpufractal.spec.fractals import MAX_ROOTS, Newton

_BITS = 2048
_ROUNDING = 1e-12  # a part this much smaller than its root is 0

# The survey for roots starts from a square a little larger than the view, and from some points round the origin.
_STARTS_ACROSS, _OVERHANG = 128, 1.1
_EVERY_SEVENTH, _ORIGIN_SIDE = slice(None, None, 7), 8
_SURVEY_STEPS, _OWN_STEPS = 200, 40
_LARGEST_ROOT = 1e8  # beyond it, float64 cannot tell a root from a slow drift
_SAME_ROOT = 1e-5  # limits near a repeated root scatter this widely
_ZERO_ROOT = 1e-10
_LONGEST_STEP_AT_ROOT = 1e-3  # generous, as people round the roots that they type


def find_roots(fractal: Newton, frames: Sequence[Frame]) -> np.ndarray:
    """Those that the spec lists, or else all of a polynomial's, or else those reached from these views."""
    if fractal.roots is not None:
        return _listed_roots(fractal)
    return _polynomial_roots(fractal) if analyse(fractal).polynomial else _ordered(_roots_reached(fractal, frames))


def _ordered(roots: np.ndarray) -> np.ndarray:
    """By argument in [0, 2 pi), and then by modulus."""
    size = np.abs(roots)
    real, imag = (np.where(np.abs(part) < _ROUNDING * size, 0.0, part) for part in (roots.real, roots.imag))
    roots = real + 1j * imag
    return roots[np.lexsort((size, np.round(np.angle(roots) % (2 * np.pi), 9)))]


def _newton_step(formula: Formula, z: np.ndarray) -> np.ndarray:
    values = {**formula.values, "z": z}
    return np.where(
        evaluate(formula.tree, values) == 0, 0, evaluate(formula.tree / derivative(formula.tree, Z), values)
    )


@functools.lru_cache(maxsize=32)
def _listed_roots(fractal: Newton) -> np.ndarray:
    """Roots that crowd together can fail the test, so only a list that is mostly wrong is refused."""
    roots = np.array([complex(root) for root in fractal.roots or ()], complex)
    wrong = ~(np.abs(_newton_step(analyse(fractal), roots)) <= _LONGEST_STEP_AT_ROOT)
    if 2 * wrong.sum() > len(roots):
        raise SpecError(
            f"{roots[wrong][0]:.6g} is not a root of the formula; remove this key to find them again", "fractal.roots"
        )
    return roots


@functools.lru_cache(maxsize=32)
def _polynomial_roots(fractal: Newton) -> np.ndarray:
    """Dividing by gcd(p, p') in high precision leaves each repeated root once."""
    import gmpy2

    terms = analyse(fractal).polynomial or {}
    if max(terms) < 1:
        raise SpecError("it is constant, so it has no roots", "fractal.formula")
    with gmpy2.context(precision=_BITS):
        values = {key: big_number(value) for key, value in fractal.params.items()}
        p = [evaluate(terms.get(k, ZERO), values, multiprecision()) for k in range(max(terms), -1, -1)]
        common, remainder = p, _derivative(p)
        while remainder:
            report_if_slow("roots", len(p) - len(remainder), len(p))
            common, remainder = remainder, _divide(common, remainder)[1]
        simple = _divide(p, common)[0]
        monic = {len(simple) - 1 - k: constant(complex(term / simple[0])) for k, term in enumerate(simple) if term}
        return _ordered(np.array(_polish(simple, rational.roots(monic, {}))))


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
            report_if_slow("roots", k, len(roots))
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


def _after_own_steps(fractal: Newton, z: np.ndarray) -> np.ndarray:
    formula, step = analyse(fractal), kept_in_range(step_of(fractal))
    for _ in range(_OWN_STEPS):
        z = z - np.nan_to_num(evaluate(step, {**formula.values, "z": z}), posinf=0, neginf=0)
    return z


def _roots_reached(fractal: Newton, frames: Sequence[Frame]) -> np.ndarray:
    """There may be infinitely many, so keep those that a survey arrives at, nearest the first view first."""
    axis = np.linspace(-_OVERHANG / 2, _OVERHANG / 2, _STARTS_ACROSS)
    square = (axis + 1j * axis[:, None]).ravel()
    sides = [float(frame.width) * max(1, frame.size[1] / frame.size[0]) for frame in frames]
    starts = [complex(frame.center) + side * square for frame, side in zip(frames, sides, strict=True)]
    z = np.concatenate([*starts, _ORIGIN_SIDE * square[_EVERY_SEVENTH]])
    if fractal.method != "newton" or fractal.relaxation != 1:  # its own orbits may lead to other roots
        z = np.concatenate([z, _after_own_steps(fractal, z)])
    formula, arrived = analyse(fractal), [np.empty(0, complex)]
    for done in range(_SURVEY_STEPS):
        report_if_slow("roots", done, _SURVEY_STEPS)
        step = _newton_step(formula, z)
        z = z - step
        still = np.abs(step) < 1e-13 + 1e-14 * np.abs(z)  # nothing but rounding is left
        arrived.append(z[still & (np.abs(z) < _LARGEST_ROOT)])
        z = z[~still & np.isfinite(z)]
    limits = np.concatenate(arrived)
    limits = limits[np.argsort(np.abs(limits - complex(frames[0].center)), kind="stable")]
    roots: list[complex] = []
    while limits.size and len(roots) < MAX_ROOTS:
        same = np.abs(limits - limits[0]) < _SAME_ROOT
        roots.append(complex(np.median(limits[same].real), np.median(limits[same].imag)))
        limits = limits[~same]
    return np.array([0 if abs(root) < _ZERO_ROOT else root for root in roots], complex)
