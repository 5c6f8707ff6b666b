"""The spec. docs/spec.md describes every key."""

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, Literal

from attrs import field, frozen
from attrs.converters import optional

from gpufractal.errors import SpecError, blaming, quoted, suggestion, warn
from gpufractal.spec.averages import Averages
from gpufractal.spec.changes import warn_of_dropped_keys, with_changes, with_one_name
from gpufractal.spec.fractals import Fractal, Mandelbrot, read_fractal
from gpufractal.spec.keywords import as_changes
from gpufractal.spec.layers import Layer, read_layers
from gpufractal.spec.lengths import Length, in_pixels, read_length, split_length
from gpufractal.spec.numbers import RealLike, read_float, read_whole
from gpufractal.spec.paper import DEFAULT_DPI, ORIENTATIONS, paper_size, read_size
from gpufractal.spec.section import (
    NAMES_ITSELF,
    Section,
    Table,
    naming_keys,
    one_of,
    read_flag,
    read_section,
    read_switched_section,
    within,
    word,
)
from gpufractal.spec.sections import Certify, Coloring, Landscape, Light, View, width_at_zoom
from gpufractal.spec.styles import STYLES, fractal_for_styles, trap_for_style
from gpufractal.spec.trap import Trap

VERSION = 1
MAX_ITER = 2_000_000_000
MAX_SAMPLES = 16
COLOR_SPACES = ("srgb", "adobe-rgb", "display-p3")
_OTHER_SPELLINGS = {"adobergb": "adobe-rgb", "displayp3": "display-p3", "p3": "display-p3"}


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


def _read_samples(value: int | RealLike) -> int | Literal["auto"]:
    if isinstance(value, str) and word(value) == "auto":
        return "auto"
    if not 1 <= (count := read_whole(value)) <= MAX_SAMPLES:
        bound = ">= 1" if count < 1 else f"<= {MAX_SAMPLES}"
        raise SpecError(f'it must be {bound}, or "auto", not {quoted(value)}')
    return count


def _read_bits(value: int | RealLike) -> int:
    if (bits := read_whole(value)) not in (8, 16):
        raise SpecError(f"it must be 8 or 16, not {quoted(value)}; for floats, write an .exr file")
    return bits


def _read_color_space(name: str) -> str:
    return _OTHER_SPELLINGS.get(re.sub(r"\W|1998", "", word(name)), word(name))


def _read_bleed(value: RealLike) -> Length | None:
    number, unit = split_length(read_length(value))
    if unit == "%" or not 0 <= number <= 1000:
        raise SpecError(f'it must be a length on paper such as "3mm", not {quoted(value)}')
    return read_length(f"{number}{unit or 'mm'}") if number else None


def _read_style(name: str) -> str | None:
    return None if word(name) in ("", "none") else word(name)


def _read_layers(values: Sequence[Layer | Table] | None) -> tuple[Layer, ...] | None:
    return None if values is None else read_layers(values)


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
    return read_switched_section(Light, value)


def _read_landscape(value: Landscape | Table | bool | None) -> Landscape | None:
    return read_switched_section(Landscape, value)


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
        version: The version of the spec format.
        size: Width and height in pixels; also "1920x1080".
        max_iter: The most steps that an orbit is followed for. "auto" surveys the view to find enough.
        samples: Each pixel is the mean of this many samples along each side. "auto" takes more only where needed.
        jitter: True moves each sample within its own cell, which trades moire for fine noise.
        precision: The number type: "auto", "exact", "float64" or "float32".
        shortcuts: False turns off symmetry, interior tests and every kind of skipping.
        dpi: Dots per inch, which is recorded in the file and turns on dithering. With `paper`, 300 by default.
        paper: A print size such as "A0", "A2 portrait" or "60x90cm". It sets `size`, and is not kept.
        orientation: "landscape" or "portrait": which way the paper lies. It is not kept either.
        bleed: What is added at every edge for the printer to cut off, such as "3mm". `size` and `view` leave it out.
        bits: The bits in each channel: 8 or 16.
        color_space: The pixels' space: "srgb", "adobe-rgb" or "display-p3". The spec's own colours are always sRGB.
        style: A named list of layers: "silk", "feathers", "flame", "waves", "jewels", "rings" or "enamel".
        fractal: What is drawn: a Mandelbrot, Julia, Newton or Hata, or the name of one of those kinds.
        view: The part of the plane that is shown.
        coloring: How fields become colours.
        trap: The shape that orbits are measured against, or caught by.
        averages: The settings of the orbit averages, such as "stripe".
        certify: How hard to try for a proof.
        light: Shades the picture as a relief. True takes the defaults.
        landscape: Draws the picture as terrain in perspective. True takes the defaults. It does not turn the paper.
        terrain: Another name for `landscape`, which cannot be taken for the paper's orientation.
        layers: Coats of colour, in place of the kind of `coloring`. They lie on those of any `style`.
    """

    version: int = field(default=VERSION, converter=_read_version)
    size: tuple[int, int] = field(default=(1920, 1080), converter=read_size)
    max_iter: int | Literal["auto"] = field(default="auto", converter=_read_max_iter)
    samples: int | Literal["auto"] = field(default=1, converter=_read_samples)
    jitter: bool = field(default=False, converter=read_flag)
    precision: str = field(default="auto", converter=word, validator=one_of("auto", "exact", "float32", "float64"))
    shortcuts: bool = field(default=True, converter=read_flag)
    dpi: float | None = field(default=None, converter=optional(read_float), validator=within(1, 100_000))
    _paper: str | None = field(default=None, eq=False, repr=False)
    _orientation: str | None = field(default=None, eq=False, repr=False)
    bleed: Length | None = field(default=None, converter=optional(_read_bleed))
    bits: int = field(default=8, converter=_read_bits)
    color_space: str = field(default="srgb", converter=_read_color_space, validator=one_of(*COLOR_SPACES))
    style: str | None = field(default=None, converter=optional(_read_style), validator=one_of(*STYLES))
    fractal: Fractal = field(default=Mandelbrot(), converter=read_fractal)
    view: View = field(default=View(), converter=_read_view)
    coloring: Coloring = field(default=Coloring(), converter=_read_coloring)
    trap: Trap = field(default=Trap(), converter=_read_trap)
    averages: Averages | None = field(default=None, converter=_read_averages)
    certify: Certify = field(default=Certify(), converter=_read_certify)
    light: Light | None = field(default=None, converter=_read_light)
    landscape: Landscape | None = field(default=None, converter=_read_landscape)
    _terrain: Landscape | Table | bool | None = field(default=None, eq=False, repr=False)
    layers: tuple[Layer, ...] | None = field(default=None, converter=_read_layers, metadata=NAMES_ITSELF)

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        if "version" in values:  # first, so that a later release's keys are not blamed
            with blaming("version"):
                _read_version(values["version"])
        return with_one_name(_with_paper_as_size(values))

    def __attrs_post_init__(self) -> None:
        if self.style:  # what it needs of the orbits is written in, so that the fields are those of the spec itself
            object.__setattr__(self, "fractal", fractal_for_styles(self.fractal))
            object.__setattr__(self, "trap", trap_for_style(self.style, self.trap))

    def replace(self, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> "Spec":
        """Return a changed copy, as in `spec.replace(size=(800, 600))` or `spec.replace({"light.relief": 2})`.

        Args:
            changes: New values by dotted key. A dotted key changes that key alone, while a section or a dict
                takes the place of the whole section. None restores a key's default.
            keys: New values for keys at the top of the spec. `center`, `width`, `zoom`, `rotation`, `formula`, `c`
                and `palette` may be given here too. `c` turns a Mandelbrot set into the Julia set of that point.
        """
        changes = {**(changes or {}), **as_changes(keys)}
        changed = read_section(Spec, with_changes(self.to_dict(), changes))
        warn_of_dropped_keys(self, changes, changed)
        return changed

    def to_toml(self) -> str:
        """Return the text of a spec file."""
        import tomli_w

        text = tomli_w.dumps(self.to_dict()).replace("[fractal.params]\n\n", "")
        return re.sub(r"size = \[\s+(\d+),\s+(\d+),\s+\]", r"size = [\1, \2]", text)


def view_width(spec: Spec) -> Decimal | None:
    """However it is given."""
    return width_at_zoom(spec.view.zoom, spec.size) if spec.view.zoom else spec.view.width


def bleed_pixels(spec: Spec) -> int:
    """At each edge. It is rounded up, as a printer's is a least amount."""
    with blaming("bleed"):
        return math.ceil(in_pixels(spec.bleed, 0, 0, spec.dpi) - 1e-6) if spec.bleed else 0


def size_with_bleed(spec: Spec) -> tuple[int, int]:
    """That of the picture's pixels."""
    if not spec.bleed:
        return spec.size
    sides = [side + 2 * bleed_pixels(spec) for side in spec.size]
    with blaming("bleed"):
        return read_size(sides)
