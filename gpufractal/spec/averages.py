"""The section `[averages]`: the settings of the orbit averages."""

from typing import Literal, TypeVar

from attrs import field, frozen
from attrs.converters import optional

from gpufractal.errors import SpecError, quoted
from gpufractal.spec.numbers import RealLike, read_float, read_whole
from gpufractal.spec.section import Section, Table, naming_keys, tidy_keys, within, word

_LONGEST_MEMORY = 1e6


def _read_memory(value: RealLike) -> float | Literal["all"]:
    if isinstance(value, str) and word(value) == "all":
        return "all"
    if not 2 <= (steps := read_float(value)) <= _LONGEST_MEMORY:
        raise SpecError(f'it must be "all" or from 2 to {_LONGEST_MEMORY:.0f} steps, not {quoted(value)}')
    return steps


@frozen(kw_only=True, field_transformer=naming_keys)
class Average(Section):
    """How much of the orbit an average is taken over.

    Args:
        memory: The steps over which a term fades by about e; or "all", for the plain mean of the whole orbit.
        octaves: How many times its strands are halved in width, as by squaring the bailout. By default 0, or a style's.
    """

    memory: float | Literal["all"] = field(converter=_read_memory)
    octaves: int | None = field(default=None, converter=optional(read_whole), validator=within(0, 8))


@frozen(kw_only=True, field_transformer=naming_keys)
class Stripes(Average):
    """An average of the orbit's angles.

    Args:
        memory: As for any average.
        octaves: Likewise.
        density: Stripes to a turn of z.
    """

    density: int = field(converter=read_whole, validator=within(1, 32))


_Kind = TypeVar("_Kind", bound=Average)
_STRIPE, _FIELD_LINES = Stripes(memory=12, density=4), Stripes(memory=4, density=2)
_TRIANGLE, _CURVATURE = Average(memory=10), Average(memory="all")


def _changed(usual: _Kind, value: Average | Table) -> _Kind:
    given = dict(value) if isinstance(value, Section) else tidy_keys(value)
    return type(usual)(**dict(usual) | {key: each for key, each in given.items() if each is not None})


# Type checkers take a key's type only from a named converter, so each average has its own.
def _read_stripe(value: Stripes | Table) -> Stripes:
    return _changed(_STRIPE, value)


def _read_field_lines(value: Stripes | Table) -> Stripes:
    return _changed(_FIELD_LINES, value)


def _read_triangle(value: Average | Table) -> Average:
    return _changed(_TRIANGLE, value)


def _read_curvature(value: Average | Table) -> Average:
    return _changed(_CURVATURE, value)


@frozen(kw_only=True, field_transformer=naming_keys)
class Averages(Section):
    """The settings of each orbit average, as a table with `memory` and `octaves`, and for the first two `density`.

    Args:
        stripe: By default a memory of 12 and a density of 4.
        field_lines: By default 4 and 2.
        triangle: By default a memory of 10.
        curvature: By default the whole orbit.
    """

    stripe: Stripes = field(default=_STRIPE, converter=_read_stripe)
    field_lines: Stripes = field(default=_FIELD_LINES, converter=_read_field_lines)
    triangle: Average = field(default=_TRIANGLE, converter=_read_triangle)
    curvature: Average = field(default=_CURVATURE, converter=_read_curvature)


USUAL_AVERAGES = Averages()
