"""Advice for a key that exists, but in another part of the spec."""

import functools
from typing import NamedTuple

from gpufractal.spec.averages import Averages
from gpufractal.spec.fractals import KINDS
from gpufractal.spec.model import Spec
from gpufractal.spec.section import Section
from gpufractal.spec.sections import Certify, Coloring, Landscape, Light, View
from gpufractal.spec.trap import Trap

# A key that several of these have is taken to mean the first.
_SECTIONS: tuple[tuple[str, type[Section]], ...] = (
    ("", Spec),
    ("view", View),
    *(("fractal", kind) for kind in KINDS.values()),
    ("coloring", Coloring),
    ("light", Light),
    ("trap", Trap),
    ("landscape", Landscape),
    ("averages", Averages),
    ("certify", Certify),
)
_OTHER_WORDS = {
    **dict.fromkeys(["iterations", "iters", "iter", "max_iterations", "maxiter"], "max_iter"),
    **dict.fromkeys(["cmap", "colormap", "colors"], "palette"),
    **dict.fromkeys(["resolution", "height"], "size"),
    **dict.fromkeys(["antialias", "supersample", "aa"], "samples"),
    "julia": "c",
    "type": "kind",
}


class Home(NamedTuple):
    """Where a key belongs."""

    section: str  # empty for the top of the spec
    kind: type[Section]
    key: str

    @property
    def dotted(self) -> str:
        return f"{self.section}.{self.key}" if self.section else self.key


@functools.cache
def _homes() -> dict[str, Home]:
    homes = {key: Home(section, kind, key) for section, kind in reversed(_SECTIONS) for key in kind._keys()}
    return homes | {other: homes[key] for other, key in _OTHER_WORDS.items()}


def home_of(key: str) -> Home | None:
    return _homes().get(key)


def home_within(name: str) -> Home | None:
    """For a key that is named after its section, as in "light.azimuth" or "light_azimuth"."""
    homes = (Home(section, kind, key) for section, kind in _SECTIONS if section for key in kind._keys())
    found = next((home for home in homes if name in (home.dotted, f"{home.section}_{home.key}")), None)
    if found is None and "." in name and name.partition(".")[0] in Spec._keys():  # as in "layers.0.cycles"
        return Home("", Spec, name)
    return found


def _kinds_with(key: str) -> dict[str, str]:
    """The name of each kind of fractal that has this key, and that of its class."""
    return {name: kind.__name__ for name, kind in KINDS.items() if key in kind._keys()}


def advice_for_a_table(found_in: type[Section], home: Home) -> str:
    if home.section == "fractal" and found_in in KINDS.values():
        return "it belongs to kind = " + " or ".join(f'"{name}"' for name in _kinds_with(home.key))
    if home.section or found_in is Spec:
        return f"did you mean {home.dotted!r}?"
    return f"did you mean {home.key!r}? It belongs at the top of the spec, before any [section]"


def advice_for_a_call(found_in: type[Section], home: Home) -> str:
    if home.section == "fractal" and found_in in KINDS.values():
        calls = (f"gf.{name}({home.key}=...)" for name in _kinds_with(home.key).values())
        return f"it belongs to another kind of fractal; write {' or '.join(calls)}"
    argument = f"{home.section}=gf.{home.kind.__name__}({home.key}=...)" if home.section else f"{home.key}=..."
    return f"it belongs to {home.kind.__name__}; write gf.Spec({argument})"
