"""The functions of a formula that the kernels call."""

import functools
import weakref

from gpufractal.devices.emit import Emitter, FormulaHeader
from gpufractal.families.escape.dynamics import Dynamics
from gpufractal.families.escape.infinity import Infinity
from gpufractal.formula.calculus import tangent
from gpufractal.formula.tree import DC, DPREVIOUS, DZ, IMAGINARY_UNIT, ONE, PREVIOUS, ZERO, C, Node, Z, substitute

_headers: weakref.WeakKeyDictionary[Dynamics, FormulaHeader] = weakref.WeakKeyDictionary()


def formula_header(dynamics: Dynamics) -> FormulaHeader:
    if (header := _headers.get(dynamics)) is None:
        formula = dynamics.formula
        trees = (formula.lines, dynamics.seed, dynamics.escape_measure, dynamics.infinity)
        unbound = _unbound_header(*trees, frozenset(formula.exact), formula.holomorphic, bool(dynamics.power_map))
        header = _headers[dynamics] = unbound.bound(formula.exact)
    return header


@functools.lru_cache(maxsize=64)
def _unbound_header(
    lines: tuple[Node, ...],
    seed: Node,
    escape_measure: Node,
    infinity: Infinity,
    fixed: frozenset[str],
    holomorphic: bool,
    is_power: bool,
) -> FormulaHeader:
    """It depends on which names are `fixed`, but not on their values."""
    changes = {Z: DZ, PREVIOUS: DPREVIOUS, C: ZERO if "c" in fixed else DC}
    emitter = Emitter(fixed, len(lines))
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
    # Subtracting c again would lose a small power.
    emitter.function("less_c", "z c zprev", substitute(lines[0], {Z: PREVIOUS, C: ZERO}) if is_power else Z - C)
    return emitter.header()


def _stretch_squared(step: Node, holomorphic: bool) -> Node:
    """norm(f'(z)); for a formula that is not holomorphic, the greater along the two axes."""
    along_x, along_y = (Node("norm", tangent(step, {Z: way})) for way in (ONE, IMAGINARY_UNIT))
    return along_x if holomorphic else Node("max", along_x, along_y)
