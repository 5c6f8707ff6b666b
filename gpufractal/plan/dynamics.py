"""What a formula does at infinity and at its critical points, and which shortcuts that allows."""

import functools
from dataclasses import dataclass

import numpy as np

from gpufractal.deep.power_map import PowerMap
from gpufractal.errors import SpecError
from gpufractal.formula import rational
from gpufractal.formula.calculus import derivative
from gpufractal.formula.evaluate import evaluate, value_of
from gpufractal.formula.named import look_up, read_formula
from gpufractal.formula.operations import OPERATIONS, applied_to, not_holomorphic, step_cost
from gpufractal.formula.parse import parse
from gpufractal.formula.tree import ONE, TWO, ZERO, C, Node, Z, constant, number, substitute, walk
from gpufractal.spec.fractals import Julia, Mandelbrot, Newton

# Two unremarkable parameters. What holds at both is taken to hold for every c.
_GENERIC_C = (0.6180339 + 0.3137085j, -0.4142136 + 0.8660911j)
_SHIP = read_formula("burning-ship", {"z", "c"}, {})


@dataclass(frozen=True, eq=False)
class Dynamics:
    formula: Node
    values: dict[str, complex]  # the names that are fixed: parameters, and a Julia set's c
    julia: bool  # the sample is z, not c
    holomorphic: bool
    polynomial: rational.Polynomial | None
    cost: int  # rough work in a step, where z^2 + c is 1
    mirrored: bool  # conjugating the sample conjugates its orbit
    even: bool  # z and -z have the same image
    family: str = ""  # "power" for z^d + c, or "ship": these can be perturbed
    power_map: PowerMap | None = None
    seed: Node = ZERO  # z_0, for a Mandelbrot set
    degree: float | None = None  # abs(f(z)) tends to abs(leading) abs(z)^degree, with degree > 1
    leading: Node = ONE
    escape_measure: Node = ZERO  # an orbit has escaped once this passes escape_limit
    escape_limit: float = 0.0
    bailout: float = 0.0
    stays_out: bool = False  # an escaped orbit cannot come back

    @property
    def is_quadratic(self) -> bool:
        """Whether this is z^2 + c, for a Mandelbrot set started at 0."""
        return self.family == "power" and self.degree == 2


@functools.lru_cache(maxsize=64)
def analyse(fractal: Mandelbrot | Julia | Newton) -> Dynamics:
    formula, values = fractal._tree(), fractal.params.rounded()
    if isinstance(fractal, Julia):
        values["c"] = complex(fractal.c)
    generic = {"c": _GENERIC_C[0], **values}
    varying = {"z", "c"} - values.keys()
    polynomial = rational.as_polynomial(formula, generic)
    fixed_parts = {
        arg for node in walk(formula) if node.names & varying for arg in node.args if not arg.names & varying
    }
    fixed_values = [value_of(part, values) for part in fixed_parts]
    divisors = [node.args[1] for node in walk(formula) if node.op == "div" and node.args[1] in fixed_parts]
    if not np.isfinite(fixed_values).all() or any(value_of(divisor, values) == 0 for divisor in divisors):
        raise SpecError("a constant in it is infinite or undefined", "fractal.formula")
    basics = Dynamics(
        formula,
        values,
        julia=not isinstance(fractal, Mandelbrot),
        holomorphic=not not_holomorphic(formula, varying),
        polynomial=polynomial,
        cost=step_cost(formula),
        mirrored=all(operation.exact for operation in applied_to(formula, varying).values())
        and not np.imag(fixed_values).any(),
        even=all(node.op == "power" and node.exponent % 2 == 0 for node in walk(formula) if Z in node.args),
    )
    return basics if isinstance(fractal, Newton) else _with_escape(basics, fractal, generic)


def _with_escape(basics: Dynamics, fractal: Mandelbrot | Julia, generic: dict[str, complex]) -> Dynamics:
    formula, polynomial = basics.formula, basics.polynomial
    seed = _seed(basics, fractal) if isinstance(fractal, Mandelbrot) else ZERO
    growth = _transcendental_growth(formula, generic) if fractal.escape == "auto" else None
    degree, leading = (None, ONE) if growth else _behaviour_at_infinity(basics, generic)
    family = ""
    if "c" not in seed.names and value_of(seed, basics.values) == 0:
        family = "ship" if formula is _SHIP else "power" if _is_unicritical(formula) else ""
    if family or formula is Node("add", Node("conj", Z) ** int(degree or 1), C):
        stays_out = fractal.bailout >= max(2, abs(basics.values.get("c", 0)))
    else:
        stays_out = bool(basics.julia and polynomial and degree) and _grows_past(basics, fractal.bailout)
    escape = {
        "family": family,
        "power_map": PowerMap(int(degree or 2), family == "ship", getattr(fractal, "c", None), fractal.bailout)
        if family
        else None,
        "seed": seed,
        "bailout": fractal.bailout,
        "degree": degree,
        "leading": leading,
        "escape_measure": growth or Node("norm", Z),
        "escape_limit": fractal.bailout if growth else fractal.bailout**2,
        "stays_out": stays_out and (seed is ZERO or bool(family)),
        "mirrored": basics.mirrored
        and all(node.op in ("number", "name") or OPERATIONS[node.op].exact for node in walk(seed))
        and value_of(seed, {**generic, "c": 0.3}).imag == 0,
    }  # fmt: skip
    return Dynamics(**{**vars(basics), **escape})


def _is_unicritical(formula: Node) -> bool:
    """Whether the formula is z^d + c, however it is spelled, and exactly so."""
    terms = rational.as_polynomial(formula, None)
    return bool(terms and max(terms) >= 2 and terms == {max(terms): ONE, 0: C})


def _grows_past(basics: Dynamics, radius: float) -> bool:
    """Whether the polynomial at least doubles every z outside the radius."""
    top, *rest = np.abs(rational.coefficients(basics.polynomial or {}, basics.values))
    return bool(top * radius >= 2 + sum(size * (1 / radius) ** k for k, size in enumerate(rest)))


def _transcendental_growth(formula: Node, generic: dict[str, complex]) -> Node | None:
    """exp(u) is huge when Re u is, and sin(u) when abs(Im u) is. A large abs(z) alone says nothing."""
    measures = [
        huge_with(node.args[0])
        for node in walk(formula)
        if node.args and "z" in node.names and (huge_with := OPERATIONS[node.op].huge_with)
        if rational.as_polynomial(node.args[0], generic)
    ]
    return functools.reduce(lambda a, b: Node("max", a, b), measures) if measures else None


def _behaviour_at_infinity(basics: Dynamics, generic: dict[str, complex]) -> tuple[float | None, Node]:
    if ratio := rational.as_rational(basics.formula, generic):
        degree = max(ratio.top) - max(ratio.bottom)
        return (degree, ratio.top[max(ratio.top)] / ratio.bottom[max(ratio.bottom)]) if degree > 1 else (None, ONE)
    # Otherwise measure it, and believe it only if it is the same in every direction and for every c.
    z = np.exp(1j * np.arange(1, 8)) * np.array([[2.0**14], [2.0**15]])
    sizes = np.array([np.abs(evaluate(basics.formula, {"c": c, **basics.values, "z": z})) for c in _GENERIC_C])
    with np.errstate(all="ignore"):
        measured = round(float(np.nan_to_num(np.log2(sizes[:, 1] / sizes[:, 0]).mean(), posinf=0, neginf=0)), 3)
        leading = sizes / np.abs(z) ** measured
        if measured > 1 and np.ptp(leading) < 1e-2 * leading.mean():
            return measured, number(float(f"{leading.mean():.3g}"))
    return None, ONE


def _seed(basics: Dynamics, fractal: Mandelbrot) -> Node:
    if (given := fractal._start()) is not None:
        return given
    if named := look_up(fractal.formula).z0:
        return parse(named, ())
    trials = [{**basics.values, "c": c} for c in _GENERIC_C]
    if ratio := rational.as_rational(basics.formula, trials[0]):
        critical = rational.critical_polynomial(ratio, trials[0])
        if not max(critical, default=0):
            return ZERO
        found = _useful(basics.formula, _critical_candidates(critical, trials[0]), trials)
        if found is None:
            raise SpecError(
                "no critical point was found as a formula in c; give one, or any starting value", "fractal.z0"
            )
        return found
    if not_holomorphic(basics.formula, {"z"}):
        return ZERO
    return _useful(basics.formula, [ZERO, *_searched_critical_points(basics.formula, trials[0])], trials) or ZERO


def _critical_candidates(critical: rational.Polynomial, values: dict[str, complex]) -> list[Node]:
    """Roots of the derivative: in closed form where there is one, then as numbers."""
    lowest = min(critical)
    terms = {k - lowest: term for k, term in critical.items()}
    top = max(terms)
    found = [ZERO] if lowest else []
    if len(terms) == 2:
        radicand = -terms[0] / terms[top]
        found.append(
            radicand if top == 1 else Node("sqrt", radicand) if top == 2 else Node("pow", radicand, ONE / number(top))
        )
    elif top == 2:
        root = Node("sqrt", terms[1] ** 2 - number(4) * terms[2] * terms[0])
        found += [(root - terms[1]) / (TWO * terms[2]), (-root - terms[1]) / (TWO * terms[2])]
    return found + [constant(complex(root)) for root in np.roots(rational.coefficients(terms, values))]


def _searched_critical_points(formula: Node, values: dict[str, complex]) -> list[Node]:
    first = derivative(formula, Z)
    correction = first / derivative(first, Z)
    z = np.array([1, -1, 2, 1j, 0.3 + 0.2j])
    for _ in range(40):
        z = z - evaluate(correction, {**values, "z": z})
    return [constant(complex(point)) for point in z if abs(point) < 20]


def _useful(formula: Node, candidates: list[Node], trials: list[dict[str, complex]]) -> Node | None:
    """The first true critical point, preferring one that moves: a fixed one draws nothing."""
    f_prime = derivative(formula, Z)

    def at(tree: Node, point: Node) -> np.ndarray:
        return np.array([value_of(substitute(tree, {Z: point}), values) for values in trials])

    critical = [p for p in candidates if (np.abs(at(f_prime, p)) < 1e-7).all() and np.isfinite(at(formula, p)).all()]
    moving = [p for p in critical if (np.abs(at(formula, p) - at(Z, p)) > 1e-9).any()]
    return next(iter(moving + critical), None)
