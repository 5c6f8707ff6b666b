"""What the formats share. All of them make the picture 4 / zoom high."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from gpufractal.errors import SpecError, blaming, warn
from gpufractal.spec.fractals import Mandelbrot, as_mandelbrot
from gpufractal.spec.model import Spec
from gpufractal.spec.numbers import MAX_DIGITS, ROUGH, ExactComplex, read_real
from gpufractal.spec.paper import read_size
from gpufractal.spec.sections import width_at_zoom

Settings = dict[str, Any]


def number(settings: Settings, key: str, default: float) -> Decimal:
    with blaming(key):
        return read_real(settings.get(key, default))


def size_from(settings: Settings, keys: tuple[str, str], default: tuple[int, int]) -> tuple[int, int]:
    return read_size([number(settings, key, side) for key, side in zip(keys, default, strict=True)])


def width_from(settings: Settings, key: str, size: tuple[int, int]) -> Decimal:
    try:
        if (zoom := read_real(settings.get(key, 1), largest=MAX_DIGITS)) > 0:
            return width_at_zoom(zoom, size)
    except SpecError:
        pass
    raise SpecError("it must be a number above 0", key)


def stretch_from(octaves: Decimal, key: str) -> float:
    if abs(octaves) > 1000:
        raise SpecError("it is too large", key)
    return float(2.0 ** float(octaves))


def formula_from(lines: list[str]) -> str | list[str]:
    return lines if len(set(lines)) > 1 else lines[0]


def warn_of_lost(program: str, keys: Iterable[str]) -> None:
    if lost := list(keys):
        warn(f"the picture will differ from {program}'s, since these settings are not followed: {', '.join(lost)}")


def keeping_height(spec: Spec, own_size: tuple[int, int]) -> Spec:
    """Another shape of picture shows more or less at the sides."""
    assert spec.view.width is not None
    widening = ROUGH.divide(spec.size[0] * own_size[1], spec.size[1] * own_size[0])
    return spec.replace({"view.width": format(ROUGH.multiply(spec.view.width, widening), ".16e")})


def require_parameter_plane(spec: Spec, program: str) -> Mandelbrot:
    return as_mandelbrot(spec.fractal, f"{program} holds only parameter planes")


def as_location(spec: Spec, program: str) -> tuple[Mandelbrot, ExactComplex, str]:
    """The fractal, centre and zoom of a spec whose framing, `max_iter` and `z0` are decided."""
    assert spec.view.center is not None and spec.view.width is not None, "the spec is resolved"
    zoom = ROUGH.divide(4 * spec.size[0], ROUGH.multiply(spec.view.width, spec.size[1]))
    return require_parameter_plane(spec, program), spec.view.center, format(zoom, ".19E").replace("E+", "E")
