"""Launches kernels_cuda/orbit/proof/certify.cu."""

from typing import Any

import numpy as np

from gpufractal.devices.backend import Backend
from gpufractal.devices.source import Variant
from gpufractal.devices.structs import struct
from gpufractal.plan.grid import grid_values
from gpufractal.plan.plan import Plan


def certify_variant(plan: Plan) -> Variant:
    assert plan.certificate is not None
    return Variant("orbit/proof/certify", switches=(("JULIA", plan.map.julia), ("DEGREE", plan.certificate.degree)))


def certify_arguments(backend: Backend, plan: Plan, whole_pixels: bool) -> Any:
    certificate, frame, settings = plan.certificate, plan.frame, plan.spec.certify
    assert certificate is not None
    terms = [(complex(term).real, complex(term).imag, float(term.above())) for term in certificate.coefficients]
    traps = [(disc.center.real, disc.center.imag, disc.radius) for disc in certificate.traps]
    return struct(
        certify_variant(plan),
        "CertifyArguments",
        grid=grid_values(frame, float(frame.spacing), complex(frame.center), "float64"),
        max_iter=plan.max_iter,
        levels=settings.subdivide * whole_pixels,
        distance_bound=settings.distance_bound and certificate.has_distance_bound,
        pixel_radius=float(frame.spacing) * 0.5**0.5 * whole_pixels,
        position_error=frame.position_error if plan.points is None else 0.0,
        escape_radius=certificate.escape_radius,
        terms=backend.table(plan, "terms", np.array(terms)),
        trap_count=len(traps),
        traps=backend.table(plan, "traps", np.array(traps)) if traps else None,
    )
