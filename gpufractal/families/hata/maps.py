"""Hata's maps as real affine maps, and the tables from which their points are composed."""

import functools
from dataclasses import dataclass

import numpy as np

from gpufractal.errors import SpecError
from gpufractal.plan.frame import Box, Frame
from gpufractal.spec.fractals import Hata

WORD_LETTERS = 10  # the `word` field numbers this many leading letters
TABLE_LETTERS = 10
_STRAYS = 0.02  # the share of points that the frame of expanding maps lets go on each side


@dataclass(frozen=True, eq=False)
class HataTables:
    """Every point is outer(middle(inner)), in sample coordinates: column, then row."""

    outer: np.ndarray  # [words, 2, 3]
    middle: np.ndarray  # [words, 2, 3]
    inner: np.ndarray  # [words, 2]
    outer_boxes: np.ndarray  # [words, 2, 2]: the least and greatest corner of each outer word's points


def affine_maps(hata: Hata) -> np.ndarray:
    """F1 and F2 as 3 x 3 matrices on (x, y, 1)."""

    def matrix(linear: complex, conjugate: complex, shift: complex) -> list[list[float]]:
        right, up = linear + conjugate, 1j * (linear - conjugate)
        return [[right.real, up.real, shift.real], [right.imag, up.imag, shift.imag], [0, 0, 1]]

    alpha, beta, gamma, delta = map(complex, (hata.alpha, hata.beta, hata.gamma, hata.delta))
    return np.array([matrix(alpha, beta, 0j), matrix(gamma, delta, 1 - gamma - delta)])


def words(maps: np.ndarray, length: int, start: np.ndarray) -> np.ndarray:
    """`start` under every word, in dictionary order: the first letter is the map applied last."""
    images = start[None]
    with np.errstate(all="ignore"):
        for _ in range(length):
            images = np.concatenate([maps[0] @ images, maps[1] @ images])
    return _finite(images)


def _finite(images: np.ndarray) -> np.ndarray:
    if not (np.abs(images) < 1e90).all():
        raise SpecError("these maps diverge past 1e90; lower the depth, or use smaller coefficients", "fractal.depth")
    return images


def _start(hata: Hata) -> np.ndarray:
    return np.array([[float(hata.z0.real)], [float(hata.z0.imag)], [1.0]])


@functools.lru_cache(maxsize=32)
def whole_picture(hata: Hata) -> Box:
    """A box round the points. If a map expands, round the bulk of them, as the rest fly far."""
    maps, points = affine_maps(hata), np.repeat(_start(hata), 1 << 15, axis=1)
    generator = np.random.default_rng(0)
    bias = np.where(np.arange(points.shape[1]) % 2, 0.5, generator.random(points.shape[1]))  # reaches the thin tips
    contracts = (np.linalg.norm(maps[:, :2, :2], 2, axis=(1, 2)) <= 1).all()
    with np.errstate(all="ignore"):
        for _ in range(hata.depth):
            first = generator.random(points.shape[1]) < (bias if contracts else 0.5)
            points = np.where(first, maps[0] @ points, maps[1] @ points)
    x, y, _ = _finite(points)
    if contracts:
        return Box.around(x + 1j * y, margin=1.12)
    return Box.around(x + 1j * y, margin=1.3, trim=_STRAYS)


def build_tables(hata: Hata, frame: Frame) -> HataTables:
    maps = affine_maps(hata)
    inner_letters = max(0, min(TABLE_LETTERS, hata.depth - WORD_LETTERS))
    middle_letters = min(TABLE_LETTERS, hata.depth - inner_letters)
    inner, middle = words(maps, inner_letters, _start(hata))[:, :, 0], words(maps, middle_letters, np.eye(3))
    outer = _to_samples(frame) @ words(maps, hata.depth - inner_letters - middle_letters, np.eye(3))
    low, high = inner.min(axis=0), inner.max(axis=0)
    low, high = _image_boxes(middle, low, high).transpose(1, 0, 2)
    boxes = _image_boxes(outer, low.min(axis=0), high.max(axis=0))
    return HataTables(outer, np.ascontiguousarray(middle[:, :2]), np.ascontiguousarray(inner[:, :2]), boxes)


def _image_boxes(maps: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    center, half = maps @ ((low + high) / 2), np.abs(maps) @ ((high - low) / 2)
    return np.stack([center - half, center + half], axis=1)


def _to_samples(frame: Frame) -> np.ndarray:
    (right, up), center = frame.axes, complex(frame.center)
    # The axes span a unit of area, so their inverse needs no division.
    inverse = np.array([[up.imag, -up.real], [right.imag, -right.real]]) * (-1 if frame.flip else 1)
    linear = inverse / float(frame.spacing)
    return np.column_stack([linear, [frame.columns / 2, frame.rows / 2] - linear @ [center.real, center.imag]])
