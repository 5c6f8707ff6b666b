"""The section `[trap]`."""

import os
from typing import Any

from attrs import field, frozen
from attrs.converters import optional

from gpufractal.errors import SpecError, quoted
from gpufractal.spec.numbers import ExactComplex, read_complex, read_float
from gpufractal.spec.section import ANY_ANGLE, Section, naming_keys, one_of, within, word

TRAP_SHAPES = ("point", "line", "cross", "circle", "ring", "picture")


def _read_picture(value: str | os.PathLike[str]) -> str:
    if not isinstance(value, str | os.PathLike):
        raise SpecError(f"expected the name of a picture's file, not {quoted(value)}")
    return os.fspath(value)


@frozen(kw_only=True, field_transformer=naming_keys)
class Trap(Section):
    """A shape in the plane of z. Fields measure how near the orbit comes to it, and where it first lands on it.

    Args:
        shape: "point", "line", "cross", "circle", "ring" or "picture". A circle is hit anywhere within it.
        center: Where it lies in the plane of z.
        radius: Of the circle or the ring; half the longer side of the picture.
        angle: Degrees by which the line, cross or picture is turned.
        thickness: Of the point, line, cross or ring, for hits.
        largest: Hits thin away where the trap's image would be this many view widths across. By default none do.
        picture: The file of a picture, which is hit where it is opaque. Giving one sets the shape.
    """

    shape: str = field(default="point", converter=word, validator=one_of(*TRAP_SHAPES))
    center: ExactComplex = field(default=read_complex(0), converter=read_complex)
    radius: float = field(default=1.0, converter=read_float, validator=within(0, 1e15))
    angle: float = field(default=0.0, converter=read_float, validator=ANY_ANGLE)
    thickness: float = field(default=0.07, converter=read_float, validator=within(1e-9, 1e9))
    largest: float | None = field(default=None, converter=optional(read_float), validator=within(1e-6, 1000))
    picture: str | None = field(default=None, converter=optional(_read_picture))

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        has_no_other_shape = word(values.get("shape", "point")) == "point"
        return {**values, "shape": "picture"} if "picture" in values and has_no_other_shape else values

    def __attrs_post_init__(self) -> None:
        if self.shape == "picture" and self.picture is None:
            raise SpecError("that shape needs a file here", "picture")
        if self.shape != "picture" and self.picture is not None:
            raise SpecError(f"a {self.shape} has none; remove this key or the shape", "picture")
        if self.shape in ("ring", "picture") and self.radius < 1e-9:
            raise SpecError(f"a {self.shape} needs one of at least 1e-9", "radius")
