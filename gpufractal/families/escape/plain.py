"""The plan of kernels_cuda/orbit/escape/escape.cu, and the shortcuts that it may take."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from gpufractal.devices.backend import Array, Backend
from gpufractal.families.escape.bounds import why_no_bounds
from gpufractal.families.escape.fields import DISTANCE_LOWER, DISTANCE_PX, MANDELBROT_PERIOD
from gpufractal.families.escape.header import formula_header
from gpufractal.families.escape.plan import EscapePlan
from gpufractal.families.escape.precision import MOST_FLOAT32_BAILOUT
from gpufractal.plan.field import ESCAPED, ITERATIONS, Needs
from gpufractal.plan.grid import place
from gpufractal.plan.orbit_plan import Kernel, vectors_for
from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile

# Steps in a block. A longer one is checked less often, and wastes more when the orbit escapes in it.
_SHORT_BLOCK, _USUAL_BLOCK, _LONG_BLOCK = 8, 16, 32
_LEAST_SUMMED_BAILOUT = 32  # its square must be well above the sum of a bounded block's norms
_NARROW_VIEW = -8  # log2 of a radius below which orbits are long
_CHEAP = 2  # the cost of a step that waits on its own latency, unless it is unrolled and has many vectors in flight
_LONGEST_REPLAYED_MEMORY = 16  # the terms before the last 256 then weigh under 1e-7 together
_LEAST_REPLAYED_LIMIT = 10_000  # short orbits would be run twice for nothing

_CELL = 16  # samples along a side of a cell that disc skipping judges as one, as in escape.cu
_USABLE_SHARE = 4 / 5  # of the empty disc round a cell's centre
_MOST_DISTANCE_PER_ESTIMATE = 3  # by Theorem 9 of Yoshida, Fujimura and Gotoh, with a margin


@dataclass(frozen=True, eq=False, kw_only=True)
class PlainPlan(EscapePlan):
    ink_reach: float | None = None  # in pixels; given for Fisher's disc skipping

    def kernel(self) -> Kernel:
        dynamics, formula, block = self.dynamics, self.dynamics.formula, self._block_steps()
        in_main_components = dynamics.is_quadratic and not dynamics.julia and dynamics.stays_out
        switches = (
            self.shared_switches()
            | self.stepping_switches()
            | {
                "DERIVATIVE_BY_MODULI": self._derivative_by_moduli(),
                "BLOCK_STEPS": block,
                "TESTED_BLOCKS": self._tests_every_step(),
                "UNROLLED_STEPS": 8 if formula.cost <= _CHEAP else 2,
                "POLYNOMIAL_STEP": formula.is_folded_polynomial,
                "MAIN_COMPONENTS": in_main_components and self._may_cut_short() and Needs.EVERY_STEP not in self.needs,
                "DISC_SKIPPING": self.ink_reach is not None,
            }
        )
        return Kernel("orbit/escape/escape", formula_header(self.dynamics), switches, self._vectors(block))

    def _vectors(self, block: int) -> int:
        formula = self.dynamics.formula
        averages = any(Needs.MOST_STEPS in field.needs and not self.replays(field.name) for field in self.fields)
        if self._settles or averages:  # they are long steps, which hide their own latency
            return 1
        if MANDELBROT_PERIOD in self.fields:  # each lane waits for the longest cycle in its pack
            return 1 if formula.costly else 2
        has_tangents = Needs.DERIVATIVE in self.needs and not self._derivative_by_moduli()
        if has_tangents or (formula.is_folded_polynomial and not block):  # a third would spill, and has no wait to hide
            return min(2, vectors_for(self.cost))
        return 4 if block == _LONG_BLOCK and formula.cost <= _CHEAP else vectors_for(self.cost)

    def replays(self, average: str) -> bool:
        memory = getattr(self.averages, average).memory
        fades_soon = memory != "all" and memory <= _LONGEST_REPLAYED_MEMORY
        return (
            fades_soon
            and self.max_iter >= _LEAST_REPLAYED_LIMIT
            and self._block_steps() > 0
            and not self._tests_every_step()
        )

    def _may_cut_short(self) -> bool:
        return self.shortcuts and Needs.CYCLES not in self.needs

    def _tests_every_step(self) -> bool:
        return not (self.shortcuts and self.dynamics.stays_out)

    def _block_steps(self) -> int:
        dynamics, formula = self.dynamics, self.dynamics.formula
        escapes_by_norm = dynamics.degree and dynamics.infinity.always_attracts
        can_be_tested = formula.is_folded_polynomial and escapes_by_norm and dynamics.bailout >= _LEAST_SUMMED_BAILOUT
        is_plain = (can_be_tested and not formula.uses_zprev) or not self._tests_every_step()
        if not is_plain or formula.costly or Needs.CYCLES in self.needs:
            return 0
        if Needs.DERIVATIVE in self.needs:  # it is rescaled only between blocks, so it must not overflow within one
            safe = dynamics.power_map and (dynamics.degree == 2 or self.arithmetic.real == "float64")
            return _SHORT_BLOCK if safe else 0
        if self.needs & (Needs.EVERY_STEP | Needs.MOST_STEPS):
            return _SHORT_BLOCK
        return _LONG_BLOCK if self.frame.log2_radius < _NARROW_VIEW else _USUAL_BLOCK

    def _derivative_by_moduli(self) -> bool:
        """Squared moduli need twice the range, which float32 has only for a modest bailout."""
        in_range = self.arithmetic.real == "float64" or self.dynamics.bailout <= MOST_FLOAT32_BAILOUT
        modulus_will_do = Needs.DERIVATIVE in self.needs and Needs.DIRECTION not in self.needs
        modulus_will_do &= not self.frame.is_stretched
        return modulus_will_do and self.dynamics.julia and self.dynamics.is_quadratic and in_range

    def for_line_drawing(self, ink_reach: float) -> Plan:
        only_lines = set(self.fields) == {ESCAPED, DISTANCE_PX}
        if self.shortcuts and only_lines and not self.frame.is_stretched and not why_no_bounds(self.dynamics):
            return replace(self, ink_reach=ink_reach)
        return self

    @cached_property
    def _cell_centers(self) -> "PlainPlan":
        return replace(
            self, frame=replace(self.frame, jitter=False), fields=(DISTANCE_LOWER, ITERATIONS), ink_reach=None
        )

    @property
    def batch_key(self) -> Hashable:
        return self._every_sample.variant

    def measure_batch(self, backend: Backend, plans: Sequence["PlainPlan"], out: Mapping[str, Array]) -> None:
        """Skipping discs would cost small pictures more launches than it saved."""
        EscapePlan.measure_batch(self._every_sample, backend, [plan._every_sample for plan in plans], out)

    def measured_at(self, backend: Backend, offsets: Array) -> dict[str, Array]:
        return EscapePlan.measured_at(self._every_sample, backend, offsets)

    @property
    def _every_sample(self) -> "PlainPlan":
        return self if self.ink_reach is None else self._without_skipping

    @cached_property
    def _without_skipping(self) -> "PlainPlan":
        return replace(self, ink_reach=None)

    def measure(self, backend: Backend, tile: Tile, out: Mapping[str, Array]) -> None:
        if self.ink_reach is None:
            super().measure(backend, tile, out)
            return
        # Bound the distance at the centre of each cell first.
        grid = {**place(self.frame, tile), "stride": 2}
        shape = tuple(-(-side // _CELL) for side in tile.shape)
        cells = {field.name: backend.empty(shape, field.dtype) for field in self._cell_centers.fields}
        centers = {"left": grid["left"] + _CELL - 1, "top": grid["top"] - _CELL + 1, "stride": 2 * _CELL}
        self._cell_centers.follow(backend, cells, grid={**centers, "columns": shape[1]})
        cell_radius, ink_reach = _CELL / math.sqrt(2), self.ink_reach * self.frame.samples
        needed = (cell_radius / _USABLE_SHARE + _MOST_DISTANCE_PER_ESTIMATE * ink_reach) * float(self.frame.spacing)
        addresses = {name: backend.address(array) for name, array in cells.items()}
        self.follow(backend, out, grid=grid, disc_skipping={**addresses, "needed": needed, "columns": shape[1]})
