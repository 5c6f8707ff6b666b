"""Fraktaler 3's .f3.toml files."""

import cmath
import math
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from gpufractal.errors import SpecError, blaming, quoted
from gpufractal.formula.parse import MAX_LENGTH
from gpufractal.spec.formats import location
from gpufractal.spec.formats.location import Settings, number
from gpufractal.spec.formats.terms import UNIT, Fold, Link, Term, bracketed, chain_of, step_text
from gpufractal.spec.model import MAX_SAMPLES, Spec
from gpufractal.spec.numbers import ExactComplex, read_float, write_real
from gpufractal.spec.section import read_flag

PROGRAM = "Fraktaler 3"
_SIZE = (1024, 576)
_FOLD_WORDS = ("absx", "absy", "negx", "negy")
_LIMITS = ("iterations", "maximum_reference_iterations", "maximum_perturb_iterations", "maximum_bla_steps")
_CHANGE_THE_PICTURE = ("transform.exponential_map", "colour.shader")  # if they are set. The rest only steer the work


def is_location(table: Mapping[str, Any]) -> bool:
    return "location" in table or isinstance(table.get("bailout"), Mapping) or table.get("program") == "fraktaler-3"


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key.lower()}.")
        else:
            yield prefix + key.lower(), value


def _flag(settings: Settings, key: str) -> bool:
    with blaming(key):
        return read_flag(settings.get(key, False))


def read(table: Mapping[str, Any]) -> dict[str, Any]:
    """As a spec's table."""
    settings = dict(_flatten(table))
    size, is_reflected = (
        location.size_from(settings, ("image.width", "image.height"), _SIZE),
        _flag(settings, "transform.reflect"),
    )
    with blaming("formula"):
        formula = _formula(settings.get("formula", []))
    location.warn_of_lost(PROGRAM, (key for key in _CHANGE_THE_PICTURE if settings.get(key)))
    return {
        "size": size,
        "max_iter": number(settings, "bailout.iterations", 1024),
        "samples": min(MAX_SAMPLES, max(1, round(abs(number(settings, "image.subframes", 1)).sqrt()))),
        "fractal": {**formula, "bailout": number(settings, "bailout.escape_radius", 625)},
        "view": {
            "center": [number(settings, "location.real", 0), number(settings, "location.imag", 0)],
            "width": location.width_from(settings, "location.zoom", size),
            "flip": is_reflected != _flag(settings, "transform.vertical_flip"),
            "rotation": (-1 if is_reflected else 1) * number(settings, "transform.rotate", 0) + 0,
            "stretch": location.stretch_from(
                number(settings, "transform.stretch_amount", 0) / 100, "transform.stretch_amount"
            ),
            "stretch_angle": number(settings, "transform.stretch_angle", 0),
        },
    }


def _formula(blocks: Any) -> dict[str, Any]:
    if not isinstance(blocks, list) or not all(isinstance(block, Mapping) for block in blocks):
        raise SpecError("expected [[formula]] blocks")
    lines = [_block_text({key.lower(): value for key, value in block.items()}) for block in blocks or [{}]]
    has_opcodes = any("opcodes" in block for block in blocks)
    return {"formula": location.formula_from(lines), "z0": "0" if has_opcodes else None}


def _block_text(block: Settings) -> str:
    for key in block.keys() - {*Fold._fields, "power", "opcodes"}:
        raise SpecError(f"cannot draw a formula given by {key} = {quoted(block[key])}")
    if block.get("opcodes"):
        return _opcodes_text(str(block["opcodes"]))
    if (power := int(number(block, "power", 2))) < 2:
        raise SpecError(f"cannot draw the power {power}")
    return step_text([Link(Term(Fold(*(_flag(block, key) for key in Fold._fields)), power))])


def _turn(degrees: float) -> ExactComplex:
    """Its sine and cosine are float32, which matters at depth."""
    angle = math.radians(float(np.float32(degrees)))
    return ExactComplex(*(Decimal(float(np.float32(part))) for part in (math.cos(angle), math.sin(angle))))


def _opcodes_text(opcodes: str) -> str:
    *words, last = re.findall(r"[^\s{]+(?:\s*\{[^}]*\})?", opcodes.lower()) or [""]
    if last != "add":
        raise SpecError(f"{quoted(opcodes)} must end with add", "opcodes")
    z, stored, fold = "z", "z", Fold()
    for word in words:
        if word in _FOLD_WORDS:  # those in a row are one fold, which keeps the text short
            fold = _with_word(fold, word)
            continue
        z, fold = fold.text(z), Fold()
        if word == "store":
            stored = z
        elif word in ("sqr", "mul"):
            z = f"{bracketed(z)}^2" if word == "sqr" else f"{bracketed(z)}*{bracketed(stored)}"
        elif turn := re.fullmatch(r"rot\s*\{(.*)\}", word):
            with blaming("opcodes"):
                z = Term(factor=_turn(math.fmod(read_float(turn[1]), 3.6e6))).text(z)
        else:
            raise SpecError(
                f"{quoted(word)} is not known here; use {', '.join(_FOLD_WORDS)}, sqr, store, mul or rot", "opcodes"
            )
        if len(z) > MAX_LENGTH:
            raise SpecError(f"they make a formula of over {MAX_LENGTH} characters, which is the limit", "opcodes")
    return f"{fold.text(z)} + c"


def _with_word(fold: Fold, word: str) -> Fold:
    axis = word[-1]
    if word.startswith("abs"):
        return fold._replace(**{f"abs_{axis}": True, f"neg_{axis}": False})
    return fold._replace(**{f"neg_{axis}": not getattr(fold, f"neg_{axis}")})


def write(spec: Spec) -> str:
    """Of a resolved spec. Angles have a decimal point, without which that program ignores them."""
    import tomli_w

    fractal, center, zoom = location.as_location(spec, PROGRAM)
    if fractal._start() is not None and fractal.z0 != "0":
        raise SpecError(f"{PROGRAM} starts only from 0, and not {quoted(fractal.z0)}", "fractal.z0")
    view, side = spec.view, 4 if spec.samples == "auto" else spec.samples
    table = {
        "program": "fraktaler-3",
        "location": {"real": write_real(center.real), "imag": write_real(center.imag), "zoom": zoom.lower()},
        "bailout": {**dict.fromkeys(_LIMITS, spec.max_iter), "escape_radius": fractal.bailout},
        "image": {"width": spec.size[0], "height": spec.size[1], "subframes": side**2},
        "transform": {
            "reflect": view.flip,
            "rotate": 0.0 + (-1 if view.flip else 1) * view.rotation,
            "stretch_angle": view.stretch_angle,
            "stretch_amount": 100 * math.log2(view.stretch),
        },
    }
    blocks = [_block(chain_of(line, fractal.params)) for line in fractal._lines()]
    return tomli_w.dumps(table) + "".join(f"\n[[formula]]\n{tomli_w.dumps(block)}" for block in blocks)


def _block(chain: list[Link] | None) -> dict[str, Any]:
    if (
        chain
        and len(chain) == 1
        and chain[0].second is None
        and chain[0].first.factor == UNIT
        and chain[0].first.power > 1
    ):
        return {**chain[0].first.fold._asdict(), "power": chain[0].first.power}
    words = [_link_words(link) for link in chain or ()]
    if not words or None in words:
        raise SpecError(f"{PROGRAM} can only fold z, turn it, multiply it by itself and then add c", "fractal.formula")
    return {"opcodes": " ".join([word for each in words for word in each or ()] + ["add"])}


def _link_words(link: Link) -> list[str] | None:
    first, second = link.first, link.second
    if second is None:
        raised, turned = _power_words(first.power), _factor_words(first.factor)
        return None if raised is None or turned is None else [*_fold_words(first.fold), *raised, *turned]
    for one, other in ((first, second), (second, first)) if link.operator == "*" else ():
        raised = _power_words(one.power)
        if raised is not None and other.fold == Fold() and one.factor == other.factor == UNIT:
            if one.power == other.power:
                return ["store", *_fold_words(one.fold), "mul", *raised]
            if other.power == 1 and "store" not in raised:
                return ["store", *_fold_words(one.fold), *raised, "mul"]
    return None


def _fold_words(fold: Fold) -> list[str]:
    return [word for word, is_set in zip(_FOLD_WORDS, fold, strict=True) if is_set]


def _power_words(power: int) -> list[str] | None:
    words = [word for digit in bin(power)[3:] for word in ("sqr", "mul")[: 1 + int(digit)]] if power > 0 else None
    return ["store", *words] if words and "mul" in words else words


def _factor_words(factor: ExactComplex) -> list[str] | None:
    if factor in (UNIT, ExactComplex(Decimal(-1))):
        return [] if factor == UNIT else ["negx", "negy"]
    angles = (
        round(math.degrees(cmath.phase(complex(factor))), places) + turn
        for places in range(7)
        for turn in (0, 360, -360)
    )
    return next(([f"rot{{{angle:.9g}}}"] for angle in angles if _turn(angle) == factor), None)
