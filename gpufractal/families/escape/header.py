"""The functions of a formula that the kernels call."""

import functools
import weakref

from gpufractal.deep.offsets import OFFSET, OFFSET_OF_C
from gpufractal.deep.system import CENTER, Equations, equations_of, offset_by_c
from gpufractal.deep.tables import Reference
from gpufractal.deep.tails import Tail, with_exp_apart
from gpufractal.devices.emit import Emitter, FormulaHeader, Generic
from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.families.escape.infinity import Infinity
from gpufractal.formula.calculus import tangent
from gpufractal.formula.operations import is_real
from gpufractal.formula.tree import DC, DPREVIOUS, DZ, IMAGINARY_UNIT, ONE, PREVIOUS, ZERO, C, Node, Z

_headers: weakref.WeakKeyDictionary[Dynamics, FormulaHeader] = weakref.WeakKeyDictionary()


def formula_header(dynamics: Dynamics) -> FormulaHeader:
    if (header := _headers.get(dynamics)) is None:
        header = _headers[dynamics] = _unbound_header(*_parts(dynamics)).bound(dynamics.formula.exact)
    return header


def perturbed_header(dynamics: Dynamics, reference: Reference) -> FormulaHeader:
    """With the functions of offsets too."""
    equations, first_stored = equations_of(reference.system), 2 - reference.anchors_at_zero
    header = _unbound_header(*_parts(dynamics), equations, reference.system.tails, first_stored)
    return header.bound({**dynamics.formula.exact, str(CENTER.value): reference.center})


def _parts(dynamics: Dynamics) -> tuple[tuple[Node, ...], Node, Node, Node, Infinity, frozenset[str], bool]:
    formula = dynamics.formula
    trees = (formula.lines, dynamics.seed, dynamics.escape_measure, dynamics.less_c)
    return *trees, dynamics.infinity, frozenset(formula.exact), formula.holomorphic


@functools.lru_cache(maxsize=64)
def _unbound_header(
    lines: tuple[Node, ...],
    seed: Node,
    escape_measure: Node,
    less_c: Node,
    infinity: Infinity,
    fixed: frozenset[str],
    holomorphic: bool,
    equations: tuple[Equations, ...] = (),
    tails: tuple[Tail, ...] = (),
    first_stored: int = 1,
) -> FormulaHeader:
    """It depends on which names are `fixed`, but not on their values."""
    changes = {Z: DZ, PREVIOUS: DPREVIOUS, C: ZERO if "c" in fixed else DC}
    emitter = Emitter(fixed | CENTER.names, len(lines))
    emitter.in_turn("step", "z c", lines, optional="zprev")
    emitter.in_turn("tangent", "z c dz dc", [tangent(line, changes) for line in lines], optional="zprev dzprev")
    emitter.function("seed", "c", seed)
    emitter.function("seed_tangent", "c dc", tangent(seed, {C: DC}))
    emitter.function("leading", "c", infinity.leading)
    emitter.function("escape_measure", "z c", escape_measure, "reals")
    emitter.function("pull_of_infinity", "c", infinity.pull, "reals")
    emitter.function("far_step", "z c", infinity.far_step)
    stretches = [_stretch_squared(line, holomorphic) for line in lines]
    emitter.in_turn("stretch_squared", "z c", stretches, "reals", optional="zprev")
    emitter.function("less_c", "z c zprev", less_c)
    if equations:
        _add_offsets(emitter, equations, OFFSET_OF_C if "c" in fixed else offset_by_c(seed), first_stored)
        _add_tails(emitter, tails, is_julia="c" in fixed)
    return emitter.header()


def _add_offsets(emitter: Emitter, equations: tuple[Equations, ...], start: Node, first_stored: int) -> None:
    def leaves(each: Equations) -> tuple[tuple[Node, str], ...]:
        stored = [
            (node, f"real_part(row({place}))" if is_real(node) else f"row({place})")
            for place, node in enumerate(each.stored, first_stored)
        ]
        return (OFFSET, "z"), (OFFSET_OF_C, "c"), (DZ, "dz"), (DC, "dc"), (Z, "row(0)"), *stored

    emitter.add('#include "maths/offsets.cuh"')
    emitter.generic("offset_step", "z c", [Generic(each.offset, leaves(each)) for each in equations])
    emitter.generic("offset_tangent", "z c dz dc", [Generic(each.tangent, leaves(each)) for each in equations])
    emitter.generic("seed_offset", "c", [Generic(start, ((OFFSET_OF_C, "c"),))], has_row=False)


def _add_tails(emitter: Emitter, tails: tuple[Tail, ...], is_julia: bool) -> None:
    """`gap_from_level` is how far a plain step from z lands from a tail's level, for the offset c of the sample."""
    cases = ""
    for number, tail in enumerate(tails):
        for name, part in zip(("factor", "exponent"), with_exp_apart(tail.rest), strict=True):
            emitter.function(f"tail_{name}_{number}", "z c", part)
        level = Generic(ZERO if is_julia else offset_by_c(tail.level), ((OFFSET_OF_C, "c"),))
        emitter.generic(f"level_{number}", "c", [level], has_row=False)
        rest = f"widened(tail_factor_{number}(k, z, sample)) * scaled_exp(tail_exponent_{number}(k, z, sample))"
        cases += f"    if (tail == {number}) return {rest} + level_{number}(k, c);\n"
    signature = "INLINE FloatExp gap_from_level(const Constants& k, int tail, Complex z, Complex sample, FloatExp c)"
    emitter.add(f"constexpr int TAILS = {len(tails)};\n{signature} {{\n{cases}    return c;\n}}")


def _stretch_squared(step: Node, holomorphic: bool) -> Node:
    """norm(f'(z)); for a formula that is not holomorphic, the greater along the two axes."""
    along_x, along_y = (Node("norm", tangent(step, {Z: way})) for way in (ONE, IMAGINARY_UNIT))
    return along_x if holomorphic else Node("max", along_x, along_y)
