"""The base of every part of a spec: forgiving about spelling, strict about meaning."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationError

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.spec.numbers import ExactComplex, read_complex, read_real, read_whole, write_real

Whole = Annotated[int, BeforeValidator(read_whole)]
Real = Annotated[float, BeforeValidator(lambda value: float(read_real(value)))]
Complex = Annotated[ExactComplex, PlainValidator(read_complex)]


def word(text: Any) -> str:
    """A name in the one spelling that the code uses."""
    return "-".join(str(text).lower().replace("_", " ").split())


def one_of(*choices: str) -> PlainValidator:
    def read(value: Any) -> str:
        if word(value) not in choices:
            raise SpecError(f"{quoted(value)} is not known; {suggestion(word(value), choices)}")
        return word(value)

    return PlainValidator(read)


def key_name(key: Any) -> str:
    return word(key).replace("-", "_").replace("colour", "color").replace("centre", "center")


def tidy_keys(table: Any) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise SpecError(f"expected a table of keys and values, not {quoted(table)}")
    tidy: dict[str, Any] = {}
    for key, value in table.items():
        if key_name(key) in tidy:
            raise SpecError("it is given twice", key_name(key))
        tidy[key_name(key)] = value
    return tidy


class Params(Mapping[str, ExactComplex]):
    """A formula's named numbers, frozen like the rest of the spec."""

    def __init__(self, values: Mapping[str, ExactComplex] | None = None) -> None:
        self._values = dict(values or {})

    def __getitem__(self, key: str) -> ExactComplex:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return repr(self._values)

    def rounded(self) -> dict[str, complex]:
        return {key: complex(value) for key, value in self.items()}


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    _keys_elsewhere: ClassVar[dict[str, str]] = {}  # a key that people put here -> where it belongs

    def __init__(self, /, **given: Any) -> None:
        values = {key: value for key, value in tidy_keys(given).items() if value is not None}
        try:
            super().__init__(**self._with_defaults(values))
        except ValidationError as error:
            raise self._first_problem(error) from None
        self._check()

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Fill in defaults that depend on other keys."""
        return values

    def _check(self) -> None:
        """Test what involves several keys."""

    @classmethod
    def _first_problem(cls, error: ValidationError) -> SpecError:
        problem = error.errors()[0]
        key = str(problem["loc"][0])
        cause = problem.get("ctx", {}).get("error")
        if isinstance(cause, SpecError):
            return SpecError(cause.problem, ".".join(filter(None, [key, cause.key])))
        if problem["type"] == "extra_forbidden":
            hint = cls._keys_elsewhere.get(key) or suggestion(key, cls.model_fields)
            return SpecError(f"unknown key; {hint}", key[:40])
        message = problem["msg"].replace("Input should", "it should")
        return SpecError(f"{message}, not {quoted(problem['input'])}", key)

    def to_dict(self) -> dict[str, Any]:
        """The spec file's shape, in types that JSON and TOML can hold."""
        return {key: _plain(value) for key, value in self if value is not None}


def section(kind: type[Section]) -> PlainValidator:
    return PlainValidator(lambda value: value if isinstance(value, kind) else kind(**tidy_keys(value)))


def optional_section(kind: type[Section]) -> PlainValidator:
    """A section that is off unless given; `true` turns it on with its defaults."""
    read: Any = section(kind).func
    return PlainValidator(lambda value: None if value is False else read({} if value is True else value))


def _plain(value: Any) -> Any:
    if isinstance(value, Section):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Decimal):
        return write_real(value)
    return str(value) if isinstance(value, ExactComplex) else value
