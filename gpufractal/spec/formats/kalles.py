"""Kalles Fraktaler's .kfr files."""

import math
import re
from decimal import Decimal
from typing import Any

import numpy as np

from gpufractal.errors import SpecError, blaming, quoted
from gpufractal.formula.evaluate import evaluate
from gpufractal.formula.named import read_formula
from gpufractal.formula.parse import MAX_LENGTH
from gpufractal.spec.formats import location
from gpufractal.spec.formats.location import Settings, number
from gpufractal.spec.formats.terms import SAMPLE_POINTS, Fold, Link, Term, chain_of, step_text
from gpufractal.spec.fractals import MAX_LINES, Mandelbrot
from gpufractal.spec.model import Spec
from gpufractal.spec.numbers import ROUGH, ExactComplex, read_complex, read_real, read_whole, write_real
from gpufractal.spec.palette_files import kalles_colors
from gpufractal.spec.palettes import LOOPS

PROGRAM = "Kalles Fraktaler"
_SIZE = (640, 360)
_OPERATORS = "+-*/"  # by a hybrid line's mode
_NO_TERM = Term(power=0, factor=ExactComplex(Decimal(0)))
_ABS_X, _ABS_Y, _CONJUGATE = Fold(abs_x=True), Fold(abs_y=True), Fold(neg_y=True)
_ABS_BOTH, _PERPENDICULAR, _PERPENDICULAR_SHIP = (
    Fold(True, True),
    Fold(True, neg_y=True),
    Fold(False, True, False, True),
)
# By FractalType: the fold before the power, the power unless the file's own counts, and the fold after it.
_TYPES = {
    0: (Fold(), None, Fold()),
    1: (_ABS_BOTH, None, Fold()),
    2: (Fold(), None, _ABS_BOTH),
    3: (Fold(), None, _ABS_X),
    4: (_CONJUGATE, None, Fold()),
    5: (_CONJUGATE, 2, _ABS_X),
    6: (_PERPENDICULAR, 2, Fold()),
    7: (_PERPENDICULAR_SHIP, 2, Fold()),
    8: (_PERPENDICULAR, 2, _ABS_X),
    9: (_PERPENDICULAR_SHIP, 2, _ABS_X),
    11: (_ABS_X, 3, Fold()),
    12: (_ABS_Y, 3, Fold()),
    13: (Fold(), 3, _ABS_Y),
}
_TWO_POWERS = {42: "+", 43: "-"}  # a z^2 and z^3
# Keys that change the picture unless they hold this value. The others only steer the work, or depend on these.
_NEUTRAL = {
    **dict.fromkeys(["IterDiv", "Smooth", "real", "imag", "BailoutNormPreset"], 1),
    **dict.fromkeys(["ColorMethod", "ColorOffset", "ColorPhaseStrength", "Flat", "InverseTransition", "MultiColor"], 0),
    **dict.fromkeys(["Slopes", "TextureEnabled", "UseOpenGL", "TriangleInequalityAverage", "ExponentialMap"], 0),
}


def settings_in(text: str) -> Settings:
    """Empty if it is no location. Keys are case-sensitive: `real` is not `Re`."""
    pairs = (line.partition(":") for line in text.splitlines())
    settings = {key.strip(): value.strip() for key, colon, value in pairs if colon and value.strip()}
    return settings if settings.keys() & {"Re", "Im", "Zoom", "FractalType", "HybridFormula"} else {}


def read(text: str) -> dict[str, Any]:
    """As a spec's table."""
    if not (settings := settings_in(text)):
        raise SpecError(f"it is not a {PROGRAM} location: it has no Re, Im, Zoom or FractalType")
    size = location.size_from(settings, ("ImageWidth", "ImageHeight"), _SIZE)
    table = {
        "size": size,
        "max_iter": settings.get("Iterations", "auto"),
        "fractal": _formula(settings) | _bailout(settings),
        "view": _view(settings, size),
    }
    if colors := kalles_colors(settings.get("Colors", "")):
        inside = kalles_colors(settings.get("InteriorColor", ""))
        table["coloring"] = {"palette": colors, "inside_color": inside[0] if inside else None}
    location.warn_of_lost(PROGRAM, (key for key, usual in _NEUTRAL.items() if number(settings, key, usual) != usual))
    return table


def _view(settings: Settings, size: tuple[int, int]) -> dict[str, Any]:
    width, up = location.width_from(settings, "Zoom", size), 1 if number(settings, "ImagPointsUp", 0) else -1
    view = {"center": [number(settings, "Re", 0), number(settings, "Im", 0)], "width": width, "flip": up < 0}
    if settings.keys() & {"RotateAngle", "StretchAngle", "StretchAmount"}:
        turn, stretch = number(settings, "RotateAngle", 0), number(settings, "StretchAmount", 0)
        angle = up * (turn - number(settings, "StretchAngle", 0)) if stretch else 0
        stretched = {"stretch": location.stretch_from(stretch, "StretchAmount"), "stretch_angle": angle}
        return view | stretched | {"rotation": -up * turn}
    # Before version 2.15.1, the turn was in radians and only the horizontal axis was stretched.
    if not (ratio := number(settings, "Ratio", 360)) > 0:
        raise SpecError("it must be above 0", "Ratio")
    stretch = ROUGH.divide(360, ratio).sqrt()
    turned = {"rotation": 0.0 - math.degrees(number(settings, "Rotate", 0))}
    return view | turned | ({} if stretch == 1 else {"stretch": stretch, "width": ROUGH.multiply(width, stretch)})


def _bailout(settings: Settings) -> dict[str, Any]:
    if "BailoutRadiusPreset" not in settings:
        return {}
    least = 2 ** (1 / max(1, float(number(settings, "Power", 2)) - 1))
    radii = {0: 10_000, 1: 2, 2: least, 3: number(settings, "BailoutRadiusCustom", 2)}
    if (preset := int(number(settings, "BailoutRadiusPreset", 0))) not in radii:
        raise SpecError(f"it must be from 0 to 3, not {preset}", "BailoutRadiusPreset")
    return {"bailout": radii[preset]}


def _chain_of_type(kind: int, power: int) -> list[Link]:
    before, own_power, after = _TYPES[kind]
    if (kind, power) == (4, 3):
        after = Fold(neg_x=True, neg_y=True)
    return [Link(Term(before, own_power or power)), Link(Term(after))]


def _formula(settings: Settings) -> dict[str, Any]:
    seed = ExactComplex(number(settings, "SeedR", 0), number(settings, "SeedI", 0))
    if number(settings, "UseHybridFormula", 0):
        with blaming("HybridFormula"):
            return _hybrid(settings.get("HybridFormula", ""), seed)
    kind, power = int(number(settings, "FractalType", 0)), int(number(settings, "Power", 2))
    if kind in _TWO_POWERS:
        factor = ExactComplex(number(settings, "FactorAR", 1), number(settings, "FactorAI", 0))
        return {
            "formula": step_text([Link(Term(power=2, factor=factor), _TWO_POWERS[kind], Term(power=3))]),
            "z0": seed,
        }
    if kind not in _TYPES:
        known = ", ".join(map(str, [*_TYPES, *_TWO_POWERS]))
        raise SpecError(
            f"cannot draw the formula number {kind}; those known are {known}, and any hybrid", "FractalType"
        )
    if power < 2:
        raise SpecError(f"cannot draw the power {power}", "Power")
    return {"formula": step_text(_chain_of_type(kind, power)), "z0": None if seed == 0 else seed}


def _hybrid(text: str, seed: ExactComplex) -> dict[str, Any]:
    try:
        start, *parts = text.split("/")
        stanzas = [
            (read_whole(count), [_link(line) for line in lines]) for count, *lines in (p.split("|") for p in parts)
        ]
        loop_start = read_whole(start)
    except (SpecError, ValueError, IndexError):
        raise SpecError(f"cannot read the hybrid formula {quoted(text)}") from None
    if not (0 <= loop_start < len(stanzas) and all(count > 0 and chain for count, chain in stanzas)):
        raise SpecError(f"cannot read the hybrid formula {quoted(text)}")
    if sum(count for count, _ in stanzas) > MAX_LINES:
        raise SpecError(f"it has over {MAX_LINES} steps, which is the limit")
    opening, loop = (
        [chain for count, chain in part for _ in range(count)] for part in (stanzas[:loop_start], stanzas[loop_start:])
    )
    # A first step from 0 gives only c, whichever it is. So a short opening is often the loop's own end.
    turned = [loop[(n - len(opening)) % len(loop)] for n in range(max(len(loop), len(opening)))]
    first = int(seed == 0 and bool(opening) and _keeps_zero(opening[0]) and _keeps_zero(turned[0]))
    if opening[first:] == turned[first : len(opening)]:
        is_plain = seed == 0 and all(link.second is None and link.first.power > 0 for chain in loop for link in chain)
        return {
            "formula": location.formula_from(list(map(step_text, turned[: len(loop)]))),
            "z0": None if is_plain else seed,
        }
    z0 = str(seed)
    for chain in opening:
        if len(z0 := step_text(chain, z0)) > MAX_LENGTH:
            raise SpecError(f"the {len(opening)} steps before its loop are too many to write as z0")
    return {"formula": location.formula_from(list(map(step_text, loop))), "z0": z0}


def _keeps_zero(chain: list[Link]) -> bool:
    return all(
        link.operator != "/" and all(term.power > 0 for term in link[::2] if isinstance(term, Term)) for link in chain
    )


def _link(line: str) -> Link:
    *texts, mode = line.split(";")
    first, second = map(_term, texts)
    operator = _OPERATORS[read_whole(mode)]
    return Link(first) if second.factor == 0 and operator in "+-" else Link(first, operator, second)


def _term(text: str) -> Term:
    abs_x, abs_y, neg_x, neg_y, power, real, imag = text.split(",")
    fold = Fold(*(bool(read_whole(flag)) for flag in (abs_x, abs_y, neg_x, neg_y)))
    return Term(fold, read_whole(power), ExactComplex(read_real(real), read_real(imag)))


def write(spec: Spec) -> str:
    """Of a resolved spec."""
    fractal, center, zoom = location.as_location(spec, PROGRAM)
    view, up = spec.view, -1 if spec.view.flip else 1
    try:
        seed = read_complex(fractal.z0 or 0)
    except SpecError:
        raise SpecError(f"{PROGRAM} starts only from a number, and not {quoted(fractal.z0)}", "fractal.z0") from None
    settings = {
        "Re": write_real(center.real),
        "Im": write_real(center.imag),
        "Zoom": zoom,
        "Iterations": spec.max_iter,
        "ImageWidth": spec.size[0],
        "ImageHeight": spec.size[1],
        "ImagPointsUp": int(up > 0),
        "RotateAngle": 0.0 - up * view.rotation,
        "StretchAngle": 0.0 - up * (view.rotation + view.stretch_angle),
        "StretchAmount": math.log2(view.stretch),
        **_formula_settings(fractal),
        "SeedR": write_real(seed.real),
        "SeedI": write_real(seed.imag),
        "BailoutRadiusPreset": 3,
        "BailoutRadiusCustom": fractal.bailout,
        **_color_settings(spec),
    }
    return "".join(f"{key}: {value}\r\n" for key, value in settings.items())


def _formula_settings(fractal: Mandelbrot) -> Settings:
    lines, values = fractal._lines(), {key: complex(value) for key, value in fractal.params.items()}
    chains = [chain_of(line, fractal.params) for line in lines]
    power = max(2, math.prod(abs(link.first.power) for link in chains[0] or ()))
    points = {**values, "z": SAMPLE_POINTS, "c": SAMPLE_POINTS[::-1]}
    for kind in _TYPES if chains[0] and len(set(lines)) == 1 else ():
        theirs = read_formula(step_text(_chain_of_type(kind, power)), {"z", "c"}, {})
        if np.array_equal(evaluate(theirs, points), evaluate(lines[0], points)):
            return {"FractalType": kind, "Power": power, "UseHybridFormula": 0}
    if not all(chains):
        raise SpecError(
            f"{PROGRAM} can only fold z, take its powers, join two of those and then add c", "fractal.formula"
        )
    stanzas = ("|".join(["1", *map(_line_text, chain or ())]) for chain in chains)
    return {"FractalType": 0, "Power": power, "UseHybridFormula": 1, "HybridFormula": "/".join(["0", *stanzas])}


def _line_text(link: Link) -> str:
    def text(term: Term) -> str:
        return ",".join(
            map(str, [*map(int, term.fold), term.power, *map(write_real, (term.factor.real, term.factor.imag))])
        )

    return f"{text(link.first)};{text(link.second or _NO_TERM)};{_OPERATORS.index(link.operator)}"


def _color_settings(spec: Spec) -> Settings:
    """Of a palette that is a list of colours, or one of our own."""
    palette = spec.coloring.palette
    colors = (
        LOOPS.get(palette, "").split()
        if isinstance(palette, str)
        else [each for each in palette or () if isinstance(each, str)]
    )

    def levels(listed: list[str]) -> str:
        return "".join(f"{int(level, 16)}," for color in listed for level in re.findall("..", color[1:7])[::-1])

    if not colors:
        return {}
    return {
        "Colors": levels(colors[:-1] if colors[0] == colors[-1] else colors),
        "InteriorColor": levels([spec.coloring.inside_color]),
    }
