"""A spec at a smaller size, with the look of the full one."""

from typing import Any

from gpufractal.spec.lengths import is_on_paper
from gpufractal.spec.model import Spec


def shrunk(spec: Spec, size: tuple[int, int], samples: int | str, thinner_lines: bool) -> Spec:
    """It shows what is left when any bleed is cut off. It keeps a dpi only for lengths on paper, which need one."""
    scale, changes = size[0] / spec.size[0], dict[str, Any](size=size, samples=samples, bleed=None, dpi=None)
    if thinner_lines and isinstance(spec.coloring.thickness, float):
        changes["coloring.thickness"] = spec.coloring.thickness * scale
    if spec.dpi and any(map(is_on_paper, _lengths(spec))):
        changes |= {"dpi": max(1, spec.dpi * scale), "coloring.dither": False}
    return spec.replace(changes)


def _lengths(spec: Spec) -> list[Any]:
    found: list[Any] = [spec.coloring.thickness]
    for layer in spec.layers or ():
        details = (layer.shift, layer.light and layer.light.emboss)
        found += [detail.fade for detail in details if detail]
        found += [layer.mask.clear, layer.mask.solid] if layer.mask else []
        found += [layer.light.shadow_width] if layer.light else []
    return found
