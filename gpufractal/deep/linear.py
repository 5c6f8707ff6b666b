"""Runs of steps as maps of the offsets, z <- A (z + K z^2 + L z^3) + B c, and how they are joined.

K and L are 0 unless the formula is holomorphic.
"""

import ctypes

import numpy as np

from gpufractal.deep.host import host_library
from gpufractal.deep.scaled import ZERO_EXPONENT, Scaled, shifted

# As in kernels_cuda/host/linear.cpp. Entry [0] is for z and A, entry [1] for c and B, and entry [2] for K.
# L has twice the exponent of K.
LINEAR = np.dtype(
    [
        ("matrices", float, (2, 4)),  # 2 x 2 by columns
        ("curves", complex, 2),
        ("exponents", np.int32, 3),
        ("smooth", np.float32, 2),  # log2 of the offsets at which its error is as large as its result
        ("clear", np.float32, 2),  # log2 of those that surely cross no fold, no cut and not the bailout
    ],
    align=True,
)


def as_matrices(columns: Scaled) -> tuple[np.ndarray, np.ndarray]:
    """[step][column] at one exponent for each step."""
    exponent = np.maximum(columns.exponent[:, 0], columns.exponent[:, 1])
    return shifted(columns.mantissa, columns.exponent - exponent[:, None]), exponent


def as_curves(taylor: Scaled, slope: Scaled) -> tuple[np.ndarray, np.ndarray]:
    """K and L, from a step's coefficients of z^2 and z^3, and the exponent of K."""
    curves, exponents = np.zeros_like(taylor.mantissa), np.full_like(taylor.exponent, ZERO_EXPONENT)
    used = np.flatnonzero(taylor.mantissa.any(axis=0)).tolist()
    for k in used:
        is_set = taylor.mantissa[:, k] != 0
        np.divide(taylor.mantissa[:, k], slope.mantissa, out=curves[:, k], where=is_set)
        np.subtract(taylor.exponent[:, k], slope.exponent, out=exponents[:, k], where=is_set)
    shared = np.maximum(exponents[:, 0], (exponents[:, 1] + 1) >> 1 if 1 in used else ZERO_EXPONENT)
    for k in used:
        curves[:, k] = shifted(curves[:, k], exponents[:, k] - (k + 1) * shared)
    return curves, shared


def log2_curvature(maps: np.ndarray) -> np.ndarray:
    """One over the offset at which K or L counts as much as the linear term."""
    k, ell = np.log2(np.abs(maps["curves"])).T
    return np.asarray(np.maximum(k, ell / 2) + maps["exponents"][:, 2])


def log2_singular_values(columns: np.ndarray, exponent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The largest and the least."""
    along_x, turned = columns[:, 0], 1j * columns[:, 1]
    direct, mirrored = np.abs(along_x - turned), np.abs(along_x + turned)
    sizes = (direct + mirrored, np.abs(direct - mirrored))
    largest, least = (np.log2(np.maximum(size, 1e-300)) - 1 + exponent for size in sizes)
    return largest, least


def joined(steps: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """One map for the steps from each bound up to the next."""
    result = np.zeros(len(bounds) - 1, LINEAR)
    if (library := host_library("linear")) is None:
        with np.errstate(all="ignore"):
            _join_in_numpy(steps, bounds, result)
        return result
    arrays = (np.ascontiguousarray(steps), np.ascontiguousarray(bounds, np.int64), result)
    library.join(*(ctypes.c_void_p(array.ctypes.data) for array in arrays), ctypes.c_longlong(len(result)))
    return result


def _join_in_numpy(steps: np.ndarray, bounds: np.ndarray, result: np.ndarray) -> None:
    result["matrices"][:, 0], result["exponents"][:, 1:] = (1, 0, 0, 1), ZERO_EXPONENT
    result["smooth"] = result["clear"] = np.inf
    lengths = np.diff(bounds)
    for place in range(lengths.max(initial=0)):
        going = np.flatnonzero(lengths > place)
        result[going] = _then(result[going], steps[bounds[going] + place])


def _normalised(entries: np.ndarray, exponent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    largest, by = np.frexp(np.abs(entries).max(axis=1))
    exponent = np.where(largest > 0, (exponent + by).clip(ZERO_EXPONENT, -ZERO_EXPONENT), ZERO_EXPONENT)
    return shifted(entries, -by[:, None]), exponent


def _sum(*terms: tuple[np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    top = np.maximum(terms[0][1], terms[1][1])
    first, second = (shifted(entries, (exponent - top)[:, None]) for entries, exponent in terms)
    return _normalised(first + second, top)


def _then(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    both = np.empty_like(first)
    norms = np.log2((first["matrices"] ** 2).sum(axis=2) / 2) / 2 + first["exponents"][:, :2]
    for radius in ("smooth", "clear"):
        both[radius] = np.fmin(first[radius], second[radius][:, :1] - norms)
        both[radius][:, 1] = np.fmin(both[radius][:, 1], second[radius][:, 1])
    (a, c, b, d), (e, g, f, h) = second["matrices"][:, :1].transpose(2, 0, 1), first["matrices"].transpose(2, 0, 1)
    products = np.stack([a * e + b * g, c * e + d * g, a * f + b * h, c * f + d * h], axis=2)
    (own_a, own_b, own_k), (next_a, next_b, next_k) = first["exponents"].T, second["exponents"].T
    both["matrices"][:, 0], both["exponents"][:, 0] = _normalised(products[:, 0], own_a + next_a)
    added = second["matrices"][:, 1], next_b
    both["matrices"][:, 1], both["exponents"][:, 1] = _sum((products[:, 1], own_b + next_a), added)
    top = both["exponents"][:, 2] = np.maximum(own_k, own_a + next_k).clip(max=-ZERO_EXPONENT)
    own, carried = np.exp2(own_k - top), np.exp2(np.minimum(own_a + next_k - top, 0)) * (e + 1j * g)[:, 0]
    (k1, l1), (k2, l2) = first["curves"].T * [own, own**2], second["curves"].T * [carried, carried**2]
    both["curves"] = np.c_[k1 + k2, l1 + 2 * k1 * k2 + l2]
    return both
