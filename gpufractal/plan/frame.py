"""Where the samples lie in the plane."""

import cmath
import math
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from gpufractal.formula.evaluate import evaluate
from gpufractal.plan.dynamics import Dynamics
from gpufractal.spec.model import Spec
from gpufractal.spec.numbers import ROUGH, ExactComplex, log2, read_complex, read_real

SURVEY_SAMPLES = 4096


@dataclass(frozen=True)
class Frame:
    center: ExactComplex
    width: Decimal
    rotation: float
    flip: bool
    size: tuple[int, int]  # pixels
    samples: int = 1  # along one side of a pixel

    @property
    def columns(self) -> int:
        return self.size[0] * self.samples

    @property
    def rows(self) -> int:
        return self.size[1] * self.samples

    @property
    def spacing(self) -> Decimal:
        """From one sample to the next."""
        return ROUGH.divide(self.width, self.columns)

    @property
    def half_diagonal(self) -> float:
        """In samples."""
        return math.hypot(self.columns, self.rows) / 2

    @property
    def log2_radius(self) -> float:
        return log2(self.spacing) + math.log2(self.half_diagonal)

    @property
    def axes(self) -> tuple[complex, complex]:
        """The directions in the plane of the picture's right and up."""
        quarters, rest = divmod(self.rotation, 90)  # exact at right angles
        right = cmath.rect(1, math.radians(rest)) * (1, 1j, -1, -1j)[int(quarters) % 4]
        return right, right * (-1j if self.flip else 1j)

    @property
    def position_error(self) -> float:
        """A bound on how far float64 puts a sample, or any point of its square, from its exact place."""
        return 2.0**-53 * (4 * abs(complex(self.center)) + (24 if self.rotation % 90 else 8) * 2**self.log2_radius)

    def bits_needed(self, least_scale: float = 1.0) -> float:
        """How many binary digits it takes to tell neighbouring samples apart."""
        scale = max(least_scale, abs(complex(self.center)))
        return max(math.log2(scale) if scale else -math.inf, self.log2_radius) - log2(self.spacing)

    def sparse(self, count: int = SURVEY_SAMPLES) -> "Frame":
        """The same view with about `count` samples. It depends on the picture's shape, not on its size."""
        aspect = self.size[0] / self.size[1]
        columns = min(count, 2 * max(1, round(math.sqrt(count * aspect) / 2)))
        return replace(self, size=(columns, min(count, 2 * max(1, round(columns / aspect / 2)))), samples=1)


@dataclass(frozen=True)
class Box:
    center: complex
    width: float
    height: float

    @classmethod
    def around(cls, points: np.ndarray, margin: float, trim: float = 0.0) -> "Box":
        """The box that holds the points, less the outermost share `trim` on each side."""
        left, right = np.quantile(points.real, [trim, 1 - trim])
        low, high = np.quantile(points.imag, [trim, 1 - trim])
        least = 1e-3 * max(right - left, high - low) or 1.0
        return cls(
            complex(left + right, low + high) / 2, max(right - left, least) * margin, max(high - low, least) * margin
        )


def make_frame(spec: Spec, whole: Box | None, samples: int) -> Frame:
    """The spec's view, with `whole` supplying whatever it leaves open."""
    center, width = spec.view.center, spec.view.width
    if whole is not None:
        fitted = max(whole.width, whole.height * spec.size[0] / spec.size[1])
        digits = 2 - math.floor(math.log10(fitted))
        center = center or read_complex(
            [round(whole.center.real, digits) + 0.0, round(whole.center.imag, digits) + 0.0]
        )
        width = width or read_real(round(fitted, digits))
    assert center is not None and width is not None
    return Frame(center, width, spec.view.rotation, spec.view.flip, spec.size, samples)


def whole_set(dynamics: Dynamics) -> Box:
    """A box round the points that are slow to escape, or a plain square if they reach far."""
    if dynamics.is_quadratic and not dynamics.julia:
        return Box(-0.7 + 0j, 3.0, 2.5)
    axis = np.linspace(-6, 6, 160)
    points = (axis + 1j * axis[:, None]).ravel()
    z = points if dynamics.julia else evaluate(dynamics.seed, {**dynamics.values, "c": points}) + 0 * points
    for _ in range(12 if dynamics.degree else 0):
        z = evaluate(dynamics.formula, {"c": points, **dynamics.values, "z": z})
        bounded = np.abs(z) < 1e30
        if bounded.sum() < 20:
            break
        points, z = points[bounded], z[bounded]
    if max(np.abs(points.real).max(), np.abs(points.imag).max()) < 6:
        return Box.around(points, margin=1.2)
    return Box(0j, 4.0, 4.0) if dynamics.escape_measure.op == "norm" else Box(0j, 10.0, 7.0)
