"""Where a set of orbits stopped."""

import numpy as np

from gpufractal.oracle.floatexp import FloatExp


class Ends:
    def __init__(self, count: int, derivatives: int, max_iter: int) -> None:
        self.escaped, self.iterations = np.zeros(count, bool), np.full(count, max_iter)
        self.z, self.z_step, self.measure_before = np.zeros(count, complex), np.zeros(count, int), np.zeros(count)
        self.bounded_exactly = np.zeros(0, complex)  # the last points of those that did not escape, unrounded
        self.previous = np.zeros(count, complex)
        self.derivatives = [FloatExp(np.zeros(count, complex)) for _ in range(derivatives)]
        self.fraction = np.zeros(count)  # of the last step, from 0 at its greatest overshoot to 1 at the bailout

    def note(self, index: np.ndarray, chosen: np.ndarray, z: np.ndarray, derivatives: list[FloatExp], n: int) -> None:
        self.z[index[chosen]], self.z_step[index[chosen]] = z[chosen], n
        for kept, derivative in zip(self.derivatives, derivatives, strict=True):
            kept.mantissa[index[chosen]], kept.exponent[index[chosen]] = (
                derivative.mantissa[chosen],
                derivative.exponent[chosen],
            )
