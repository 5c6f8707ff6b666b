"""The spec and its sections. docs/spec.md describes every key."""

from decimal import Decimal
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PlainValidator

from gpufractal.errors import SpecError, quoted
from gpufractal.spec.changes import with_changes
from gpufractal.spec.fractals import Fractal, Mandelbrot, read_fractal
from gpufractal.spec.numbers import read_complex, read_real, read_whole
from gpufractal.spec.palettes import Stops, read_color, read_palette
from gpufractal.spec.paper import DEFAULT_DPI, paper_size, read_size
from gpufractal.spec.section import Complex, Real, Section, Whole, one_of, optional_section, section, word

VERSION = 1
MAX_ITER = 2_000_000_000
MAX_SAMPLES = 16
COLORINGS = (
    "auto", "solid", "count", "parity", "smooth", "distance", "line", "trap",
    "root", "basin", "attractor", "certified", "density", "word",
)  # fmt: skip
INTERIORS = ("solid", "modulus", "index", "period", "steps")

Color = Annotated[str, PlainValidator(read_color)]
Degrees = Annotated[Real, Field(ge=-1e6, le=1e6)]
Elevation = Annotated[Real, Field(ge=5, le=90)]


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
    width: Annotated[Decimal, PlainValidator(_read_width)] | None = None
    rotation: Degrees = 0.0
    flip: bool = False


class Coloring(Section):
    """How fields become colours."""

    kind: Annotated[str, one_of(*COLORINGS)] = "auto"
    palette: Annotated[str | Stops, PlainValidator(read_palette)] | None = None
    cycles: Annotated[Real, Field(gt=0, le=100)] = 1.0
    offset: Annotated[Real, Field(ge=-100, le=100)] = 0.0
    inside: Annotated[str, one_of(*INTERIORS)] = "solid"
    inside_color: Color = "#000000"
    background: Color | None = None
    thickness: Annotated[Real, Field(gt=0, le=1000)] = 1.0
    dither: bool | None = None


class Trap(Section):
    """The shape whose distance from the orbit is measured."""

    shape: Annotated[str, one_of("point", "line", "cross", "circle")] = "point"
    center: Complex = read_complex(0)
    radius: Annotated[Real, Field(ge=0, le=1e15)] = 1.0
    angle: Degrees = 0.0


class Light(Section):
    """A distant lamp that brings out the relief."""

    azimuth: Degrees = 135.0
    elevation: Elevation = 45.0
    strength: Annotated[Real, Field(ge=0, le=1)] = 0.7
    relief: Annotated[Real, Field(ge=0, le=1000)] = 1.0


class Landscape(Section):
    """The potential as terrain, and the camera that looks at it."""

    azimuth: Degrees = 270.0
    elevation: Elevation = 40.0
    distance: Annotated[Real, Field(ge=0.2, le=100)] = 1.4
    field_of_view: Annotated[Real, Field(ge=1, le=120)] = 40.0
    height: Annotated[Real, Field(gt=0, le=1)] = 0.1
    grid: Annotated[Whole, Field(ge=2, le=8192)] = 1536


class Certify(Section):
    """How hard to try for a proof."""

    method: Annotated[str, one_of("trapped", "bounded")] = "trapped"
    subdivide: Annotated[Whole, Field(ge=0, le=10)] = 5
    distance_bound: bool = True
    retry_digits: Annotated[Whole, Field(ge=0, le=10_000)] = 0


class Spec(Section):
    """Everything that decides a picture. `paper`, such as "A0", may be given to set `size`."""

    version: Annotated[int, PlainValidator(_read_version)] = VERSION
    size: Annotated[tuple[int, int], PlainValidator(read_size)] = (1920, 1080)
    max_iter: Annotated[int | Literal["auto"], PlainValidator(_read_max_iter)] = "auto"
    samples: Annotated[Whole, Field(ge=1, le=MAX_SAMPLES)] = 1
    precision: Annotated[str, one_of("auto", "exact", "float32", "float64")] = "auto"
    shortcuts: bool = True
    dpi: Annotated[Real, Field(ge=1, le=100_000)] | None = None
    fractal: Annotated[Fractal, PlainValidator(read_fractal)] = Field(default_factory=Mandelbrot)
    view: Annotated[View, section(View)] = Field(default_factory=View)
    coloring: Annotated[Coloring, section(Coloring)] = Field(default_factory=Coloring)
    trap: Annotated[Trap, section(Trap)] = Field(default_factory=Trap)
    certify: Annotated[Certify, section(Certify)] = Field(default_factory=Certify)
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

        return tomli_w.dumps(self.to_dict())
