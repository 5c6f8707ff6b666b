"""Launches kernels_cuda/orbit/hata/hata.cu."""

import numpy as np

from gpufractal.devices.backend import Array, Backend
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.families.hata.fields import FIELDS
from gpufractal.plan.field_kernel import fields_header
from gpufractal.plan.hata import WORD_LETTERS
from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile

HATA = Variant("orbit/hata/hata", fields=fields_header(FIELDS))
_OUTER_WORDS_PER_LAUNCH = 128  # 2^27 points


def count_hits(backend: Backend, plan: Plan, tile: Tile, out: dict[str, Array]) -> None:
    tables = plan.hata_tables
    assert tables is not None
    for name, array in out.items():
        array.fill(-1 if name == "word" else 0)
    low, high = tables.inner.min(axis=0), tables.inner.max(axis=0)
    letters = (len(tables.outer) * len(tables.middle)).bit_length() - 1
    arguments = struct(
        HATA,
        "HataArguments",
        **tile._asdict(),
        fields={name: backend.address(array) for name, array in out.items()},
        **{name: backend.table(tables, name, getattr(tables, name)) for name in ("outer", "middle", "inner")},
        middle_count=len(tables.middle),
        inner_count=len(tables.inner),
        word_shift=max(0, letters - WORD_LETTERS),
        shortcuts=plan.spec.shortcuts,
        inner_center=(low + high) / 2,
        inner_half=(high - low) / 2,
    )
    corner = np.array([tile.left, tile.top])
    reaches = (tables.outer_boxes[:, 1] >= corner - 1) & (
        tables.outer_boxes[:, 0] <= corner + [tile.columns, tile.rows] + 1
    )
    words = np.flatnonzero(reaches.all(axis=1) | (not plan.spec.shortcuts)).astype(np.int32)
    for first in range(0, len(words), _OUTER_WORDS_PER_LAUNCH):
        chosen = backend.upload(words[first : first + _OUTER_WORDS_PER_LAUNCH])
        backend.launch(HATA, "hata", arguments.set(chosen=backend.address(chosen)), len(tables.middle), len(chosen))
