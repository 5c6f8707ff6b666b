"""Mandelbrot and Julia sets, as the engine sees them."""

import functools
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from attrs import evolve

from gpufractal.deep.accuracy import Skipping
from gpufractal.deep.cache import ReferenceCache
from gpufractal.deep.reference import Orbits
from gpufractal.errors import SpecError, warn
from gpufractal.families.escape.cycles import Cycle, find_captures, find_cycles
from gpufractal.families.escape.dynamics import Dynamics, analyse
from gpufractal.families.escape.featureless import why_featureless
from gpufractal.families.escape.fields import (
    ATTRACTOR,
    JULIA_FIELDS,
    MANDELBROT_FIELDS,
    MANDELBROT_PERIOD,
    PERTURBED_PERIOD,
    SETTLE_STEPS,
    SETTLED,
)
from gpufractal.families.escape.framing import whole_set
from gpufractal.families.escape.limit import limit_search
from gpufractal.families.escape.orbit_fields import HIT, MULTIPLIER
from gpufractal.families.escape.perturbed import PerturbedPlan
from gpufractal.families.escape.plain import PlainPlan
from gpufractal.families.escape.precision import escape_ladder, whole_julia_set
from gpufractal.families.escape.seed import ASK_FOR_Z0, seed_text
from gpufractal.families.family import Family
from gpufractal.families.survey import OrbitSurvey, Run, Survey
from gpufractal.formula.named import as_typed
from gpufractal.formula.tree import ZERO
from gpufractal.plan.arithmetic import Ladder
from gpufractal.plan.field import Field, Needs
from gpufractal.plan.frame import Box, Frame
from gpufractal.plan.plan import Plan
from gpufractal.plan.request import Request
from gpufractal.proof import certificate as proofs
from gpufractal.spec.fractals import Julia, Mandelbrot, lines_of
from gpufractal.spec.load import SpecLike, load

_TINY = Decimal("1e-300")  # a length that float64 barely holds
# A critical point's error counts squared, so float64's serves a view of this many bits. More come in steps.
_SHALLOW_BITS, _SEED_BITS = 40, 192
_MOST_DEGREE_WITH_BASINS = 16  # above it the search for cycles is too slow to be made unasked


class EscapeFamily(Family[Mandelbrot | Julia]):
    every_field = JULIA_FIELDS

    def __init__(self, fractal: Mandelbrot | Julia) -> None:
        super().__init__(fractal)
        self._references = ReferenceCache()

    @functools.cached_property
    def dynamics(self) -> Dynamics:
        return analyse(self.fractal)

    @property
    def is_parameter_plane(self) -> bool:
        return isinstance(self.fractal, Mandelbrot)

    @property
    def fields(self) -> tuple[Field, ...]:
        return MANDELBROT_FIELDS if self.is_parameter_plane else JULIA_FIELDS

    @property
    def height_fields(self) -> tuple[str, str]:
        return super().height_fields if self.dynamics.infinity.always_attracts else (SETTLE_STEPS.name, SETTLED.name)

    def whole(self) -> Box:
        return whole_set(self.dynamics)

    def resolved(self, frames: Sequence[Frame]) -> Mandelbrot | Julia:
        if not isinstance(self.fractal, Mandelbrot):
            return self.fractal
        if self.fractal.z0 is None and self.dynamics.seed_is_guess:
            warn(f"fractal.z0: {ASK_FOR_Z0}, so orbits start at 0 and the set may be distorted; give z0")
        bits = max(frame.bits_needed() for frame in frames)
        return _with_seed(self.fractal, 0 if bits < _SHALLOW_BITS else _SEED_BITS * (math.ceil(bits / _SEED_BITS) + 1))

    def default_coloring(self) -> tuple[str, str]:
        if not self.dynamics.convergent:
            return "smooth", "solid"
        return "fatou" if self._basins_found_quickly() > 1 else "convergence", "solid"

    def _basins_found_quickly(self) -> int:
        formula = self.dynamics.formula
        is_quick = self.dynamics.julia and formula.rational and formula.degree <= _MOST_DEGREE_WITH_BASINS
        return self.label_count() if is_quick else 0

    def why_not(self, field: Field) -> str:
        return field.obstacle(self.dynamics) if field.obstacle else ""

    def has_trait(self, trait: str) -> bool:
        if trait == "bulbs":
            return self.is_parameter_plane and not self.why_not(MULTIPLIER)
        if trait == "basins":
            return not self.why_not(SETTLED) and self._basins_found_quickly() > 0
        return trait == ("convergence" if self.dynamics.convergent and not self.why_not(SETTLED) else "escape")

    def coloring_by_escape(self) -> tuple[str, str]:
        formula = self.dynamics.formula
        if self.dynamics.degree or formula.polynomial or formula.rational is None:
            return "smooth", "solid"
        # Little escapes from any other rational map, so its picture lies in its attracting cycles.
        return ("smooth", "period") if self.is_parameter_plane else ("attractor", "solid")

    def label_count(self) -> int:
        return len(find_cycles(self.dynamics))

    def survey(self, request: Request, run: Run) -> Survey:
        def follow(some: Request) -> dict[str, np.ndarray]:
            return run(self.plan(some))

        search = limit_search(self.dynamics, request, follow, lambda: self._references.center_settles)
        return OrbitSurvey(self.surest_plan, request, search, run)

    def ladder(self, request: Request) -> Ladder:
        def orbits(steps: int) -> Orbits:
            return self._references.orbits(self.dynamics.system, request.frame, steps, request.precision == "exact")

        return escape_ladder(self.dynamics, request, orbits)

    def shared_trial_frame(self, frame: Frame) -> Frame | None:
        return whole_julia_set(self.dynamics, frame)

    def plan(self, request: Request) -> Plan:
        dynamics = self.dynamics
        for field in request.fields:
            if reason := self.why_not(field):
                raise SpecError(reason, "fields")
        if lengths := [field.name for field in request.fields if field.in_plane and request.frame.spacing < _TINY]:
            warn(f"{lengths[0]} underflows at this depth, since it is a float64; use distance_px")
        captures = find_captures(dynamics) if any(field.piece == ATTRACTOR for field in request.fields) else ()
        arithmetic = request.arithmetic
        keys: dict[str, Any] = request.plan_keys() | {"offered": self.fields}
        keys |= {"dynamics": dynamics, "trap": request.trap, "averages": request.averages, "captures": captures}
        if not arithmetic.perturbed:
            return PlainPlan(**keys)
        fields = tuple(PERTURBED_PERIOD if field == MANDELBROT_PERIOD else field for field in request.fields)
        exact, skipping = request.precision == "exact", _skipping(request._replace(fields=fields))
        reference = self._references.reference(
            dynamics.system, request.frame, request.max_iter, arithmetic.real, exact, skipping
        )
        keys["fields"] = fields
        return PerturbedPlan(**keys, reference=reference)

    def why_featureless(self, found: Mapping[str, np.ndarray], max_iter: int) -> str:
        return why_featureless(self.dynamics, found, max_iter)

    def certificate(self) -> proofs.Certificate:
        return _certificate(self.fractal)


def _skipping(request: Request) -> Skipping:
    """Where steps are skipped, a trap's image is far larger than the view. So a trap that thins away loses no hit."""
    watchful = {field.piece for field in request.fields if field.needs & (Needs.EVERY_STEP | Needs.CYCLES)}
    if not (request.shortcuts and watchful <= ({HIT} if request.trap.largest else set())):
        return Skipping.NONE
    return Skipping.CLOSE if watchful or Needs.MOST_STEPS in request.needs else Skipping.FREE


@functools.lru_cache(maxsize=64)
def _with_seed(fractal: Mandelbrot, bits: int) -> Mandelbrot:
    if fractal.z0 is not None:
        return fractal
    text = seed_text(analyse(fractal).seed, analyse(fractal).formula, bits)
    try:
        return evolve(fractal, z0=text)
    except SpecError:  # too long for a formula; it depends on no view or device, so it is simply found again
        return fractal


@functools.lru_cache(maxsize=16)
def _certificate(fractal: Mandelbrot | Julia) -> proofs.Certificate:
    if analyse(fractal).formula.is_hybrid:
        raise SpecError(proofs.UNPROVABLE, "fractal")
    for text in lines_of(fractal.formula):
        proofs.require_whole_exponents(as_typed(text, {"z", "c"}, fractal.params).tree, fractal.params)
    if isinstance(fractal, Julia):
        coefficients = proofs.exact_coefficients(fractal._tree(), {**fractal.params, "c": fractal.c})
        dynamics = analyse(fractal)
        cycles = [cycle.points for cycle in find_cycles(dynamics)]
        return proofs.polynomial_certificate(coefficients, cycles, dynamics.is_quadratic)
    dynamics = analyse(fractal)
    if dynamics.power_map is None or dynamics.power_map.ship or dynamics.seed is not ZERO:
        raise SpecError(proofs.UNPROVABLE, "fractal")
    return proofs.multibrot_certificate(dynamics.power_map.degree)


def attracting_cycles(spec: SpecLike) -> tuple[Cycle, ...]:
    """Return the finite attracting cycles of a Julia set's map, which must be a polynomial or rational.

    Each has `points`, a `period` and a `multiplier`. They are in the order in which the field `attractor` numbers them.
    """
    fractal = load(spec).fractal
    if not isinstance(fractal, Julia):
        raise SpecError('cycles belong to one map; use kind = "julia" and give c', "fractal.kind")
    return find_cycles(analyse(fractal))
