"""The kinds of fractal."""

import re
from typing import Annotated, Any, ClassVar

from msgspec import Meta

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.formula.named import look_up, read_formula
from gpufractal.formula.parse import FUNCTIONS
from gpufractal.formula.tree import NOT_HOLOMORPHIC, Node, operations
from gpufractal.spec.numbers import read_complex
from gpufractal.spec.section import Complex, Params, Reader, Real, Section, Whole, one_of, tidy_keys, word

MAX_PARAMS = 32
MAX_HATA_DEPTH = 36


def _read_params(table: Any) -> Params:
    values = {}
    for key, value in tidy_keys(table).items():
        if not re.fullmatch(r"[a-z][a-z_0-9]{0,31}", key) or key in ("z", "c", "i", "pi", *FUNCTIONS):
            raise SpecError(f"{quoted(key)} cannot name a parameter; use letters, but not z, c, i, pi or a function")
        try:
            values[key] = read_complex(value)
        except SpecError as error:
            raise SpecError(error.problem, key) from None
    if len(values) > MAX_PARAMS:
        raise SpecError(f"there are {len(values)}; the limit is {MAX_PARAMS}")
    return Params(values)


def _read_text(value: Any) -> str:
    if not isinstance(value, str):
        raise SpecError(f'expected text such as "z^2 + c", not {quoted(value)}')
    return value


def _read_start(value: Any) -> str:
    return value if isinstance(value, str) else str(read_complex(value))


class _Formula(Section):
    kind: str
    formula: Annotated[str, Reader(_read_text)] = "z^2 + c"
    params: Annotated[Params, Reader(_read_params)] = Params()
    _variables: ClassVar[set[str]] = {"z", "c"}
    _keys_elsewhere: ClassVar[dict[str, str]] = {
        "c": 'it belongs to kind = "julia"',
        "z0": 'it belongs to kind = "mandelbrot" or "hata"',
        "bailout": 'it belongs to kind = "mandelbrot" or "julia"',
        "tolerance": 'it belongs to kind = "newton"',
        "max_iter": "it belongs at the top of the spec, before any [section]",
        "size": "it belongs at the top of the spec, before any [section]",
    }

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        named = look_up(str(values.get("formula", "")))
        given = values.get("params", {})
        if named.params and isinstance(given, dict | Params):
            for key in tidy_keys(given).keys() - named.params.keys():
                raise SpecError(
                    f"the formula is {named.text}, with no {key}; {suggestion(key, named.params)}", "params"
                )
            values["params"] = {**named.params, **tidy_keys(given)}
        for key in cls._keys().keys() & {"c", "bailout"}:
            values.setdefault(key, getattr(named, key))
        return values

    def _read(self, key: str, variables: set[str]) -> Node:
        try:
            return read_formula(getattr(self, key), variables, self.params.rounded())
        except SpecError as error:
            raise SpecError(error.problem, key) from None

    def _tree(self) -> Node:
        return self._read("formula", self._variables)

    def _check(self) -> None:
        if "z" not in self._tree().names:
            raise SpecError(f"{quoted(self.formula)} does not depend on z", "formula")


class _EscapeTime(_Formula):
    bailout: Annotated[Real, Meta(gt=1, le=1e15)] = 256.0
    escape: Annotated[str, one_of("auto", "radius")] = "auto"


class Mandelbrot(_EscapeTime):
    """Each point is a value of c. The orbit starts at `z0`, by default a critical point."""

    kind: Annotated[str, one_of("mandelbrot")] = "mandelbrot"
    z0: Annotated[str, Reader(_read_start)] | None = None

    def _start(self) -> Node | None:
        return None if self.z0 is None else self._read("z0", {"c"})

    def _check(self) -> None:
        super()._check()
        start = self._start()
        if "c" not in self._tree().names and (start is None or "c" not in start.names):
            raise SpecError(f'{quoted(self.formula)} does not depend on c; did you mean kind = "julia"?', "formula")


class Julia(_EscapeTime):
    """Each point is a starting value of z, and `c` is fixed."""

    kind: Annotated[str, one_of("julia")] = "julia"
    c: Complex = read_complex(0)


class Newton(_Formula):
    """The basins of Newton's method for solving `formula` = 0."""

    kind: Annotated[str, one_of("newton")] = "newton"
    formula: Annotated[str, Reader(_read_text)] = "z^3 - 1"
    tolerance: Annotated[Real, Meta(ge=1e-15, le=10)] = 1e-6
    stop: Annotated[str, one_of("step", "root")] = "step"
    _variables: ClassVar[set[str]] = {"z"}

    def _check(self) -> None:
        super()._check()
        if found := operations(self._tree(), {"z"}) & NOT_HOLOMORPHIC:
            raise SpecError(f"Newton's method needs an analytic function, and {min(found)} is not one", "formula")


class Hata(Section):
    """The images of `z0` under all words of length `depth` in Hata's two maps."""

    kind: Annotated[str, one_of("hata")] = "hata"
    alpha: Complex = read_complex(0)
    beta: Complex = read_complex(0)
    gamma: Complex = read_complex(0)
    delta: Complex = read_complex(0)
    z0: Complex = read_complex(1)
    depth: Annotated[Whole, Meta(ge=0, le=MAX_HATA_DEPTH)] = 24

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        if values.keys() & {"alpha", "beta", "gamma", "delta"}:
            return values
        return {"alpha": "0.4614+0.4614i", "gamma": "0.622-0.196i", **values}


Fractal = Mandelbrot | Julia | Newton | Hata
_KINDS: dict[str, type[Fractal]] = {"mandelbrot": Mandelbrot, "julia": Julia, "newton": Newton, "hata": Hata}


def read_fractal(value: Any) -> Fractal:
    if isinstance(value, Fractal):
        return value
    table = {"kind": value} if isinstance(value, str) else tidy_keys(value)
    usual = "julia" if "c" in table else "mandelbrot"
    kind = usual if table.get("kind") is None else word(table["kind"])
    if kind not in _KINDS:
        raise SpecError(f"{quoted(kind)} is not known; {suggestion(kind, _KINDS)}", "kind")
    return _KINDS[kind](**table)
