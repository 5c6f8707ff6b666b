"""Other programs' locations: those of Kalles Fraktaler and Fraktaler 3."""

import re
import warnings
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from gpufractal.errors import SpecError, blaming, quoted
from gpufractal.spec.model import MAX_SAMPLES, Spec
from gpufractal.spec.numbers import ROUGH, read_real
from gpufractal.spec.palette_files import kalles_colors
from gpufractal.spec.paper import read_size

_KFR_FORMULAS = {0: "Mandelbrot", 1: "Burning Ship", 2: "Buffalo", 3: "Celtic", 4: "Mandelbar"}
_KFR_SIZE = (640, 360)
_F3_SIZE = (1024, 576)
# Keys that change the formula unless they hold this value.
_KFR_PLAIN_FORMULA = {"SeedR": 0, "SeedI": 0, "FactorAR": 1, "FactorAI": 0}
# Keys that change nothing at this value. For all others that value is 0.
_KFR_NEUTRAL = {"IterDiv": "1", "Smooth": "1", "real": "1", "imag": "1", "Ratio": "360"}


def _warn_ignored(program: str, keys: list[str]) -> None:
    if keys:
        warnings.warn(f"ignored these {program} settings: {', '.join(keys)}", stacklevel=2)


def _number(settings: dict[str, Any], key: str, default: float) -> Decimal:
    """Take a number out of `settings`; what is left at the end was ignored."""
    with blaming(key):
        return read_real(settings.pop(key, default))


def _size(settings: dict[str, Any], keys: tuple[str, str], default: tuple[int, int]) -> tuple[int, int]:
    return read_size([_number(settings, key, side) for key, side in zip(keys, default, strict=True)])


def _rounded(width: Decimal) -> str:
    return format(width, ".16e")


def keeping_height(spec: Spec, own_size: tuple[int, int]) -> Spec:
    """Both programs fix a view's height, so another shape of picture shows more or less at the sides."""
    assert spec.view.width is not None
    widening = ROUGH.divide(spec.size[0] * own_size[1], spec.size[1] * own_size[0])
    return spec.replace({"view.width": _rounded(ROUGH.multiply(spec.view.width, widening))})


def _width(settings: dict[str, Any], key: str, size: tuple[int, int]) -> str:
    """Both programs make the picture 4 / zoom high."""
    try:
        zoom = Decimal("".join(str(settings.pop(key, 1)).split()))
        if zoom > 0:
            return _rounded(ROUGH.divide(4 * size[0], ROUGH.multiply(zoom, size[1])))
    except ArithmeticError:
        pass
    raise SpecError("it must be a number above 0", key)


def _formula(power: int, abs_x: bool, abs_y: bool, neg_x: bool = False, neg_y: bool = False) -> str:
    if power < 2:
        raise SpecError(f"cannot draw the power {power}")
    x = f"{'-' if neg_x else ''}{'abs(re(z))' if abs_x else 're(z)'}"
    y = f"{'-' if neg_y else '+'} i {'abs(im(z))' if abs_y else 'im(z)'}"
    base = {"re(z) + i im(z)": "z", "re(z) - i im(z)": "conj(z)"}.get(f"{x} {y}", f"({x} {y})")
    return f"{base}^{power} + c"


def read_kfr(text: str) -> dict[str, Any]:
    """A .kfr location as a spec table. Keys are case-sensitive: `real` is not `Re`."""
    settings = {
        key.strip(): value.strip() for key, colon, value in (line.partition(":") for line in text.splitlines()) if colon
    }
    if not settings.keys() & {"Re", "Im", "Zoom", "FractalType"}:
        raise SpecError("it is not a Kalles Fraktaler location: it has no Re, Im, Zoom or FractalType")
    size = _size(settings, ("ImageWidth", "ImageHeight"), _KFR_SIZE)
    table: dict[str, Any] = {
        "size": size,
        "max_iter": settings.pop("Iterations", "auto"),
        "fractal": {"formula": _kfr_formula(settings)},
        "view": {
            "center": [_number(settings, "Re", 0), _number(settings, "Im", 0)],
            "width": _width(settings, "Zoom", size),
            "flip": not _number(settings, "ImagPointsUp", 0),
        },
    }
    if colors := kalles_colors(settings.pop("Colors", "")):
        table["coloring"] = {"palette": colors}
    _warn_ignored(
        "Kalles Fraktaler",
        [key for key, value in settings.items() if not re.fullmatch(rf"{_KFR_NEUTRAL.get(key, '0?')}(\.0*)?", value)],
    )
    return table


def _kfr_formula(settings: dict[str, Any]) -> str:
    kind, power = int(_number(settings, "FractalType", 0)), int(_number(settings, "Power", 2))
    hybrid = settings.pop("HybridFormula", "")
    for key, plain in _KFR_PLAIN_FORMULA.items():
        if _number(settings, key, plain) != plain:
            raise SpecError(f"cannot draw a formula whose {key} is not {plain}", key)
    if _number(settings, "UseHybridFormula", 0):
        single = re.fullmatch(r"0/1\|([01]),([01]),([01]),([01]),(\d{1,3}),1,0;0,0,0,0,0,0,0;0", hybrid)
        if not single:
            raise SpecError(f"cannot draw the hybrid formula {quoted(hybrid)}", "HybridFormula")
        return _formula(int(single[5]), *(flag == "1" for flag in single.groups()[:4]))
    if kind not in (0, 1, 4):
        name = _KFR_FORMULAS.get(kind, f"number {kind}")
        raise SpecError(f"cannot draw the formula {name}; only Mandelbrot, Burning Ship and Mandelbar", "FractalType")
    return _formula(power, kind == 1, kind == 1, neg_y=kind == 4)


def is_f3(table: Mapping[str, Any]) -> bool:
    return "location" in table or isinstance(table.get("bailout"), Mapping) or table.get("program") == "fraktaler-3"


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key.lower()}.")
        else:
            yield prefix + key.lower(), value


def read_f3(table: Mapping[str, Any]) -> dict[str, Any]:
    """A .f3.toml location as a spec table."""
    settings = dict(_flatten(table))
    formula = _f3_formula(settings.pop("formula", [{}]))
    size = _size(settings, ("image.width", "image.height"), _F3_SIZE)
    result = {
        "size": size,
        "max_iter": _number(settings, "bailout.iterations", 1024),
        "samples": min(MAX_SAMPLES, max(1, round(abs(_number(settings, "image.subframes", 1)).sqrt()))),
        "fractal": {"formula": formula, "bailout": _number(settings, "bailout.escape_radius", 625)},
        "view": {
            "center": [_number(settings, "location.real", 0), _number(settings, "location.imag", 0)],
            "width": _width(settings, "location.zoom", size),
            "flip": settings.pop("transform.reflect", False),
        },
    }
    _warn_ignored(
        "Fraktaler 3", [key for key, value in settings.items() if value and key not in ("program", "version")]
    )
    return result


def _f3_formula(blocks: Any) -> str:
    flags = ("abs_x", "abs_y", "neg_x", "neg_y")
    if not isinstance(blocks, list) or not all(isinstance(block, Mapping) for block in blocks):
        raise SpecError("expected [[formula]] blocks", "formula")
    for block in blocks:
        for key in block.keys() - {*flags, "power"}:
            raise SpecError(f"cannot draw a formula given by {key} = {quoted(block[key])}", "formula")
    formulas = [
        _formula(int(_number(dict(block), "power", 2)), *(block.get(flag) is True for flag in flags))
        for block in blocks or [{}]
    ]
    if len(set(formulas)) > 1:
        raise SpecError(f"cannot draw a hybrid of several formulas ({'; '.join(formulas[:3])})", "formula")
    return formulas[0]
