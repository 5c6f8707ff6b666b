"""The plan of kernels_cuda/orbit/hata/hata.cu."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gpufractal.devices.backend import Array, Backend
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.families.hata.fields import FIELDS
from gpufractal.families.hata.maps import WORD_LETTERS, HataTables
from gpufractal.plan.field_kernel import fields_header
from gpufractal.plan.plan import Plan
from gpufractal.spec.fractals import Hata
from gpufractal.tiles.rectangle import Tile

HATA = Variant("orbit/hata/hata", fields=fields_header(FIELDS))
_OUTER_WORDS_PER_LAUNCH = 128  # 2^27 points


@dataclass(frozen=True, eq=False, kw_only=True)
class HataPlan(Plan):
    twin: ClassVar[str] = "hata"
    hata: Hata
    tables: HataTables

    def measure(self, backend: Backend, tile: Tile, out: Mapping[str, Array]) -> None:
        tables = self.tables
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
            shortcuts=self.shortcuts,
            inner_center=(low + high) / 2,
            inner_half=(high - low) / 2,
        )
        words = self._words_reaching(tile)
        for first in range(0, len(words), _OUTER_WORDS_PER_LAUNCH):
            chosen = backend.upload(words[first : first + _OUTER_WORDS_PER_LAUNCH])
            backend.launch(HATA, "hata", arguments.set(chosen=backend.address(chosen)), len(tables.middle), len(chosen))

    def _words_reaching(self, tile: Tile) -> np.ndarray:
        """The outer words whose points may fall in the tile, with a sample to spare for rounding."""
        least, greatest = self.tables.outer_boxes[:, 0], self.tables.outer_boxes[:, 1]
        if not self.shortcuts:
            return np.arange(len(least), dtype=np.int32)
        start = np.array([tile.left, tile.top])
        end = start + np.array([tile.columns, tile.rows])
        return np.flatnonzero(((greatest >= start - 1) & (least <= end + 1)).all(axis=1)).astype(np.int32)
