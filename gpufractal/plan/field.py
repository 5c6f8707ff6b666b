"""How a field is declared. Each family lists its own in families/NAME/fields.py."""

import enum
import functools
import operator
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple


class Needs(enum.Flag):
    """What a field asks of the orbit. The number type and the shortcuts follow from it."""

    NOTHING = 0
    DERIVATIVE = enum.auto()  # of z, by the sample's position
    DIRECTION = enum.auto()  # that derivative's, and not only its modulus
    EVERY_STEP = enum.auto()  # so a perturbed orbit may skip none
    MOST_STEPS = enum.auto()  # of an orbit that escapes. For those that are skipped, the reference's own will do
    LAST_POINT = enum.auto()  # so the step that escapes must not overflow
    FLOAT64 = enum.auto()
    CYCLES = enum.auto()  # orbits inside the set matter, so they are neither cut short nor perturbed
    PROOF = enum.auto()  # it comes from the proof's kernel, and not from the family's

    __hash__ = object.__hash__  # each combination is one object. Enum's own hash would slow every look-up of a field


class Piece(NamedTuple):
    """The part of a kernel that writes a field: see kernels_cuda/orbit/pieces.cuh.

    The header `some_name.cuh` defines the struct SomeName and, if there are settings, SomeNameSettings.
    """

    header: str
    settings: Callable[..., dict[str, Any]] | None = None  # (plan, backend), for the members of that struct
    switches: Callable[..., dict[str, int]] | None = None  # (plan), for macros
    slowdown: int = 1  # the factor on the cost of a step

    @property
    def name(self) -> str:
        return self.header.rpartition("/")[2].removesuffix(".cuh")


class Field(NamedTuple):
    name: str
    dtype: str
    meaning: str  # for the table in docs/api.md
    piece: Piece | None = None  # None if the kernel writes it itself
    needs: Needs = Needs.NOTHING
    obstacle: Callable[..., str] | None = None  # (dynamics): why this formula cannot have it, or ""
    symmetric: bool = True  # a symmetry of the fractal is one of this field too
    of_area: bool = False  # it describes a whole pixel, so a lone point has none
    in_pixels: bool = False  # it is a length, measured in pixels
    in_plane: bool = False  # it is a length in the plane, which a deep view puts out of range
    smoothed_steps: bool = False  # it counts steps that no field of whole numbers does
    usual: bool = False  # saved unless other fields are named
    defined_where: str | None = "escaped"  # the field that is above 0 where it has a value; None for everywhere

    @property
    def is_count(self) -> bool:
        """Whether its whole part is what makes a sample right or wrong."""
        return self.dtype not in ("float64", "complex128") or self.smoothed_steps

    def written_by(self, piece: Piece) -> "Field":
        return self._replace(piece=piece)


def including(fields: Iterable[Field], *more: Field) -> tuple[Field, ...]:
    return tuple(dict.fromkeys([*fields, *more]))


@functools.lru_cache(maxsize=64)
def needs_of(fields: tuple[Field, ...]) -> Needs:
    return functools.reduce(operator.or_, (field.needs for field in fields), Needs.NOTHING)


# Every family that follows orbits has these three, though `smooth` by a piece of its own.
COUNTS = Piece("orbit/counts.cuh")
ESCAPED = Field(
    "escaped",
    "bool",
    "Whether the orbit escaped within `max_iter` steps. Newton: whether it stopped",
    COUNTS,
    usual=True,
)
ITERATIONS = Field(
    "iterations", "int32", "The first n at which z_n has escaped or stopped, else `max_iter`", COUNTS, usual=True
)
SMOOTH = Field("smooth", "float64", "The continuous count; `max_iter` where not escaped", usual=True)
LAST_POINT = Field(
    "z",
    "complex128",
    "The point at which the orbit escaped or stopped, or the one before if that overflows; 0 where it did not",
    Piece("orbit/last_point.cuh"),
    Needs.LAST_POINT,
    symmetric=False,
)
