"""The plans whose kernels follow an orbit for each sample, through kernels_cuda/orbit/passes.cuh."""

import abc
import functools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from gpufractal.devices.backend import Array, Backend, addresses_in_batch
from gpufractal.devices.emit import FormulaHeader
from gpufractal.devices.passes import run_passes
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.plan.arithmetic import PAIRED_FLOAT32, Arithmetic, float32_residue
from gpufractal.plan.field import Field
from gpufractal.plan.field_kernel import field_kernel, field_settings
from gpufractal.plan.grid import place, plain_grid_values, tile_grid
from gpufractal.plan.plan import Plan
from gpufractal.tiles.rectangle import Tile

_ONE_FUNCTION = 35  # the cost of a step that calls the maths library once


class Kernel(NamedTuple):
    """What a family decides of its kernel. The fields' records supply the rest."""

    path: str  # in kernels_cuda/. The file NAME.cu takes a struct NameArguments
    formula: FormulaHeader
    switches: dict[str, int]
    vectors: int


def vectors_for(cost: int) -> int:
    """To keep in flight on the host. A long step hides its own latency, and more copies of it are slow to compile."""
    return 3 if cost <= _ONE_FUNCTION else 2 if cost <= 3 * _ONE_FUNCTION else 1


@functools.lru_cache(maxsize=64)
def _variant(
    path: str,
    formula: str,
    constants: int,
    fields: str,
    arithmetic: Arithmetic,
    vectors: int,
    switches: tuple[str, ...],
    settings: tuple[int, ...],
) -> Variant:
    return Variant(
        path,
        arithmetic.real,
        vectors if arithmetic.limbs == 1 else 1,  # limbs alone fill the registers
        tuple(zip(switches, settings, strict=True)),
        formula,
        constants * (2 if arithmetic == PAIRED_FLOAT32 else 1),
        fields,
        arithmetic.limbs,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class OrbitPlan(Plan):
    offered: tuple[Field, ...]  # all the fields that the kernel could write

    @abc.abstractmethod
    def kernel(self) -> Kernel: ...

    @abc.abstractmethod
    def own_arguments(self, backend: Backend) -> dict[str, Any]:
        """The members of the kernel's arguments that are particular to it."""

    @property
    def most_work(self) -> float:
        return self.work * self.max_iter

    @property
    def most_steps(self) -> float:
        return self.max_iter

    @cached_property
    def grid(self) -> dict[str, Any]:
        return plain_grid_values(self.frame, self.arithmetic)

    @cached_property
    def _compiled_with(self) -> tuple[Variant, FormulaHeader]:
        kernel = self.kernel()
        fields = field_kernel(self.offered, self.fields)
        switches = fields.switches(self) | kernel.switches | {"JITTER": self.frame.jitter}
        source = (kernel.path, kernel.formula.text, len(kernel.formula.constants), fields.header)
        return _variant(
            *source, self.arithmetic, kernel.vectors, tuple(switches), tuple(switches.values())
        ), kernel.formula

    @property
    def variant(self) -> Variant:
        return self._compiled_with[0]

    def _arguments(self, backend: Backend) -> Any:
        """Everything but the grid and the arrays."""
        variant, formula = self._compiled_with
        constants: dict[str, Any] = {"parts": formula.constants}
        if variant.limbs > 1:
            backend.require_exact_rounding(str(self.arithmetic))
        if self.arithmetic == PAIRED_FLOAT32:
            constants = {"parts": [limb for part in formula.constants for limb in (part, float32_residue(part).real)]}
        elif variant.limbs > 1:
            limbs = formula.constant_limbs(variant.limbs, variant.real)
            constants = {"parts": limbs[:, 0], "lower_limbs": backend.table(self, "lower limbs", limbs[:, 1:])}
        return struct(
            variant,
            f"{variant.name.title()}Arguments",
            fields=field_settings(self, self.fields, backend),
            constants=constants,
            **self.own_arguments(backend),
        )

    def measure(self, backend: Backend, tile: Tile, out: Mapping[str, Array]) -> None:
        with tile_grid(backend, self, tile) as grid:
            self.follow(backend, out, grid=grid)

    def measured_at(self, backend: Backend, offsets: Array) -> dict[str, Array]:
        """`measured`, at one row of complex offsets on the backend, which count half-samples from the centre."""
        fields = {field.name: backend.empty(offsets.shape, field.dtype) for field in self.fields}
        self.follow(backend, fields, grid={"listed": backend.address(offsets), "columns": offsets.shape[1]})
        return fields

    def follow(self, backend: Backend, out: Mapping[str, Array], **for_this_tile: Any) -> None:
        arguments = backend.once(self, "arguments", lambda: self._arguments(backend).set(grid=self.grid)).copy()
        arguments.set(fields={name: backend.address(array) for name, array in out.items()}, **for_this_tile)
        run_passes(backend, self.variant, [arguments], next(iter(out.values())).shape, self.work, self.most_steps)

    @property
    def batch_key(self) -> Hashable:
        return self.variant

    def measure_batch(self, backend: Backend, plans: Sequence[Self], out: Mapping[str, Array]) -> None:
        batch: list[Any] = []
        for number, (plan, fields) in enumerate(zip(plans, addresses_in_batch(backend, out), strict=True)):
            arguments = plan._arguments(backend).set(fields=fields)
            if number and plan.frame is plans[number - 1].frame:
                arguments.grid = batch[-1].grid
            else:
                arguments.grid.set(**plan.grid, **place(plan.frame, plan.whole), stride=2)
            batch.append(arguments)
        work, most_steps = max(plan.work for plan in plans), max(plan.max_iter for plan in plans)
        run_passes(backend, self.variant._replace(batched=True), batch, self.whole.shape, work, most_steps)
