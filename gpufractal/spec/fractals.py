"""The kinds of fractal. Each names its family, whose home in gpufractal/families/ knows how to draw it."""

import contextlib
import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, get_args

from attrs import field, frozen
from attrs.converters import optional

from gpufractal.errors import SpecError, blaming, quoted, suggestion, warn
from gpufractal.formula.named import Named, as_typed, look_up, read_formula, with_whole_powers
from gpufractal.formula.operations import not_holomorphic
from gpufractal.formula.parse import MAX_LENGTH, RESERVED
from gpufractal.formula.tree import IMAGINARY_UNIT, ORBIT_NAMES, ZERO, Node, number
from gpufractal.formula.write import write
from gpufractal.spec.frozen_table import FrozenTable
from gpufractal.spec.numbers import ComplexLike, ExactComplex, RealLike, read_complex, read_float, read_whole
from gpufractal.spec.section import Section, Table, naming_keys, one_of, read_section, tidy_keys, within, word

MAX_PARAMS = 32
MAX_LINES = 256
MAX_ROOTS = 1024
MAX_HATA_DEPTH = 36

_BAILOUTS = within(1, 1e15, above=True)
_ESCAPE_TESTS = one_of("auto", "radius")


class Params(FrozenTable[ExactComplex]):
    """A formula's named numbers."""


def _read_params(table: Mapping[str, ComplexLike]) -> Params:
    values = {}
    for key, value in tidy_keys(table).items():
        if not re.fullmatch(r"[a-z][a-z_0-9]{0,31}", key) or key in RESERVED:
            raise SpecError(f"{quoted(key)} cannot name a parameter; use letters, but not z, c, i, pi or such as sin")
        with blaming(key):
            values[key] = read_complex(value)
    if len(values) > MAX_PARAMS:
        raise SpecError(f"there are {len(values)}; the limit is {MAX_PARAMS}")
    return Params(values)


def _read_text(value: str) -> str:
    if not isinstance(value, str):
        raise SpecError(f'expected text such as "z^2 + c", not {quoted(value)}')
    return value


def lines_of(formula: Any) -> tuple[str, ...]:
    """The formulas of a hybrid, or the one formula."""
    return tuple(map(str, formula)) if isinstance(formula, list | tuple) else (str(formula),)


def _read_lines(value: str | Sequence[str]) -> str | tuple[str, ...]:
    if not isinstance(value, list | tuple):
        return _read_text(value)  # type: ignore[arg-type]
    if not 1 <= len(value) <= MAX_LINES:
        raise SpecError(f"a hybrid has from 1 to {MAX_LINES} formulas, not {len(value)}")
    return tuple(map(_read_text, value))


def _read_start(value: ComplexLike) -> str:
    return value if isinstance(value, str) else str(read_complex(value))


def _read_roots(values: Sequence[ComplexLike]) -> tuple[ExactComplex, ...]:
    if not isinstance(values, list | tuple) or len(values) > MAX_ROOTS:
        raise SpecError(f"expected a list of at most {MAX_ROOTS} complex numbers")
    return tuple(map(read_complex, values))


def _read_bailout(value: RealLike | None) -> float:
    return Named.bailout if value is None else read_float(value)


def _read_relaxation(value: ComplexLike) -> ExactComplex:
    if not complex(relaxation := read_complex(value)):
        raise SpecError("it multiplies the step, so with 0 nothing would move")
    return relaxation


def _read_coefficient(value: ComplexLike | None) -> ExactComplex:
    return read_complex(0 if value is None else value)


@functools.lru_cache(maxsize=64)
def _tree_of(text: str, variables: frozenset[str], params: Params) -> Node:
    return read_formula(text, set(variables), params)


class _WithFormula(Section):
    __slots__ = ()
    formula: str | tuple[str, ...]
    params: Params
    _variables: ClassVar[set[str]] = {"z", "c"}

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        named, *others = map(look_up, lines_of(values.get("formula") or ""))
        usual = {key: value for line in (*others, named) for key, value in line.params.items()}
        given = values.get("params", {})
        if usual and isinstance(given, Mapping):
            for key in () if others else tidy_keys(given).keys() - usual.keys():
                raise SpecError(f"the formula is {named.text}, with no {key}; {suggestion(key, usual)}", "params")
            values["params"] = {**usual, **tidy_keys(given)}
        for key in {"c", "bailout"}.intersection(cls._keys()):
            values.setdefault(key, getattr(named, key))
        return values

    def _read(self, key: str, text: str, variables: set[str]) -> Node:
        with blaming(key):
            return _tree_of(text, frozenset(variables), self.params)

    def _checked(self, key: str, text: str, variables: set[str]) -> Node:
        """`_read`, with a warning if people could read it in another way."""
        with blaming(key):
            typed, in_doubt = as_typed(text, variables, self.params)
            tree = with_whole_powers(typed, self.params)
        if in_doubt:
            warn(f"fractal.{key}: {quoted(text, 80)} is read as {write(typed)}; add brackets to say what you mean")
        return tree

    def _lines(self) -> tuple[Node, ...]:
        return tuple(self._read("formula", text, self._variables) for text in lines_of(self.formula))

    def _tree(self) -> Node:
        """Of a formula that is no hybrid."""
        return self._lines()[0]

    def _checked_lines(self) -> list[Node]:
        trees = {
            text: self._checked("formula", text, self._variables) for text in dict.fromkeys(lines_of(self.formula))
        }
        for text, tree in trees.items():
            if not tree.names & ORBIT_NAMES:
                raise SpecError(f"{quoted(text)} does not depend on z", "formula")
        return list(trees.values())


@frozen(field_transformer=naming_keys)
class Mandelbrot(_WithFormula):
    """A parameter plane: each point of the picture is a value of c.

    Args:
        formula: The step of the orbit, in z and c, or a formula's name such as "burning-ship". A list is a
            hybrid, whose formulas take turns.
        kind: Always "mandelbrot".
        params: Values for any other names in the formula.
        bailout: An orbit has escaped once abs(z) passes this. By default 256, or what a named formula needs.
        escape: "radius" tests abs(z) even for exp and sin, where "auto" tests the part that makes them huge.
        z0: Where the orbit starts: a number, or a formula in c. By default a critical point.
    """

    _family: ClassVar[str] = "escape"
    kind: str = field(default="mandelbrot", converter=word, validator=one_of("mandelbrot"), kw_only=True)
    formula: str | tuple[str, ...] = field(default="z^2 + c", converter=_read_lines)
    params: Params = field(default=Params(), converter=_read_params, kw_only=True)
    bailout: float = field(default=None, converter=_read_bailout, validator=_BAILOUTS, kw_only=True)
    escape: str = field(default="auto", converter=word, validator=_ESCAPE_TESTS, kw_only=True)
    z0: str | None = field(default=None, converter=optional(_read_start), kw_only=True)

    def _start(self) -> Node | None:
        if self.z0 is not None and len(self.z0) > MAX_LENGTH:  # a deep view's may have any number of digits
            with contextlib.suppress(SpecError):
                start = read_complex(self.z0)
                return number(start.real) + IMAGINARY_UNIT * number(start.imag)
        return None if self.z0 is None else self._read("z0", self.z0, {"c"})

    def __attrs_post_init__(self) -> None:
        trees = self._checked_lines()
        if self.z0 is not None:
            trees.append(self._checked("z0", self.z0, {"c"}) if len(self.z0) <= MAX_LENGTH else self._start() or ZERO)
        if not any("c" in tree.names for tree in trees):
            raise SpecError(
                f"{quoted(self.formula)} does not depend on c; did you mean the kind julia or newton?", "formula"
            )


@frozen(field_transformer=naming_keys)
class Julia(_WithFormula):
    """A dynamical plane: each point of the picture is a starting value of z, and `c` is fixed.

    Args:
        c: The formula's constant. By default -0.8+0.156i, or a value that suits a named formula.
        kind: Always "julia".
        formula: The step of the orbit, in z and c, or a formula's name such as "burning-ship". A list is a
            hybrid, whose formulas take turns.
        params: Values for any other names in the formula.
        bailout: An orbit has escaped once abs(z) passes this. By default 256, or what a named formula needs.
        escape: "radius" tests abs(z) even for exp and sin, where "auto" tests the part that makes them huge.
    """

    _family: ClassVar[str] = "escape"
    kind: str = field(default="julia", converter=word, validator=one_of("julia"), kw_only=True)
    formula: str | tuple[str, ...] = field(default="z^2 + c", converter=_read_lines, kw_only=True)
    params: Params = field(default=Params(), converter=_read_params, kw_only=True)
    bailout: float = field(default=None, converter=_read_bailout, validator=_BAILOUTS, kw_only=True)
    escape: str = field(default="auto", converter=word, validator=_ESCAPE_TESTS, kw_only=True)
    c: ExactComplex = field(default=None, converter=_read_coefficient)

    def __attrs_post_init__(self) -> None:
        self._checked_lines()


@frozen(field_transformer=naming_keys)
class Newton(_WithFormula):
    """The basins of Newton's method for solving `formula` = 0.

    Args:
        formula: An analytic function of z.
        kind: Always "newton".
        params: Values for any other names in the formula.
        tolerance: How short a step, or how near a root, ends the iteration.
        stop: Which of those is measured: "step" or "root".
        roots: The roots that are told apart, in the order of their colours. By default all those of a polynomial,
            or those that a survey of the view reaches.
        method: "newton", or "halley", which also uses the second derivative.
        relaxation: A complex number that multiplies each step.
    """

    _family: ClassVar[str] = "newton"
    _variables: ClassVar[set[str]] = {"z"}
    kind: str = field(default="newton", converter=word, validator=one_of("newton"), kw_only=True)
    formula: str = field(default="z^3 - 1", converter=_read_text)
    params: Params = field(default=Params(), converter=_read_params, kw_only=True)
    tolerance: float = field(default=1e-6, converter=read_float, validator=within(1e-15, 10), kw_only=True)
    stop: str = field(default="step", converter=word, validator=one_of("step", "root"), kw_only=True)
    roots: tuple[ExactComplex, ...] | None = field(default=None, converter=optional(_read_roots), kw_only=True)
    method: str = field(default="newton", converter=word, validator=one_of("newton", "halley"), kw_only=True)
    relaxation: ExactComplex = field(default=read_complex(1), converter=_read_relaxation, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if found := not_holomorphic(self._checked_lines()[0], {"z"}):
            raise SpecError(f"Newton's method needs an analytic function, and {found[0]} is not one", "formula")


@frozen(kw_only=True, field_transformer=naming_keys)
class Hata(Section):
    """The images of `z0` under every sequence of `depth` of Hata's two maps.

    The maps are F1(z) = alpha z + beta conj(z) and F2(z) = gamma (z - 1) + delta (conj(z) - 1) + 1.
    With no coefficient given they draw a fern; once one is given, the others default to 0.

    Args:
        kind: Always "hata".
        alpha: The coefficient of z in F1. For the fern, 0.4614+0.4614i.
        beta: The coefficient of conj(z) in F1.
        gamma: The coefficient of z - 1 in F2. For the fern, 0.622-0.196i.
        delta: The coefficient of conj(z) - 1 in F2.
        z0: The point that the maps are applied to.
        depth: How many maps are applied, which gives 2^depth points.
    """

    _family: ClassVar[str] = "hata"
    kind: str = field(default="hata", converter=word, validator=one_of("hata"))
    alpha: ExactComplex = field(default=None, converter=_read_coefficient)
    beta: ExactComplex = field(default=None, converter=_read_coefficient)
    gamma: ExactComplex = field(default=None, converter=_read_coefficient)
    delta: ExactComplex = field(default=None, converter=_read_coefficient)
    z0: ExactComplex = field(default=read_complex(1), converter=read_complex)
    depth: int = field(default=24, converter=read_whole, validator=within(0, MAX_HATA_DEPTH))

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        if values.keys() & {"alpha", "beta", "gamma", "delta"}:
            return values
        return {"alpha": "0.4614+0.4614i", "gamma": "0.622-0.196i", **values}


Fractal = Mandelbrot | Julia | Newton | Hata
KINDS: dict[str, type[Fractal]] = {kind.__name__.lower(): kind for kind in get_args(Fractal)}


def read_fractal(value: Fractal | Table | str) -> Fractal:
    if isinstance(value, Fractal):
        return value
    table = {"kind": value} if isinstance(value, str) else tidy_keys(value)
    if (kind := _kind_of(table)) not in KINDS:
        raise SpecError(f"{quoted(kind)} is not known; {suggestion(kind, KINDS)}", "kind")
    return read_section(KINDS[kind], table)


def _kind_of(table: Table) -> str:
    usual = "julia" if "c" in table else "mandelbrot"
    return usual if table.get("kind") is None else word(table["kind"])


def is_parameter_plane(table: Table) -> bool:
    return _kind_of(table) == "mandelbrot"


def as_mandelbrot(fractal: Fractal, why: str) -> Mandelbrot:
    if not isinstance(fractal, Mandelbrot):
        raise SpecError(f'{why}; use kind = "mandelbrot"', "fractal.kind")
    return fractal


def shared_keys(kind: str, other: str) -> set[str]:
    """The keys that mean the same for both kinds, which holds only within a family."""
    if not (kind in KINDS and other in KINDS and KINDS[kind]._family == KINDS[other]._family):
        return set()
    return set(KINDS[kind]._keys()) & set(KINDS[other]._keys())
