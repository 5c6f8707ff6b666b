"""A trap's picture as the table of kernels_cuda/maths/texture.cuh."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from gpufractal.spec.pictures import picture_levels
from gpufractal.spec.srgb import to_linear

if TYPE_CHECKING:
    from gpufractal.devices.backend import Backend


@functools.lru_cache(maxsize=2)
def texels(picture: str) -> np.ndarray:
    levels = picture_levels(picture) / np.float32(255)
    premultiplied = np.dstack([to_linear(levels[..., :3]) * levels[..., 3:], levels[..., 3]])
    return np.pad(premultiplied, ((1, 1), (1, 1), (0, 0)))


def texture_arguments(backend: Backend, owner: object, picture: str | None) -> dict[str, Any]:
    assert picture, "a trap of that shape has one"
    table = texels(picture)
    return {"size": table.shape[1::-1], "texels": backend.table(owner, "texels", table)}
