"""From the view on the screen to a poster, and to the command that would draw it."""

import json
import re
import shlex
import sys
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from gpufractal.engine.framing import frame_of
from gpufractal.explorer.navigate import moved
from gpufractal.spec.model import Spec

_CROP = 0.94  # of the screen, so that the whole frame can be seen
_SAMPLES = 2  # unless the spec has more
_PIXELS = re.compile(r"\d+ *[x\u00d7] *\d+")


class Poster(NamedTuple):
    spec: Spec
    share: float  # of the screen's width
    command: str


def poster_of(screen: Spec, paper: str, orientation: str, keys: Mapping[str, Any]) -> Poster:
    """The largest sheet that fits on the screen, with the look that it has there. `paper` may be a size in pixels."""
    on_paper = not _PIXELS.fullmatch(paper.strip())
    sheet = {"paper": paper, "orientation": orientation} if on_paper else {"size": paper, "dpi": None, "bleed": None}
    spec = screen.replace({**keys, **sheet})
    share = _CROP * min(1, spec.size[0] / spec.size[1] * screen.size[1] / screen.size[0])
    if not screen.landscape:
        look: dict[str, Any] = {"coloring.scale": screen.coloring.scale or frame_of(screen).width}
        if isinstance(pixels := screen.coloring.thickness, float) and screen.coloring.kind == "line":
            look["coloring.thickness"] = f"{100 * pixels / screen.size[0]:.3g}%"
        spec = moved(spec.replace(look, width=frame_of(screen).width), 0, 0, share)
    return Poster(spec, share, poster_command(spec, paper if on_paper else None))


def _leaves(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _in_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {_in_toml(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(_in_toml, value))}]" if isinstance(value, list) else json.dumps(value, ensure_ascii=False)


def _for_the_shell(word: str) -> str:
    if sys.platform != "win32":
        return shlex.quote(word)
    # TOML takes either quote, and single ones pass through both of Windows's shells.
    inner = word.replace('"', "'" if set(word).isdisjoint("'\\") else '\\"')
    return word if re.fullmatch(r"[\w.=+-]+", word) else f'"{inner}"'


def poster_command(spec: Spec, paper: str | None = "A1") -> str:
    """A shell command that needs no file. With no paper it has the spec's own size."""
    words = ["gpufractal", "render", "mandelbrot", "-o", "poster.tif"]
    if paper:
        words += ["--paper", paper, "--landscape" if spec.size[0] >= spec.size[1] else "--portrait"]
    else:
        words += ["--size", f"{spec.size[0]}x{spec.size[1]}"]
    words += ["--set", f"samples={_SAMPLES if spec.samples == 1 else spec.samples}"]
    usual = dict(_leaves(Spec().to_dict()))
    for key, value in _leaves(spec.to_dict()):
        if usual.get(key) != value and key not in ("size", "samples"):
            is_plain = isinstance(value, str) and not set(value) & set("#\"'[{\n")
            words += ["--set", f"{key}={value if is_plain else _in_toml(value)}"]
    return " ".join(map(_for_the_shell, words))
