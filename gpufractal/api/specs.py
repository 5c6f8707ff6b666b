"""Specs to start from, and ways to move their views."""

from gpufractal.engine.framing import frame_of
from gpufractal.engine.navigation import moved
from gpufractal.errors import SpecError, blaming, quoted
from gpufractal.spec import presets as catalogue
from gpufractal.spec.load import SpecLike, load
from gpufractal.spec.model import Spec
from gpufractal.spec.numbers import MAX_DIGITS, ROUGH, ComplexLike, RealLike, read_float, read_real


def presets() -> dict[str, str]:
    """Return each preset's name, with a line that describes it. A name may be given wherever a spec is taken."""
    return {name: preset.about for name, preset in catalogue.presets().items()}


def zoom(spec: SpecLike, factor: RealLike, center: ComplexLike | None = None) -> Spec:
    """Return a copy of the spec whose view is magnified.

    Args:
        spec: A Spec, or anything that `load` accepts.
        factor: How many times narrower the view becomes. Below 1 it zooms out. Text such as "1e500" may be given.
        center: The new centre. By default it stays where it is.
    """
    spec = load(spec)
    with blaming("factor"):
        if (magnification := read_real(factor, largest=MAX_DIGITS)) <= 0:
            raise SpecError(f"it must be above 0, not {quoted(factor)}; below 1 zooms out")
    frame = frame_of(spec)
    width = ROUGH.divide(frame.width, magnification)
    return spec.replace(center=frame.center if center is None else center, width=width)


def pan(spec: SpecLike, right: float = 0.0, up: float = 0.0) -> Spec:
    """Return a copy of the spec whose view is moved. The centre keeps every digit, at any depth.

    Args:
        spec: A Spec, or anything that `load` accepts.
        right: How far the view moves to the picture's right, in picture widths. So 0.5 centres its right edge.
        up: How far it moves upwards, also in picture widths.
    """
    with blaming("right"):
        right = read_float(right)
    with blaming("up"):
        up = read_float(up)
    return moved(load(spec), right, up)
