"""Host arrays that kernels can read."""

import math
import mmap

import numpy as np
from numpy.typing import DTypeLike

# Kernels declare table rows aligned, so that each is one load. numpy promises only 16 bytes.
ALIGNMENT = 64
_SMALLEST_MAPPING = 1 << 17  # bytes


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike, alignment: int = ALIGNMENT) -> np.ndarray:
    room = np.empty(math.prod(shape) * np.dtype(dtype).itemsize + alignment, np.uint8)
    return np.ndarray(shape, dtype, room, offset=-room.ctypes.data % alignment)


def aligned(values: np.ndarray, dtype: DTypeLike | None = None) -> np.ndarray:
    """`values` as a contiguous, aligned array of `dtype`. It is copied only if it must be."""
    dtype = values.dtype if dtype is None else dtype
    if values.dtype == dtype and values.flags.c_contiguous and values.ctypes.data % ALIGNMENT == 0:
        return values
    copy = aligned_empty(values.shape, dtype)
    copy[...] = values
    return copy


def returnable(values: np.ndarray) -> np.ndarray:
    """A copy whose memory goes back to the system when it is freed, where malloc would keep it."""
    if values.nbytes < _SMALLEST_MAPPING:
        return values
    copy = np.ndarray(values.shape, values.dtype, mmap.mmap(-1, values.nbytes))
    copy[...] = values
    return copy
