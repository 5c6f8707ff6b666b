"""Each colouring, as data that a device can apply to fields."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gpufractal.colour import palette
from gpufractal.colour.transfer import Transfer, for_counts, quantiles
from gpufractal.errors import SpecError
from gpufractal.formula.rational import as_rational
from gpufractal.plan.catalogue import OFFERED
from gpufractal.plan.dynamics import analyse
from gpufractal.plan.hata import WORD_LETTERS
from gpufractal.plan.plan import Plan
from gpufractal.spec.fractals import Julia, Mandelbrot
from gpufractal.spec.model import Spec
from gpufractal.spec.sections import Light

Survey = Mapping[str, np.ndarray]

_OUTSIDE_FIELDS = {
    "solid": (),
    "count": ("iterations",),
    "parity": ("iterations",),
    "smooth": ("smooth",),
    "distance": ("distance_px",),
    "line": ("distance_px",),
    "trap": ("trap",),
    "root": ("root", "smooth"),
    "basin": ("root",),
    "attractor": ("attractor", "attractor_steps"),
    "certified": ("pixel_verdict",),
    "density": ("hits",),
    "word": ("word",),
}
_INSIDE_FIELDS = {
    "solid": (),
    "modulus": ("least_modulus",),
    "index": ("least_index",),
    "period": ("period",),
    "steps": ("attractor_steps",),
}
_ONE_LAYER = {"trap", "root", "basin", "attractor", "certified", "word"}  # these colour the inside as well
_DEFAULT_PALETTES = {"distance": "inferno", "trap": "magma", "density": "ember", "word": "spectral"}
_LABELS = ("#ff6b4a", "#2ec4b6", "#ffc53d", "#5b8def", "#c77dff", "#8fd14f", "#ff7eb6", "#f1e9d2")
_CERTIFIED = ("#ffffff", "#e5322d", "#000000")  # outside, undecided, inside


@dataclass(frozen=True, eq=False)
class Layer:
    """A "ramp" takes a palette's colour at the value's position. "labels" take a colour by label, dimmed
    by the square of that position. A "line" fades from its first colour to its second. "direct" is RGB already.
    """

    style: str
    colors: np.ndarray  # linear light; labels have the colour for "none" first, and repeat the others
    value: str | None = None
    transfer: Transfer = field(default_factory=Transfer)
    label: str | None = None
    label_scale: float = 1.0
    label_offset: int = 0


@dataclass(frozen=True)
class DistantLight:
    direction: tuple[float, float, float]  # towards it: right, up, and out of the picture
    strength: float
    steepness: float = 0.0  # the slope made by one count from a sample to the next

    @classmethod
    def of(cls, light: Light, steepness: float = 0.0) -> "DistantLight":
        azimuth, elevation = math.radians(light.azimuth), math.radians(light.elevation)
        level = math.cos(elevation)
        return cls(
            (level * math.cos(azimuth), level * math.sin(azimuth), math.sin(elevation)), light.strength, steepness
        )

    @property
    def halfway(self) -> np.ndarray:
        between = np.add(self.direction, (0, 0, 1))
        return np.asarray(between / np.linalg.norm(between))


@dataclass(frozen=True, eq=False)
class Shading:
    outside: Layer
    inside: Layer
    region: str | None = None  # the field that is above 0 outside; None if all is outside
    light: DistantLight | None = None
    dither: bool = False


def direct_shading(dither: bool = False) -> Shading:
    """For samples whose colours are made by another kernel."""
    layer = Layer("direct", palette.swatches("#000000"))
    return Shading(layer, layer, dither=dither)


def _hardly_escapes(spec: Spec) -> bool:
    """Whether the formula is a rational map whose picture lies in its attracting cycles."""
    if not isinstance(spec.fractal, Julia | Mandelbrot):
        return False
    dynamics = analyse(spec.fractal)
    return not (dynamics.degree or dynamics.polynomial) and as_rational(dynamics.formula, None) is not None


def coloring_kind(spec: Spec) -> str:
    if spec.coloring.kind != "auto":
        return spec.coloring.kind
    if isinstance(spec.fractal, Julia) and _hardly_escapes(spec):
        return "attractor"
    return {"newton": "root", "hata": "density"}.get(spec.fractal.kind, "smooth")


def _inside_kind(spec: Spec) -> str:
    if spec.coloring.inside != "auto":
        return spec.coloring.inside
    untouched = isinstance(spec.fractal, Mandelbrot) and spec.coloring.kind == "auto"
    return "period" if untouched and _hardly_escapes(spec) else "solid"


def _region(spec: Spec) -> str | None:
    if coloring_kind(spec) in _ONE_LAYER and _inside_kind(spec) == "solid":
        return None
    return "hits" if spec.fractal.kind == "hata" else "escaped"


def _verdict_field(spec: Spec) -> str:
    return "verdict" if spec.certify.method == "bounded" else "pixel_verdict"


def fields_for(spec: Spec) -> tuple[str, ...]:
    """The fields that the spec's colouring reads."""
    kind, fractal = coloring_kind(spec), spec.fractal.kind
    needs = {
        "coloring.kind": (kind, _OUTSIDE_FIELDS),
        "coloring.inside": (_inside_kind(spec), _INSIDE_FIELDS),
    }
    for key, (choice, table) in needs.items():
        if not OFFERED[fractal].issuperset(table[choice]):
            fitting = ", ".join(name for name, fields in table.items() if OFFERED[fractal].issuperset(fields))
            raise SpecError(f"{choice!r} does not apply to a {fractal} fractal; choose from {fitting}", key)
    if spec.light and (fractal == "hata" or kind == "certified"):
        raise SpecError("Hata maps and certified pictures cannot be lit; remove this section", "light")
    if kind == "certified" and _inside_kind(spec) != "solid":
        raise SpecError("a certified picture shows only its verdicts; remove this key", "coloring.inside")
    outside = (_verdict_field(spec),) if kind == "certified" else _OUTSIDE_FIELDS[kind]
    names = (_region(spec), *outside, *_INSIDE_FIELDS[_inside_kind(spec)], "smooth" if spec.light else None)
    return tuple(dict.fromkeys(filter(None, names)))


def make_shading(plan: Plan, survey: Survey) -> Shading:
    """`survey` holds the plan's fields over the whole view, on the scale of the plan's own samples."""
    spec, region = plan.spec, _region(plan.spec)
    outside = survey[region] > 0 if region and region in survey else np.True_
    outer, inner = _outside_layer(plan, survey, outside), _inside_layer(plan, survey, ~outside)
    if outer.style == "ramp":
        outer = replace(outer, transfer=outer.transfer.adjusted(spec.coloring.cycles, spec.coloring.offset))
    if spec.fractal.kind == "hata":  # the points are the subject, and the rest is background
        inner = Layer("labels", palette.swatches(_background(spec)))
    light = DistantLight.of(spec.light, spec.light.relief * plan.frame.columns / 120) if spec.light else None
    return Shading(outer, inner, region, light, wants_dither(spec))


def wants_dither(spec: Spec) -> bool:
    flat = coloring_kind(spec) in ("solid", "count", "parity", "certified")
    return bool(spec.dpi) and not flat if spec.coloring.dither is None else spec.coloring.dither


def _background(spec: Spec) -> str:
    return spec.coloring.background or ("#0b0410" if coloring_kind(spec) in ("density", "word") else "#ffffff")


def _label_colors(spec: Spec, count: int) -> np.ndarray:
    chosen = spec.coloring.palette
    if chosen is None and count <= len(_LABELS):
        colors = palette.swatches(*_LABELS[: max(1, count)])
    else:
        colors = palette.spread(chosen or "turbo", max(1, count), 0.2, 0.85)
    return np.concatenate([palette.swatches(spec.coloring.inside_color), colors])


def _shaded_by_steps(spec: Spec, label: str, count: int, value: str, steps: np.ndarray) -> Layer:
    low, middle, high = quantiles(steps, 0.01, 0.5, 0.99)
    transfer = Transfer.spanning(low, max(2 * (middle - low), 1.0), max(high, low + 4), 1.0, 0.2, clamp=True)
    return Layer("labels", _label_colors(spec, count), value, transfer, label)


def _outside_layer(plan: Plan, survey: Survey, outside: np.ndarray | np.bool_) -> Layer:
    spec, coloring, kind = plan.spec, plan.spec.coloring, coloring_kind(plan.spec)
    ink, paper = coloring.inside_color, _background(spec)
    match kind:
        case "solid":
            color = ink if spec.fractal.kind == "hata" else paper
            return Layer("labels", palette.swatches(color))
        case "parity":
            two = _label_colors(spec, 2) if coloring.palette else palette.swatches(ink, paper, "#2a7fd4")
            return Layer("labels", two, label="iterations")
        case "line":
            # The estimate is within a factor 2 of the distance; the edge is softened over one sample.
            samples = plan.frame.samples
            transfer = Transfer(
                low=max(0.0, coloring.thickness / 2 - 0.5 / samples), rate=max(samples, 1 / coloring.thickness)
            )
            return Layer("line", palette.swatches(ink, paper), "distance_px", transfer)
        case "certified":
            return Layer("labels", palette.swatches(ink, *_CERTIFIED), label=_verdict_field(spec), label_offset=1)
        case "root" | "basin":
            assert plan.roots is not None
            if kind == "basin":
                return Layer("labels", _label_colors(spec, len(plan.roots)), label="root")
            return _shaded_by_steps(spec, "root", len(plan.roots), "smooth", survey["smooth"][survey["root"] >= 0])
        case "attractor":
            # Infinity comes last. It is dark, like the ground of other pictures, and its steps set no range.
            cycles = len(plan.captures)
            caught = (survey["attractor"] >= 0) & ((survey["attractor"] < cycles) | (not cycles))
            layer = _shaded_by_steps(
                spec, "attractor", cycles + 1, "attractor_steps", survey["attractor_steps"][caught]
            )
            if cycles and not coloring.palette:
                layer.colors[-1] = palette.swatches(coloring.background or "#12224a")[0]
            return layer
        case "word":
            assert spec.fractal.kind == "hata"
            count = 2 ** min(WORD_LETTERS, getattr(spec.fractal, "depth", 0))
            colors = palette.spread(coloring.palette or _DEFAULT_PALETTES[kind], count, 0.0, 1.0)
            return Layer("labels", np.concatenate([palette.swatches(paper), colors]), label="word")
    (name,) = _OUTSIDE_FIELDS[kind]
    colors = palette.ramp(coloring.palette or _DEFAULT_PALETTES.get(kind, "classic"))
    return Layer("ramp", colors, name, _ramp_transfer(plan, kind, survey[name][outside].ravel()))


def _ramp_transfer(plan: Plan, kind: str, values: np.ndarray) -> Transfer:
    if kind == "distance":  # relative to the picture's size, so that a poster looks like its preview
        hairline = math.sqrt(plan.frame.size[0] * plan.frame.size[1]) / 4000
        (far,) = quantiles(values, 0.9)
        return Transfer.spanning(0, hairline, max(far, 30 * hairline), 1.0, 0.04, clamp=True)
    if kind == "trap":
        low, near, high = quantiles(values, 0.002, 0.08, 0.95)
        return Transfer.spanning(low, near - low, high, 1.0, 0.03, clamp=True)
    if kind == "density":
        low, middle, high = quantiles(values, 0.02, 0.5, 0.995)
        transfer = Transfer.spanning(0, max(low, middle / 30), high, 0.2, 1.0 if plan.spec.coloring.palette else 0.65)
        return replace(transfer, clamp=True)
    return for_counts(values)


def _inside_layer(plan: Plan, survey: Survey, inside: np.ndarray | np.bool_) -> Layer:
    coloring = plan.spec.coloring
    chosen = coloring.palette or "ember"
    ink = palette.swatches(coloring.inside_color)
    match kind := _inside_kind(plan.spec):
        case "modulus":
            bands = np.concatenate(
                [ink, palette.spread(chosen, 25, 0.15, 0.65), palette.spread(chosen, 25, 0.63, 0.13)]
            )
            return Layer("labels", bands, label="least_modulus", label_scale=200)
        case "index" | "period":
            label = _INSIDE_FIELDS[kind][0]
            colors = np.concatenate([ink, palette.swatches(*_LABELS)])
            return Layer("labels", colors, label=label, label_offset=-1)
        case "steps":
            low, high = quantiles(survey["attractor_steps"][inside].ravel(), 0.0, 0.98)
            return Layer(
                "ramp",
                palette.ramp(chosen),
                "attractor_steps",
                Transfer.spanning(low, high - low + 1, high, 0.62, 0.15),
            )
    return Layer("labels", ink)
