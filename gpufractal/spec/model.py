"""The spec. docs/spec.md describes every key."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from attrs import field, frozen
from attrs.converters import optional

from gpufractal.errors import SpecError, blaming, quoted, suggestion, warn
from gpufractal.spec.averages import Averages
from gpufractal.spec.changes import warn_of_dropped_keys, with_changes, with_one_name
from gpufractal.spec.fractals import Fractal, Mandelbrot, read_fractal
from gpufractal.spec.numbers import RealLike, read_float, read_whole
from gpufractal.spec.paper import DEFAULT_DPI, ORIENTATIONS, paper_size, read_size
from gpufractal.spec.section import (
    Section,
    SectionType,
    Table,
    naming_keys,
    one_of,
    read_flag,
    read_section,
    within,
    word,
)
from gpufractal.spec.sections import Certify, Coloring, Landscape, Light, View
from gpufractal.spec.trap import Trap

VERSION = 1
MAX_ITER = 2_000_000_000
MAX_SAMPLES = 16


def _read_max_iter(value: int | RealLike) -> int | Literal["auto"]:
    if isinstance(value, str) and word(value) == "auto":
        return "auto"
    if not 1 <= (count := read_whole(value)) <= MAX_ITER:
        raise SpecError(f'it must be "auto" or from 1 to {MAX_ITER}, not {quoted(value)}')
    return count


def _read_version(value: int) -> int:
    if read_whole(value) != VERSION:
        raise SpecError(f"this release reads version {VERSION}, not {quoted(value)}; upgrade gpufractal")
    return VERSION


def _read_switched_section(kind: type[SectionType], value: object) -> SectionType | None:
    """A section that is off unless given; true turns it on with its defaults."""
    return None if value is None or value is False else read_section(kind, {} if value is True else value)


# Type checkers take a key's type only from a named converter, so each section has its own.
def _read_view(value: View | Table) -> View:
    return read_section(View, value)


def _read_coloring(value: Coloring | Table) -> Coloring:
    return read_section(Coloring, value)


def _read_trap(value: Trap | Table) -> Trap:
    return read_section(Trap, value)


def _read_averages(value: Averages | Table | None) -> Averages | None:
    return None if value is None else read_section(Averages, value)


def _read_certify(value: Certify | Table) -> Certify:
    return read_section(Certify, value)


def _read_light(value: Light | Table | bool | None) -> Light | None:
    return _read_switched_section(Light, value)


def _read_landscape(value: Landscape | Table | bool | None) -> Landscape | None:
    return _read_switched_section(Landscape, value)


def _with_paper_as_size(values: dict[str, Any]) -> dict[str, Any]:
    paper, turn = values.pop("paper", None), word(values.pop("orientation", ""))
    if turn and turn not in ORIENTATIONS:
        raise SpecError(f"{quoted(turn)} is not known; {suggestion(turn, ORIENTATIONS)}", "orientation")
    if paper is None:
        if turn:
            raise SpecError("it turns the paper, so give a paper too", "orientation")
        return values
    if values.get("landscape") is True and not turn:
        warn(
            'landscape = true draws 3D terrain; write orientation = "landscape" to turn the paper, '
            "or terrain = true if that is meant"
        )
    values.setdefault("dpi", DEFAULT_DPI)
    sheet = Spec(**{key: values[key] for key in ("size", "dpi") if key in values})
    with blaming("paper"):
        size = paper_size(f"{paper} {turn}".strip(), sheet.dpi or DEFAULT_DPI, sheet.size[0] > sheet.size[1])
    return {**values, "size": size}


@frozen(kw_only=True, field_transformer=naming_keys)
class Spec(Section):
    """Everything that decides a picture. A section may be given as its class or as a dict of its keys.

    Args:
        version: Of the spec format.
        size: Width and height in pixels; also "1920x1080".
        max_iter: The most steps that an orbit is followed for. "auto" surveys the view to find enough.
        samples: Each pixel is the mean of this many samples along each side.
        precision: The number type: "auto", "exact", "float64" or "float32".
        shortcuts: False turns off symmetry, interior tests and every kind of skipping.
        dpi: Dots per inch, which is recorded in the file and turns on dithering. With `paper`, 300 by default.
        paper: A print size such as "A0", "A2 portrait" or "60x90cm". It sets `size`, and is not kept.
        orientation: "landscape" or "portrait": which way the paper lies. It is not kept either.
        fractal: What is drawn: a Mandelbrot, Julia, Newton or Hata, or the name of one of those kinds.
        view: The part of the plane that is shown.
        coloring: How fields become colours.
        trap: The shape that orbits are measured against, or caught by.
        averages: The settings of the orbit averages, such as "stripe".
        certify: How hard to try for a proof.
        light: Shades the picture as a relief. True takes the defaults.
        landscape: Draws the picture as terrain in perspective. True takes the defaults. It does not turn the paper.
        terrain: Another name for `landscape`, which cannot be taken for the paper's orientation.
    """

    version: int = field(default=VERSION, converter=_read_version)
    size: tuple[int, int] = field(default=(1920, 1080), converter=read_size)
    max_iter: int | Literal["auto"] = field(default="auto", converter=_read_max_iter)
    samples: int = field(default=1, converter=read_whole, validator=within(1, MAX_SAMPLES))
    precision: str = field(default="auto", converter=word, validator=one_of("auto", "exact", "float32", "float64"))
    shortcuts: bool = field(default=True, converter=read_flag)
    dpi: float | None = field(default=None, converter=optional(read_float), validator=within(1, 100_000))
    _paper: str | None = field(default=None, eq=False, repr=False)
    _orientation: str | None = field(default=None, eq=False, repr=False)
    fractal: Fractal = field(default=Mandelbrot(), converter=read_fractal)
    view: View = field(default=View(), converter=_read_view)
    coloring: Coloring = field(default=Coloring(), converter=_read_coloring)
    trap: Trap = field(default=Trap(), converter=_read_trap)
    averages: Averages | None = field(default=None, converter=_read_averages)
    certify: Certify = field(default=Certify(), converter=_read_certify)
    light: Light | None = field(default=None, converter=_read_light)
    landscape: Landscape | None = field(default=None, converter=_read_landscape)
    _terrain: Landscape | Table | bool | None = field(default=None, eq=False, repr=False)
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
            with blaming("version"):
                _read_version(values["version"])
        return with_one_name(_with_paper_as_size(values))

    def replace(self, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> "Spec":
        """A copy with changes: `spec.replace(size=(800, 600))`, `spec.replace({"view.width": "1e-9"})`.

        A dotted key changes that key alone. A section or a dict takes the place of the whole section.
        """
        changes = {**(changes or {}), **keys}
        changed = Spec(**with_changes(self.to_dict(), changes))
        warn_of_dropped_keys(self, changes, changed)
        return changed

    def to_toml(self) -> str:
        """The text of a spec file."""
        import tomli_w

        text = tomli_w.dumps(self.to_dict()).replace("[fractal.params]\n\n", "")
        return re.sub(r"size = \[\s+(\d+),\s+(\d+),\s+\]", r"size = [\1, \2]", text)
