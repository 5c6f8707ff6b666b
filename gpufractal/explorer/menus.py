"""What the page may offer for a fractal."""

import functools
from collections.abc import Mapping
from typing import Any

from gpufractal.colour.colouring import Colouring
from gpufractal.colour.insides import INSIDES
from gpufractal.colour.kinds import KINDS
from gpufractal.colour.scheme import scheme_for
from gpufractal.colour.styles import styles_for
from gpufractal.errors import SpecError
from gpufractal.explorer.store import reads_trap
from gpufractal.families.catalogue import AnyFamily, family_of
from gpufractal.spec.fractals import Fractal
from gpufractal.spec.model import Spec


def menus_for(spec: Spec) -> dict[str, Any]:
    """Lists of choices, and the names of the controls that would have an effect."""
    family = family_of(spec.fractal)
    scheme, choices = scheme_for(spec, family), _choices(spec.fractal)
    is_plain, is_proved = not scheme.layers, scheme.outside.proved
    can_be_lit = "smooth" in family.offered and not is_proved
    fits = {
        "style": bool(choices["styles"]) and not is_proved,
        "kind": is_plain,
        "inside": is_plain and len(choices["insides"]) > 2 and not is_proved,
        "palette": not is_proved and not (is_plain and scheme.coloring.kind in ("solid", "line")),
        "cycles": not is_plain or not scheme.outside.flat or scheme.outside.by_count,
        "light": can_be_lit and (is_plain or bool(spec.style)),
        "relief": can_be_lit and is_plain,
        "terrain": "potential" in family.offered and not is_proved,
        "trap": any(map(reads_trap, scheme.fields)),
        "hits": any(name.startswith("hit_") for name in scheme.fields),
        "minibrot": family.is_parameter_plane,
    }
    return {**choices, "controls": [name for name, fit in fits.items() if fit]}


@functools.lru_cache(maxsize=32)
def _choices(fractal: Fractal) -> dict[str, list[str]]:
    family = family_of(fractal)
    return {
        "styles": list(styles_for(family)),
        "colorings": _fitting(KINDS, family),
        "insides": _fitting(INSIDES, family),
    }


def _fitting(colourings: Mapping[str, Colouring], family: AnyFamily) -> list[str]:
    return ["auto", *(name for name, colouring in colourings.items() if _fits(colouring, family))]


def _fits(colouring: Colouring, family: AnyFamily) -> bool:
    if not all(name in family.offered and not family.why_not(family.offered[name]) for name in colouring.fields):
        return False
    try:
        if colouring.proved:
            family.certificate()
        cycles = family.offered.get("attractor")  # a Julia set's other fields of cycles come with this one
        needs_cycles = cycles and any(family.offered[name].piece == cycles.piece for name in colouring.fields)
        return not needs_cycles or family.label_count() > 0
    except SpecError:
        return False
