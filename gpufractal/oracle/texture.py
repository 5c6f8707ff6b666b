"""A trap's picture at any points."""

import numpy as np

from gpufractal.plan.texture import texels


def texture_at(picture: str, points: np.ndarray) -> np.ndarray:
    """Premultiplied linear light and alpha. The picture fits in the square from -1 to 1."""
    table = texels(picture)
    rows, columns, _ = table.shape
    places = np.where(np.isfinite(points), points, 9) * (max(rows, columns) - 2) / 2
    y, x = ((rows - 1) / 2 - places.imag).clip(0, rows - 1), ((columns - 1) / 2 + places.real).clip(0, columns - 1)
    corners = [(row, column) for row in (np.floor(y), np.floor(y) + 1) for column in (np.floor(x), np.floor(x) + 1)]
    return np.asarray(
        sum(
            table[row.astype(int) % rows, column.astype(int) % columns]
            * ((1 - abs(y - row)) * (1 - abs(x - column)))[..., None]
            for row, column in corners
        )
    )
