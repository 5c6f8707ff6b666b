"""The textbook loops, written once for numba and taichi to compile."""

from collections.abc import Callable
from typing import Any

from benchmarks.peers import DISTANCE, ROOT, SMOOTH, TRAP


def pixel_function(mode: int, maths: Any) -> Callable[..., float]:
    """`maths` supplies log and sqrt. Taichi allows only one return, at the end."""
    log, sqrt = maths.log, maths.sqrt

    def smooth(px, py, cx, cy, max_iter):  # type: ignore[no-untyped-def]
        x, y, n = 0.0, 0.0, 0
        while n < max_iter and x * x + y * y <= 65536.0:
            x, y = x * x - y * y + px, 2.0 * x * y + py
            n += 1
        result = 1.0 * n
        if x * x + y * y > 65536.0:
            result += 1.0 - log(log(x * x + y * y) / 11.090354888959125) * 1.4426950408889634
        return result

    def distance(px, py, cx, cy, max_iter):  # type: ignore[no-untyped-def]
        x, y, dx, dy, n = px, py, 1.0, 0.0, 0
        while n < max_iter and x * x + y * y <= 65536.0:
            dx, dy = 2.0 * (x * dx - y * dy), 2.0 * (x * dy + y * dx)
            x, y = x * x - y * y + cx, 2.0 * x * y + cy
            n += 1
        result = 0.0
        if x * x + y * y > 65536.0:
            result = 0.5 * log(x * x + y * y) * sqrt((x * x + y * y) / (dx * dx + dy * dy))
        return result

    def trap(px, py, cx, cy, max_iter):  # type: ignore[no-untyped-def]
        x, y, least, n = px, py, 1e300, 0
        while n < max_iter and x * x + y * y <= 65536.0:
            x, y = x * x - y * y + cx, 2.0 * x * y + cy
            least = min(least, x * x + y * y)
            n += 1
        return sqrt(least)

    def root(px, py, cx, cy, max_iter):  # type: ignore[no-untyped-def]
        x, y, length, n = px, py, 1.0, 0
        while n < max_iter and length >= 1e-12:
            u, v = x * x - y * y, 2.0 * x * y
            fx, fy, scale = u * x - v * y - 1.0, u * y + v * x, 1.0 / (3.0 * (u * u + v * v))
            sx, sy = (fx * u + fy * v) * scale, (fy * u - fx * v) * scale
            x, y, length = x - sx, y - sy, sx * sx + sy * sy
            n += 1
        result = -1.0
        if length < 1e-12:
            result = 0.0 if x > 0.0 else (1.0 if y > 0.0 else 2.0)
        return result

    return {SMOOTH: smooth, DISTANCE: distance, TRAP: trap, ROOT: root}[mode]
