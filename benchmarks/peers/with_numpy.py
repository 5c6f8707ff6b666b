"""Whole-array steps, dropping pixels as they finish."""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.peers import task
from benchmarks.scenes import Loop, Scene

_STEPS: dict[Loop, Callable[[np.ndarray, Any], np.ndarray]] = {
    **dict.fromkeys((Loop.MANDELBROT, Loop.DISTANCE, Loop.TRAP), lambda z, c: z * z + c),
    Loop.NEWTON: lambda z, c: z - (z**4 - 1) / (4 * z**3),
    Loop.SIN: lambda z, c: c * np.sin(z),
    Loop.EXP: lambda z, c: c * np.exp(z),
    Loop.POWER: lambda z, c: z**2.5 + c,
    Loop.MAGNET: lambda z, c: ((z * z + c - 1) / (2 * z + c - 2)) ** 2,
}
_STARTING_AT_ZERO = {Loop.MANDELBROT, Loop.EXP, Loop.POWER, Loop.MAGNET}


def _norm(z: np.ndarray) -> np.ndarray:
    return np.asarray(z.real**2 + z.imag**2)


def _has_ended(loop: Loop, z: np.ndarray, before: np.ndarray) -> np.ndarray:
    if loop == Loop.NEWTON:
        return _norm(z - before) < 1e-12
    if loop in (Loop.SIN, Loop.EXP):
        return np.asarray((np.abs(z.imag) if loop == Loop.SIN else z.real) > 256)
    return _norm(z) > 65536


def field(scene: Scene) -> np.ndarray:
    loop, rows, columns, left, top, spacing, cx, cy, max_iter = task(scene)
    points = (left + spacing * np.arange(columns) + 1j * (top - spacing * np.arange(rows)[:, None])).ravel()
    index, is_julia = np.arange(points.size), loop not in _STARTING_AT_ZERO
    out = np.full(points.size, {Loop.DISTANCE: 0, Loop.TRAP: np.inf, Loop.NEWTON: -1}.get(loop, max_iter), float)
    z, dz, step = points * is_julia, np.ones_like(points), _STEPS[loop]
    for n in range(1, max_iter + 1):
        if loop == Loop.DISTANCE:
            dz *= 2 * z
        before, z = z, step(z, complex(cx, cy) if is_julia else points)
        done = _has_ended(loop, z, before)
        size = np.abs(z[done])
        if loop == Loop.TRAP:
            out[index] = np.minimum(out[index], np.abs(z))
        elif loop == Loop.MANDELBROT:
            out[index[done]] = n + 1 - np.log2(np.log(size) / np.log(256))
        elif loop == Loop.DISTANCE:
            out[index[done]] = size * np.log(size) / np.abs(dz[done])
        else:
            out[index[done]] = np.rint(np.angle(z[done]) * 2 / np.pi) % 4 if loop == Loop.NEWTON else n
        if loop == Loop.MAGNET:
            done |= _norm(z - 1) <= 1e-12
        if done.any():
            going = ~done
            index, z = index[going], z[going]
            points, dz = points if is_julia else points[going], dz[going] if loop == Loop.DISTANCE else dz
    return out.reshape(rows, columns)
