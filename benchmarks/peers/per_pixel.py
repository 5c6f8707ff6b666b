"""The textbook loops, written once for numba and taichi to compile."""

from collections.abc import Callable
from typing import Any

from benchmarks.scenes import Loop


def pixel_function(loop: Loop, maths: Any) -> Callable[..., float]:
    """`maths` supplies the functions. Taichi allows only one return, at the end."""
    log, sqrt, exp, sin, cos = maths.log, maths.sqrt, maths.exp, maths.sin, maths.cos

    def mandelbrot(px, py, cx, cy, max_iter):  # type: ignore[no-untyped-def]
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

    def newton(px, py, cx, cy, max_iter):  # type: ignore[no-untyped-def]
        x, y, length, n = px, py, 1.0, 0
        while n < max_iter and length >= 1e-12:
            a, b = x * x - y * y, 2.0 * x * y
            u, v = a * x - b * y, a * y + b * x
            fx, fy, scale = a * a - b * b - 1.0, 2.0 * a * b, 0.25 / (u * u + v * v)
            sx, sy = (fx * u + fy * v) * scale, (fy * u - fx * v) * scale
            x, y, length = x - sx, y - sy, sx * sx + sy * sy
            n += 1
        result = -1.0
        if length < 1e-12:
            result = 0.0 if x > 0.5 else (1.0 if y > 0.5 else (2.0 if x < -0.5 else 3.0))
        return result

    def sine(px, py, cx, cy, max_iter):  # type: ignore[no-untyped-def]
        x, y, n = px, py, 0
        while n < max_iter and abs(y) <= 256.0:
            up = 0.5 * exp(y)  # one exp is quicker than sinh and cosh
            down = 0.25 / up
            u, v = sin(x) * (up + down), cos(x) * (up - down)
            x, y = cx * u - cy * v, cx * v + cy * u
            n += 1
        return 1.0 * n

    def exponential(px, py, cx, cy, max_iter):  # type: ignore[no-untyped-def]
        x, y, n = 0.0, 0.0, 0
        while n < max_iter and x <= 256.0:
            size = exp(x)
            u, v = size * cos(y), size * sin(y)
            x, y = px * u - py * v, px * v + py * u
            n += 1
        return 1.0 * n

    def power(px, py, cx, cy, max_iter):  # type: ignore[no-untyped-def]
        x, y, n = px, py, 1
        while n < max_iter and x * x + y * y <= 65536.0:
            size, angle = exp(1.25 * log(x * x + y * y)), 2.5 * maths.atan2(y, x)
            x, y = size * cos(angle) + px, size * sin(angle) + py
            n += 1
        return 1.0 * n

    def magnet(px, py, cx, cy, max_iter):  # type: ignore[no-untyped-def]
        x, y, n = 0.0, 0.0, 0
        # It stops near the fixed point 1, as every Magnet program does.
        while n < max_iter and x * x + y * y <= 65536.0 and (x - 1.0) * (x - 1.0) + y * y > 1e-12:
            a, b, u, v = x * x - y * y + px - 1.0, 2.0 * x * y + py, 2.0 * x + px - 2.0, 2.0 * y + py
            scale = 1.0 / (u * u + v * v)
            qx, qy = (a * u + b * v) * scale, (b * u - a * v) * scale
            x, y = qx * qx - qy * qy, 2.0 * qx * qy
            n += 1
        return 1.0 * (n if x * x + y * y > 65536.0 else max_iter)

    return (mandelbrot, distance, trap, newton, sine, exponential, power, magnet)[loop]
