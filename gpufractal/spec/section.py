"""The base of every part of a spec: forgiving about spelling, strict about meaning.

Sections are frozen attrs classes. A key's converter reads what people write, and the type of that
converter's argument is what signatures, editors and type checkers show for the key.
"""

import functools
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Any, ClassVar, NoReturn, TypeVar

import attrs

from gpufractal.errors import SpecError, blaming, quoted, suggestion
from gpufractal.spec.numbers import ExactComplex, ExactFloat, write_real

Table = Mapping[str, Any]
Validator = Callable[[Any, "attrs.Attribute[Any]", Any], None]


def word(text: str) -> str:
    """A name in the one spelling that the code uses."""
    return _spelling(str(text))


@functools.lru_cache(maxsize=256)
def _spelling(text: str) -> str:
    return "-".join(unicodedata.normalize("NFKC", text).lower().replace("_", " ").split())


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


def read_flag(value: bool) -> bool:
    try:
        return attrs.converters.to_bool(word(value) if isinstance(value, str) else value)
    except ValueError:
        raise SpecError(f"it must be true or false, not {quoted(value)}") from None


def one_of(*choices: str) -> Validator:
    def check(_: Any, key: "attrs.Attribute[Any]", value: str | None) -> None:
        if value is not None and value not in choices:
            raise SpecError(f"{quoted(value)} is not known; {suggestion(value, choices)}", key.name)

    return check


def within(least: float, most: float, *, above: bool = False) -> Validator:
    """With `above`, `least` itself is refused too. A key that is not set passes."""

    def check(_: Any, key: "attrs.Attribute[Any]", value: float | None) -> None:
        if value is not None and (value <= least if above else value < least):
            raise SpecError(f"it must be {'>' if above else '>='} {least:g}, not {quoted(value)}", key.name)
        if value is not None and value > most:
            raise SpecError(f"it must be <= {most:g}, not {quoted(value)}", key.name)

    return check


ANY_ANGLE = within(-1e6, 1e6)


NAMES_ITSELF = {"names itself": True}  # the metadata of a key whose converter puts its name into errors


def naming_keys(_: type, keys: list["attrs.Attribute[Any]"]) -> list["attrs.Attribute[Any]"]:
    """A section's `field_transformer`: it puts each key's name into its converter's errors."""
    return [
        key.evolve(converter=blaming(key.name)(key.converter)) if callable(key.converter) and not key.metadata else key
        for key in keys
    ]


class Section:
    """A table of a spec. Its keys may be spelt as in a file, and None stands for the default."""

    __slots__ = ()
    __attrs_attrs__: ClassVar[Any]
    _slots: ClassVar[list[Any]]  # their descriptors

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        strict_init, keys = cls.__init__, cls._keys()
        in_order = [key.alias for key in attrs.fields(cls) if not key.kw_only]

        @functools.wraps(strict_init)
        def forgiving_init(self: Section, /, *unnamed: Any, **given: Any) -> None:
            given = tidy_keys(given)
            if unnamed:
                given = _with_names(cls, in_order, unnamed, given)
            values = cls._with_defaults({key: value for key, value in given.items() if value is not None})
            for key in values:
                if key not in keys:
                    raise _UnknownKey(_advice(cls, key, in_a_table=False), key[:40])
            strict_init(self, **values)

        cls._slots = [getattr(cls, key.name) for key in attrs.fields(cls)]
        cls.__init__ = forgiving_init  # type: ignore[method-assign, assignment]
        cls.__setattr__ = _refuse_change  # type: ignore[method-assign, assignment]

    @classmethod
    def _keys(cls) -> list[str]:
        return [key.alias for key in attrs.fields(cls)]

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Fill in defaults that depend on other keys."""
        return values

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        return ((key.name, getattr(self, key.name)) for key in attrs.fields(type(self)) if key.repr)

    def to_dict(self) -> dict[str, Any]:
        """Return a dict in the shape of a spec file, with only the types that JSON and TOML can hold."""
        return {key: _plain(value) for key, value in self if value is not None}


SectionType = TypeVar("SectionType", bound=Section)


class _UnknownKey(SpecError):
    """From a constructor, with advice in Python's terms."""


def _advice(section: type[Section], key: str, in_a_table: bool) -> str:
    from gpufractal.spec import misplaced  # which knows every section

    if (home := misplaced.home_of(key)) is None:
        return f"unknown key; {suggestion(key, section._keys())}"
    advise = misplaced.advice_for_a_table if in_a_table else misplaced.advice_for_a_call
    return f"unknown key; {advise(section, home)}"


def _with_names(section: type[Section], names: list[str], unnamed: tuple[Any, ...], given: Table) -> dict[str, Any]:
    if len(unnamed) > len(names):
        allowed = f"only {' and '.join(names)}" if names else "nothing"
        raise TypeError(f"{section.__name__} takes {allowed} by position; name its keys: {', '.join(section._keys())}")
    named = dict(zip(names, unnamed, strict=False))
    for key in named.keys() & given.keys():
        raise SpecError("it is given twice", key)
    return {**named, **given}


def read_section(kind: type[SectionType], value: object) -> SectionType:
    if isinstance(value, kind):
        return value
    try:
        return kind(**tidy_keys(value))
    except _UnknownKey as error:
        raise SpecError(_advice(kind, error.key, in_a_table=True), error.key) from None


def read_switched_section(kind: type[SectionType], value: object) -> SectionType | None:
    """A section that is off unless given; true turns it on with its defaults."""
    return None if value is None or value is False else read_section(kind, {} if value is True else value)


def with_decided(section: SectionType, **values: Any) -> SectionType:
    """A copy with values that need no reading or checking, as the engine's own do. It is far quicker than `replace`."""
    changes = [(key, value) for key, value in values.items() if getattr(section, key) is not value]
    if not changes:
        return section
    copy = object.__new__(type(section))
    for slot in section._slots:
        slot.__set__(copy, slot.__get__(section))
    for key, value in changes:
        object.__setattr__(copy, key, value)
    return copy


def _refuse_change(section: Section, key: str, value: object) -> NoReturn:
    raise AttributeError("a spec is frozen; make a changed copy with Spec.replace")


def _plain(value: Any) -> Any:
    if isinstance(value, Section):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Decimal):
        return write_real(value)
    if isinstance(value, ExactFloat):
        return value.written()
    return str(value) if isinstance(value, ExactComplex) else value
