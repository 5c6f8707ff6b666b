"""The spec and its sections. docs/spec.md describes every key."""

import re
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Literal

from msgspec import Meta

from gpufractal.errors import SpecError, quoted
from gpufractal.spec.changes import with_changes
from gpufractal.spec.fractals import Fractal, Mandelbrot, read_fractal
from gpufractal.spec.numbers import read_complex, read_real, read_whole
from gpufractal.spec.palettes import Stops, read_color, read_palette
from gpufractal.spec.paper import DEFAULT_DPI, paper_size, read_size
from gpufractal.spec.section import Complex, Flag, Reader, Real, Section, Whole, one_of, optional_section, section, word

VERSION = 1
MAX_ITER = 2_000_000_000
MAX_SAMPLES = 16
COLORINGS = (
    "auto", "solid", "count", "parity", "smooth", "distance", "line", "trap",
    "root", "basin", "attractor", "certified", "density", "word",
)  # fmt: skip
INTERIORS = ("auto", "solid", "modulus", "index", "period", "steps")

Color = Annotated[str, Reader(read_color)]
Degrees = Annotated[Real, Meta(ge=-1e6, le=1e6)]
Elevation = Annotated[Real, Meta(ge=5, le=90)]


def _read_width(value: Any) -> Decimal:
    width = read_real(value)
    if not 0 < width <= 10**15:
        raise SpecError(f"it must be above 0 and at most 1e15, not {quoted(value)}")
    return width


def _read_max_iter(value: Any) -> int | str:
    if isinstance(value, str) and word(value) == "auto":
        return "auto"
    if not 1 <= (count := read_whole(value)) <= MAX_ITER:
        raise SpecError(f'it must be "auto" or from 1 to {MAX_ITER}, not {quoted(value)}')
    return count


def _read_version(value: Any) -> int:
    if read_whole(value) != VERSION:
        raise SpecError(f"this release reads version {VERSION}, not {quoted(value)}; upgrade gpufractal")
    return VERSION


class View(Section):
    """The part of the plane that is shown. With no centre or width, the whole fractal is framed."""

    center: Complex | None = None
    width: Annotated[Decimal, Reader(_read_width)] | None = None
    rotation: Degrees = 0.0
    flip: Flag = False


class Coloring(Section):
    """How fields become colours."""

    kind: Annotated[str, one_of(*COLORINGS)] = "auto"
    palette: Annotated[str | Stops, Reader(read_palette)] | None = None
    cycles: Annotated[Real, Meta(gt=0, le=100)] = 1.0
    offset: Annotated[Real, Meta(ge=-100, le=100)] = 0.0
    inside: Annotated[str, one_of(*INTERIORS)] = "auto"
    inside_color: Color = "#000000"
    background: Color | None = None
    thickness: Annotated[Real, Meta(gt=0, le=1000)] = 1.0
    dither: Flag | None = None


class Trap(Section):
    """The shape whose distance from the orbit is measured."""

    shape: Annotated[str, one_of("point", "line", "cross", "circle")] = "point"
    center: Complex = read_complex(0)
    radius: Annotated[Real, Meta(ge=0, le=1e15)] = 1.0
    angle: Degrees = 0.0


class Light(Section):
    """A distant lamp that brings out the relief."""

    azimuth: Degrees = 135.0
    elevation: Elevation = 45.0
    strength: Annotated[Real, Meta(ge=0, le=1)] = 0.7
    relief: Annotated[Real, Meta(ge=0, le=1000)] = 1.0


class Landscape(Section):
    """The potential as terrain, and the camera that looks at it."""

    azimuth: Degrees = 270.0
    elevation: Elevation = 36.0
    distance: Annotated[Real, Meta(ge=0.2, le=100)] = 1.3
    field_of_view: Annotated[Real, Meta(ge=1, le=120)] = 40.0
    height: Annotated[Real, Meta(gt=0, le=1)] = 0.16
    grid: Annotated[Whole, Meta(ge=2, le=8192)] = 1536


class Certify(Section):
    """How hard to try for a proof."""

    method: Annotated[str, one_of("trapped", "bounded")] = "trapped"
    subdivide: Annotated[Whole, Meta(ge=0, le=10)] = 5
    distance_bound: Flag = True
    retry_digits: Annotated[Whole, Meta(ge=0, le=10_000)] = 0


class Spec(Section):
    """Everything that decides a picture. `paper`, such as "A0", may be given to set `size`."""

    version: Annotated[int, Reader(_read_version)] = VERSION
    size: Annotated[tuple[int, int], Reader(read_size)] = (1920, 1080)
    max_iter: Annotated[int | Literal["auto"], Reader(_read_max_iter)] = "auto"
    samples: Annotated[Whole, Meta(ge=1, le=MAX_SAMPLES)] = 1
    precision: Annotated[str, one_of("auto", "exact", "float32", "float64")] = "auto"
    shortcuts: Flag = True
    dpi: Annotated[Real, Meta(ge=1, le=100_000)] | None = None
    fractal: Annotated[Fractal, Reader(read_fractal)] = Mandelbrot()
    view: Annotated[View, section(View)] = View()
    coloring: Annotated[Coloring, section(Coloring)] = Coloring()
    trap: Annotated[Trap, section(Trap)] = Trap()
    certify: Annotated[Certify, section(Certify)] = Certify()
    light: Annotated[Light | None, optional_section(Light)] = None
    landscape: Annotated[Landscape | None, optional_section(Landscape)] = None
    _keys_elsewhere: ClassVar[dict[str, str]] = {
        **{key: f"did you mean 'fractal.{key}'?" for key in ("kind", "formula", "c", "params", "bailout")},
        **{key: f"did you mean 'view.{key}'?" for key in ("center", "width", "rotation")},
        "palette": "did you mean 'coloring.palette'?",
        "iterations": "did you mean 'max_iter'?",
        "zoom": "did you mean 'view.width'?",
    }

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        if "version" in values:  # first, so that a later release's keys are not blamed
            try:
                _read_version(values["version"])
            except SpecError as error:
                raise SpecError(error.problem, "version") from None
        if (paper := values.pop("paper", None)) is not None:
            sheet = Spec(size=values.get("size"), dpi=values.setdefault("dpi", DEFAULT_DPI))
            try:
                values["size"] = paper_size(str(paper), sheet.dpi or DEFAULT_DPI, sheet.size[0] > sheet.size[1])
            except SpecError as error:
                raise SpecError(error.problem, "paper") from None
        return values

    def replace(self, changes: dict[str, Any] | None = None, /, **keys: Any) -> "Spec":
        """A copy with changes: `spec.replace(size=(800, 600))`, `spec.replace({"view.width": "1e-9"})`."""
        return Spec(**with_changes(self.to_dict(), {**(changes or {}), **keys}))

    def to_toml(self) -> str:
        """The text of a spec file."""
        import tomli_w

        text = tomli_w.dumps(self.to_dict()).replace("[fractal.params]\n\n", "")
        return re.sub(r"size = \[\s+(\d+),\s+(\d+),\s+\]", r"size = [\1, \2]", text)
