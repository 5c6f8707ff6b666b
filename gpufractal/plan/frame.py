"""Where the samples lie in the plane."""

import cmath
import math
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from gpufractal.spec.numbers import ROUGH, ExactComplex, log2, read_complex, read_real

SURVEY_SAMPLES = 4096
_HAIR = Decimal("1e-30")  # of a pixel: rounding must not make the spacing finer than a reference orbit was made for
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Frame:
    center: ExactComplex
    width: Decimal
    rotation: Fraction  # in degrees, exactly as given
    flip: bool
    size: tuple[int, int]  # pixels
    samples: int = 1  # along one side of a pixel
    bleed: int = 0  # pixels at each edge that the printer will cut off
    jitter: bool = False  # each sample is moved within its own cell
    adaptive: bool = False  # `samples` is only typical: each pixel gets as many as it needs
    stretch: float = 1.0
    stretch_angle: float = 0.0

    @property
    def columns(self) -> int:
        return self.size[0] * self.samples

    @property
    def rows(self) -> int:
        return self.size[1] * self.samples

    @property
    def sample_count(self) -> int:
        return self.columns * self.rows

    @cached_property
    def spacing(self) -> Decimal:
        """From one sample to the next, before any stretch."""
        return ROUGH.divide(self.width, self.columns)

    def with_bleed(self, bleed: int) -> "Frame":
        """Its samples stay where they are, and the edges move."""
        if bleed == self.bleed:
            return self
        columns, rows = (side + 2 * (bleed - self.bleed) for side in self.size)
        width = ROUGH.divide(ROUGH.multiply(self.width, ROUGH.add(columns, _HAIR)), self.size[0])
        return replace(self, size=(columns, rows), width=width, bleed=bleed)

    def evenly(self, samples: int) -> "Frame":
        """With this many along a side of every pixel. A lone one is at its centre."""
        return replace(self, samples=samples, jitter=self.jitter and samples > 1, adaptive=False)

    @property
    def samples_at_once(self) -> int:
        """For each pixel, by which tiles are sized. Further samples are taken in launches of their own."""
        return 2 if self.adaptive else self.samples**2

    @property
    def trimmed(self) -> "Frame":
        return self.with_bleed(0)

    @property
    def area(self) -> float:
        return float(self.spacing) ** 2 * self.columns * self.rows

    @property
    def half_diagonal(self) -> float:
        """In samples."""
        return math.hypot(self.columns, self.rows) / 2

    @property
    def is_stretched(self) -> bool:
        return self.stretch != 1

    @cached_property
    def log2_stretch(self) -> float:
        """By which lengths in the plane are more than the spacing says at most, and less at least."""
        return abs(math.log2(self.stretch))

    @cached_property
    def log2_radius(self) -> float:
        """Of a disc that holds the view."""
        return self._log2_spacing + math.log2(self.half_diagonal) + self.log2_stretch

    @property
    def axes(self) -> tuple[complex, complex]:
        """One sample to the picture's right and one up, in the plane and in spacings."""
        quarters, rest = divmod(self.rotation, 90) if self.rotation else (0, 0)  # exact, so whole turns cost no digits
        right = cmath.rect(1, math.radians(rest)) * (1, 1j, -1, -1j)[quarters % 4]
        up = -1j if self.flip else 1j
        if self.is_stretched:
            return right * self._stretched(1), right * self._stretched(up)
        return right, right * up

    def _stretched(self, way: complex) -> complex:
        along = cmath.rect(1, math.radians(self.stretch_angle))
        parts = way / along
        return along * complex(parts.real * self.stretch, parts.imag / self.stretch)

    @property
    def position_error(self) -> float:
        """A bound on how far float64 puts a sample, or any point of its square, from its exact place."""
        offset_roundings = 24 if self.rotation % 90 else 8  # a turned view also rounds its sine and cosine
        return 2.0**-53 * (4 * abs(complex(self.center)) + offset_roundings * 2**self.log2_radius)

    def bits_needed(self, least_scale: float = 1.0) -> float:
        """How many binary digits it takes to tell neighbouring samples apart."""
        return max(math.log2(least_scale) - self._log2_spacing, self._bits_for_own_size) + self.log2_stretch

    @cached_property
    def _log2_spacing(self) -> float:
        return log2(self.spacing)

    @cached_property
    def _bits_for_own_size(self) -> float:
        size = abs(complex(self.center))
        return max(math.log2(size) if size else -math.inf, self.log2_radius) - self._log2_spacing

    def offsets(self, numbers: np.ndarray) -> np.ndarray:
        """Of the samples with these numbers in reading order: across + i above, in samples from the centre."""
        return _offsets(self.columns, self.rows, numbers)

    def scattered(self, count: int) -> np.ndarray:
        """The offsets of `count` samples that are spread evenly but in no rows, or of all if it has no more."""
        return _scattered(self.columns, self.rows, count)

    def sparse(self, count: int = SURVEY_SAMPLES) -> "Frame":
        """The same view with about `count` samples. It depends on the picture's shape, not on its size."""
        return self._surveyed if count == SURVEY_SAMPLES else self._with_about(count)

    @cached_property
    def _surveyed(self) -> "Frame":
        return self._with_about(SURVEY_SAMPLES)

    def _with_about(self, count: int) -> "Frame":
        if self.bleed:
            return self.trimmed._with_about(count)
        aspect = self.size[0] / self.size[1]
        columns = min(count, 2 * max(1, round(math.sqrt(count * aspect) / 2)))
        size = (columns, min(count, 2 * max(1, round(columns / aspect / 2))))
        return replace(self.evenly(1), size=size)


@lru_cache(maxsize=8)
def shared(frame: Frame) -> Frame:
    """One object for equal frames, so that the pictures of a sweep work out its measures only once."""
    return frame


def _offsets(columns: int, rows: int, numbers: np.ndarray) -> np.ndarray:
    down, across = np.divmod(numbers, columns)
    return np.asarray(across + (1 - columns) / 2 + 1j * ((rows - 1) / 2 - down))


@lru_cache(maxsize=8)
def _scattered(columns: int, rows: int, count: int) -> np.ndarray:
    if columns * rows <= count:
        return _offsets(columns, rows, np.arange(columns * rows))
    places = np.arange(count)
    down, across = (places + 0.5) / count * rows, (places * _GOLDEN + 0.3) % 1 * columns
    return _offsets(columns, rows, down.astype(np.int64) * columns + across.astype(np.int64))


@dataclass(frozen=True)
class Box:
    center: complex
    width: float
    height: float

    @classmethod
    def around(cls, points: np.ndarray, margin: float, trim: float = 0.0) -> "Box":
        """The box that holds the points, less the outermost share `trim` on each side."""
        (left, right), (low, high) = (
            np.quantile(part, [trim, 1 - trim]) if trim else (part.min(), part.max())
            for part in (points.real, points.imag)
        )
        least = 1e-3 * max(right - left, high - low) or 1.0  # a line or a point still gets a box
        return cls(
            complex(left + right, low + high) / 2, max(right - left, least) * margin, max(high - low, least) * margin
        )

    def fitted_to(self, size: tuple[int, int]) -> tuple[ExactComplex, Decimal]:
        """The centre and width that show all of it in a picture of this size, to three figures."""
        width = max(self.width, self.height * size[0] / size[1])
        places = 2 - math.floor(math.log10(width))
        x, y = (round(part, places) + 0.0 for part in (self.center.real, self.center.imag))  # never -0
        return _exactly(x, y, round(width, places))


@lru_cache(maxsize=256)
def _exactly(x: float, y: float, width: float) -> tuple[ExactComplex, Decimal]:
    return read_complex([x, y]), read_real(width)
