"""Whole-array steps, dropping pixels as they finish."""

import numpy as np

from benchmarks.peers import DISTANCE, ROOT, SMOOTH, TRAP, task
from benchmarks.scenes import Scene


def field(scene: Scene) -> np.ndarray:
    mode, rows, columns, left, top, spacing, cx, cy, max_iter = task(scene)
    points = (left + spacing * np.arange(columns) + 1j * (top - spacing * np.arange(rows)[:, None])).ravel()
    index = np.arange(points.size)
    out = np.full(points.size, {SMOOTH: max_iter, DISTANCE: 0, TRAP: np.inf, ROOT: -1}[mode], float)
    z, dz = points * (mode != SMOOTH), np.ones_like(points)
    for n in range(1, max_iter + 1):
        if mode == ROOT:
            step = (z * z * z - 1) / (3 * z * z)
            z -= step
            done = step.real**2 + step.imag**2 < 1e-12
            out[index[done]] = np.rint(np.angle(z[done]) * 3 / (2 * np.pi)) % 3
        else:
            if mode == DISTANCE:
                dz *= 2 * z
            z = z * z + (points if mode == SMOOTH else complex(cx, cy))
            done = z.real**2 + z.imag**2 > 65536
            size = np.abs(z[done])
            if mode == TRAP:
                out[index] = np.minimum(out[index], np.abs(z))
            elif mode == SMOOTH:
                out[index[done]] = n + 1 - np.log2(np.log(size) / np.log(256))
            else:
                out[index[done]] = size * np.log(size) / np.abs(dz[done])
        if done.any():
            going = ~done
            index, z = index[going], z[going]
            points, dz = points[going] if mode == SMOOTH else points, dz[going] if mode == DISTANCE else dz
    return out.reshape(rows, columns)
