"""The styles: named lists of layers, which are tables in styles.toml."""

import functools
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from gpufractal.spec.averages import USUAL_AVERAGES, Averages
from gpufractal.spec.fractals import Fractal
from gpufractal.spec.layers import Layer
from gpufractal.spec.section import with_decided
from gpufractal.spec.trap import Trap

STYLES = ("silk", "feathers", "flame", "waves", "jewels", "rings", "enamel")
_OCTAVES = {"triangle": 2, "curvature": 2}
_SEAMLESS_BAILOUT = 256.0  # an orbit average shows no seam from here on


class Style(NamedTuple):
    about: str
    palette: str
    background: str
    trap: dict[str, Any]
    layers: tuple[tuple[str, Layer], ...]  # each after the trait that a picture must have for it to be used


@functools.cache
def style_named(name: str) -> Style:
    table = tomllib.loads(Path(__file__).with_name("styles.toml").read_text("utf-8"))[name]
    layers = tuple((each.pop("needs", "escape"), Layer(**each)) for each in table["layers"])
    return Style(table["about"], table["palette"], table["background"], table.get("trap", {}), layers)


def fractal_for_styles(fractal: Fractal) -> Fractal:
    is_seamless = getattr(fractal, "bailout", _SEAMLESS_BAILOUT) >= _SEAMLESS_BAILOUT
    return fractal if is_seamless else with_decided(fractal, bailout=_SEAMLESS_BAILOUT)


def trap_for_style(name: str, trap: Trap) -> Trap:
    """The style's own takes the place of a point, which is the default, but for the keys that were changed."""
    own, usual = style_named(name).trap, Trap()
    if trap.shape != usual.shape:
        own = {key: value for key, value in own.items() if key == "largest"}
    return with_decided(trap, **{key: value for key, value in own.items() if getattr(trap, key) == getattr(usual, key)})


def averages_for_style(name: str | None, given: Averages | None) -> Averages:
    """All the styles have the same, so that one's saved fields serve another."""
    averages = given or USUAL_AVERAGES
    for key, octaves in _OCTAVES.items() if name else ():
        if (own := getattr(averages, key)).octaves is None:
            averages = with_decided(averages, **{key: with_decided(own, octaves=octaves)})
    return averages
