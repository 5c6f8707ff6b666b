"""A style as the layers that suit one fractal."""

from gpufractal.colour.subject import Subject
from gpufractal.errors import SpecError
from gpufractal.spec.layers import Layer
from gpufractal.spec.model import Spec, view_width
from gpufractal.spec.section import with_decided
from gpufractal.spec.styles import STYLES, averages_for_style, style_named

_FOR_ANY_ORBIT = "enamel"  # the others need orbits that escape
_FOR_ROOTS = "opal"  # a palette with no dark part for a root to fall in
_NARROWEST_WITH_BASINS = 1e-11  # their fields cannot be perturbed


def styles_for(subject: Subject) -> tuple[str, ...]:
    """Those that give it a look of their own."""
    if subject.has_trait("escape"):
        return STYLES
    return (_FOR_ANY_ORBIT,) if subject.has_trait("roots") or subject.has_trait("convergence") else ()


def with_style_as_layers(spec: Spec, subject: Subject) -> Spec:
    """The same picture. The style's layers come first, and then the spec's own."""
    if spec.style is None:
        return spec
    style = style_named(spec.style if subject.has_trait("escape") else _FOR_ANY_ORBIT)
    layers = [_lit_as_given(layer, spec) for trait, layer in style.layers if _has_trait(spec, subject, trait)]
    if not layers:
        raise SpecError(f"a {subject.kind} fractal has no orbits to show in a style; use [coloring]", "style")
    given, named = spec.coloring, style_named(spec.style)
    palette = _FOR_ROOTS if subject.has_trait("roots") else named.palette
    coloring = with_decided(given, palette=given.palette or palette, background=given.background or named.background)
    averages = averages_for_style(spec.style, spec.averages)
    return with_decided(spec, style=None, layers=(*layers, *(spec.layers or ())), coloring=coloring, averages=averages)


def _has_trait(spec: Spec, subject: Subject, trait: str) -> bool:
    if trait in ("picture", "shape"):  # of the trap
        return (spec.trap.picture is not None) == (trait == "picture")
    if trait == "basins" and (view_width(spec) or 1) < _NARROWEST_WITH_BASINS:
        return False
    return subject.has_trait(trait)


def _lit_as_given(layer: Layer, spec: Spec) -> Layer:
    """`[light]` says where the key light stands."""
    if not (layer.light and spec.light) or spec.landscape:
        return layer
    key = with_decided(layer.light.key, azimuth=spec.light.azimuth, elevation=spec.light.elevation)
    return with_decided(layer, light=with_decided(layer.light, key=key))
