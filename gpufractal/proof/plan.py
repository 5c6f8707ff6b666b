"""The plan of a proof, which launches kernels_cuda/orbit/proof/certify.cu."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from gpufractal.devices.backend import Array, Backend
from gpufractal.devices.passes import run_passes
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.errors import SpecError
from gpufractal.plan.arithmetic import FLOAT64
from gpufractal.plan.grid import plain_grid_values, tile_grid
from gpufractal.plan.plan import Plan
from gpufractal.plan.request import Request
from gpufractal.proof.balls import finish_verdicts, uses_balls
from gpufractal.proof.certificate import Certificate
from gpufractal.proof.fields import PIXEL_VERDICT, VERDICT, verdict_fields
from gpufractal.spec.sections import Certify
from gpufractal.tiles.rectangle import Tile

_MOST_BITS = 44  # beyond, the rounding of a sample's position is a good part of a subdivided pixel
_COST_PER_DEGREE = 8  # a step of a disc, in steps of a point
_AUTOMATIC_LIMITS = {
    "trapped": 10_000,  # decided cells stop early, so a generous limit costs little
    "bounded": 500,  # as its authors have it
}


def automatic_limit(settings: Certify) -> int:
    return _AUTOMATIC_LIMITS[settings.method]


@dataclass(frozen=True, eq=False, kw_only=True)
class ProofPlan(Plan):
    twin: ClassVar[str] = "proof"
    certificate: Certificate
    settings: Certify

    @property
    def cost(self) -> int:
        return _COST_PER_DEGREE * self.certificate.degree

    @property
    def variant(self) -> Variant:
        switches = (("JULIA", self.certificate.sample_is_z), ("DEGREE", self.certificate.degree))
        return Variant("orbit/proof/certify", switches=switches)

    @cached_property
    def _grid(self) -> dict[str, Any]:
        return plain_grid_values(self.frame, FLOAT64)

    def measure(self, backend: Backend, tile: Tile, out: Mapping[str, Array]) -> None:
        for name, verdicts in out.items():
            if self.settings.method == "trapped":
                self._search(backend, tile, verdicts, whole_pixels=name == PIXEL_VERDICT.name)
            else:
                verdicts.fill(0)
            if name == VERDICT.name and uses_balls(self.settings):
                on_host = np.empty(tile.shape, np.int8)
                backend.deliver((verdicts, on_host))
                finish_verdicts(self, tile, on_host)
                verdicts[...] = backend.upload(on_host)

    def _search(self, backend: Backend, tile: Tile, verdicts: Array, whole_pixels: bool) -> None:
        arguments = backend.once(self, whole_pixels, lambda: self._arguments(backend, whole_pixels)).copy()
        with tile_grid(backend, self, tile) as grid:
            arguments.set(grid=grid, verdicts=backend.address(verdicts))
            run_passes(backend, self.variant, [arguments], tile.shape, self.cost)

    def _arguments(self, backend: Backend, whole_pixels: bool) -> Any:
        backend.require_exact_rounding("a proof")
        certificate, frame = self.certificate, self.frame
        terms = [(complex(term).real, complex(term).imag, float(term.above())) for term in certificate.coefficients]
        traps = [(disc.center.real, disc.center.imag, disc.radius) for disc in certificate.traps]
        return struct(
            self.variant,
            "CertifyArguments",
            grid=self._grid,
            max_iter=self.max_iter,
            levels=self.settings.subdivide if whole_pixels else 0,
            distance_bound=self.settings.distance_bound and certificate.has_distance_bound,
            pixel_radius=float(frame.spacing) * math.sqrt(0.5) if whole_pixels else 0.0,
            position_error=frame.position_error if self.points is None else 0.0,
            escape_radius=certificate.escape_radius,
            terms=backend.table(self, "terms", np.array(terms)),
            trap_count=len(traps),
            traps=backend.table(self, "traps", np.array(traps)) if traps else None,
        )


def plan_proof(request: Request, certificate: Certificate) -> ProofPlan:
    if not set(request.fields) <= set(verdict_fields(request.certify)):
        raise SpecError('the method "bounded" judges points, not whole pixels; ask for verdict', "certify.method")
    if request.points is None and request.frame.is_stretched:
        raise SpecError("proofs are of square pixels, so the view cannot be stretched", "view.stretch")
    if request.points is None and request.frame.bits_needed() > _MOST_BITS:
        raise SpecError(
            "this view is too deep to certify: proofs use float64, with pixels wider than 1e-13", "view.width"
        )
    return ProofPlan(**request.plan_keys(), certificate=certificate, settings=request.certify)
