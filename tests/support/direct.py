"""Direct iteration in MPFR: the ground truth for deep views."""

import gmpy2
import numpy as np


def direct_counts(spec, step, nudge=0):
    """The count at every pixel, with the view moved by `nudge` pixels."""
    (columns, rows), julia = spec.size, spec.fractal.kind == "julia"
    counts = np.empty((rows, columns), int)
    with gmpy2.context(precision=200 - 4 * spec.view.width.adjusted() * (3 if julia else 1)):

        def exact(value):
            return gmpy2.mpc(gmpy2.mpfr(str(value.real)), gmpy2.mpfr(str(value.imag)))

        center, spacing = exact(spec.view.center), gmpy2.mpfr(str(spec.view.width)) / columns
        for row, column in np.ndindex(rows, columns):
            point = center + spacing * (gmpy2.mpc(column + 0.5 - columns / 2, rows / 2 - row - 0.5) + nudge)
            z, c, n = (point, exact(spec.fractal.c), 0) if julia else (gmpy2.mpc(0), point, 0)
            while n < spec.max_iter and gmpy2.norm(z) <= spec.fractal.bailout**2:
                z, n = step(z, c), n + 1
            counts[row, column] = n
    return counts


def ship(z, c):
    return gmpy2.mpc(abs(z.real), abs(z.imag)) ** 2 + c
