"""Formulas that go by a name, and the reading of a spec's `formula` key."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.formula.evaluate import Exact, precise_value, value_of
from gpufractal.formula.parse import Reading, parse
from gpufractal.formula.tree import Node, fold, walk

MAX_EXPONENT = 256


@dataclass(frozen=True)
class Named:
    text: str
    c: str = "-0.8+0.156i"  # a Julia set worth seeing
    params: Mapping[str, str] = field(default_factory=dict)
    bailout: float = 256.0
    z0: str | None = None  # only where no critical point can be found


NAMED = {
    "mandelbrot": Named("z^2 + c"),
    "multibrot": Named("z^d + c", "-0.12+0.79i", {"d": "3"}),
    "lambda": Named("c z (1 - z)", "3+0.1i"),
    "exp": Named("c exp(z)", "-3+1.2i", z0="0"),
    "sin": Named("c sin(z)", "1+0.4i", z0="pi/2"),
    # Infinity repels when abs(c) > 1, so orbits that merely pass near the pole must not count as escaped.
    "blaschke": Named("z (z + c) / (1 + conj(c) z)", "-0.7+1.2i", bailout=1e12),
    "milnor": Named("z^3 - 3 p z + c", "0.3+0.1i", {"p": "0.3"}),
    "burning-ship": Named("(abs(re(z)) + i abs(im(z)))^2 + c", "0.87-1.52i"),
    "tricorn": Named("conj(z)^2 + c", "-1.18+0.06i"),
    "celtic": Named("abs(re(z^2)) + i im(z^2) + c", "-0.8+0.19i"),
    "buffalo": Named("abs(re(z^2)) + i abs(im(z^2)) + c", "-1.65-0.1i"),
    "phoenix": Named("z^2 + c + p zprev", "0.5667", {"p": "-0.5"}),
    "mcmullen": Named("z^n + c / z^m", "0.125i", {"n": "3", "m": "3"}),
    "nova": Named("z - r (z^d - 1) / (d z^(d - 1)) + c", "-0.42+0.04i", {"d": "3", "r": "1"}, z0="1"),
    "magnet-1": Named("((z^2 + c - 1) / (2 z + c - 2))^2", "1.3+1.1i"),
    "magnet-2": Named(
        "((z^3 + 3 (c - 1) z + (c - 1) (c - 2)) / (3 z^2 + 3 (c - 2) z + (c - 1) (c - 2) + 1))^2", "1.6+0.7i"
    ),
    "tan": Named("c tan(z)", "1+0.4i"),
}
ALIASES = {
    "milnor-cubic": "milnor",
    "burningship": "burning-ship",
    "mandelbar": "tricorn",
    "logistic": "lambda",
    "magnet": "magnet-1",
    "magnet1": "magnet-1",
    "magnet-i": "magnet-1",
    "magnet2": "magnet-2",
    "magnet-ii": "magnet-2",
}


def look_up(formula: str) -> Named:
    """The named formula, or else `formula` itself with the usual defaults."""
    key = "-".join(formula.lower().replace("_", " ").split())
    return NAMED.get(ALIASES.get(key, key)) or Named(formula)


def read_formula(formula: str, variables: set[str], params: Mapping[str, Exact]) -> Node:
    """The tree of a formula or its name, with whole exponents made "power" nodes."""
    return with_whole_powers(as_typed(formula, variables, params).tree, params)


def with_whole_powers(tree: Node, params: Mapping[str, Exact]) -> Node:
    def combine(node: Node, *args: Node) -> Node:
        if node.op == "pow" and args[1].names <= params.keys():
            exponent = _exponent(args[1], params)
            if not abs(exponent) <= MAX_EXPONENT:
                raise SpecError(f"an exponent is over the limit of {MAX_EXPONENT}")
            if exponent == round(exponent.real):
                return args[0] ** round(exponent.real)
        return Node(node.op, *args, value=node.value)

    return fold(tree, combine)


def as_typed(formula: str, variables: set[str], params: Mapping[str, Exact]) -> Reading:
    """Whatever is iterated in both z and c may use zprev."""
    try:
        return parse(look_up(formula).text, {*variables, *params}, with_zprev=variables >= {"z", "c"})
    except SpecError as error:
        hint = suggestion(formula, NAMED)
        if error.problem.startswith("unknown name") and hint.startswith("did") and len(formula) < 20:
            raise SpecError(f"no formula is named {quoted(formula)}; {hint}") from None
        raise


def _exponent(tree: Node, params: Mapping[str, Exact]) -> complex:
    """Rounded once, at the end: float64 makes 4 of 1e16 + 3 - 1e16."""
    if all(node.op in ("number", "name", "neg") for node in walk(tree)):
        return value_of(tree, {key: complex(params[key]) for key in tree.names})
    return complex(precise_value(tree, params))
