"""The base of every part of a spec: forgiving about spelling, strict about meaning."""

import functools
import typing
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Annotated, Any, ClassVar, NamedTuple

import msgspec

from gpufractal.errors import SpecError, quoted, suggestion
from gpufractal.spec.numbers import ExactComplex, read_complex, read_real, read_whole, write_real


class Reader(NamedTuple):
    """In a key's annotation: how its value is read. A `msgspec.Meta` after it gives the limits."""

    read: Callable[[Any], Any]


Whole = Annotated[int, Reader(read_whole)]
Real = Annotated[float, Reader(lambda value: float(read_real(value)))]
Complex = Annotated[ExactComplex, Reader(read_complex)]
Flag = Annotated[bool, Reader(lambda value: word(value) if isinstance(value, str) else value), msgspec.Meta()]


def word(text: Any) -> str:
    """A name in the one spelling that the code uses."""
    return "-".join(unicodedata.normalize("NFKC", str(text)).lower().replace("_", " ").split())


def one_of(*choices: str) -> Reader:
    def read(value: Any) -> str:
        if word(value) not in choices:
            raise SpecError(f"{quoted(value)} is not known; {suggestion(word(value), choices)}")
        return word(value)

    return Reader(read)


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


def _validated(annotation: Any, value: Any) -> Any:
    if typing.get_origin(annotation) is not Annotated:  # an optional key
        annotation = typing.get_args(annotation)[0]
    kind, reader, *limits = typing.get_args(annotation)
    value = reader.read(value)
    try:
        return msgspec.convert(value, Annotated[kind, *limits], strict=False) if limits else value
    except msgspec.ValidationError as error:
        limit = str(error).partition("` ")[2]
        raise SpecError(f"it must be {'true or false' if kind is bool else limit}, not {quoted(value)}") from None


class Section:
    """Subclasses declare their keys as annotated attributes with defaults. Instances are frozen."""

    _keys_elsewhere: ClassVar[dict[str, str]] = {}  # a key that people put here -> where it belongs

    def __init__(self, /, **given: Any) -> None:
        keys = self._keys()
        values = self._with_defaults({key: value for key, value in tidy_keys(given).items() if value is not None})
        for key, value in values.items():
            if key not in keys:
                raise SpecError(f"unknown key; {self._keys_elsewhere.get(key) or suggestion(key, keys)}", key[:40])
            try:
                vars(self)[key] = _validated(keys[key], value)
            except SpecError as error:
                raise SpecError(error.problem, ".".join(filter(None, [key, error.key]))) from None
        self._check()

    @classmethod
    @functools.cache
    def _keys(cls) -> dict[str, Any]:
        annotations = typing.get_type_hints(cls, include_extras=True)
        return {key: annotation for key, annotation in annotations.items() if not key.startswith("_")}

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Fill in defaults that depend on other keys."""
        return values

    def _check(self) -> None:
        """Test what involves several keys."""

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        return ((key, getattr(self, key)) for key in self._keys())

    def __setattr__(self, key: str, value: object) -> None:
        raise AttributeError("a spec is frozen; make a changed copy with Spec.replace")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and isinstance(other, Section) and tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{key}={value!r}' for key, value in self)})"

    def to_dict(self) -> dict[str, Any]:
        """The spec file's shape, in types that JSON and TOML can hold."""
        return {key: _plain(value) for key, value in self if value is not None}


def section(kind: type[Section]) -> Reader:
    return Reader(lambda value: value if isinstance(value, kind) else kind(**tidy_keys(value)))


def optional_section(kind: type[Section]) -> Reader:
    """A section that is off unless given; `true` turns it on with its defaults."""
    read = section(kind).read
    return Reader(lambda value: None if value is False else read({} if value is True else value))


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
